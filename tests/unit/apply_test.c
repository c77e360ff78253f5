/* The rows are those of SPC-4 5.13. */
#include "rules/apply.h"

#include "snapshots.h"

static struct text drive_text(const struct snapshot *snapshot)
{
    return text_format("%s: %s", state_names[snapshot->state],
                       list_text(&snapshot->registrations, snapshot->reservation.type).s);
}

/* The list, the reservation and this path's part are three accounts of one thing, and must agree. */
static void assert_consistent(const struct snapshot *snapshot, size_t i)
{
    const struct snapshot due =
        snapshot_of(list_text(&snapshot->registrations, snapshot->reservation.type).s);
    assert_row(snapshot->reservation.held, due.reservation.held);
    assert_row(snapshot->reservation.key, due.reservation.key);
    assert_row(snapshot->reservation.type, due.reservation.type);
    assert_row(snapshot->registered, due.registered);
    assert_row(snapshot->own_key, due.own_key);
    assert_row(snapshot->own ? snapshot->own->key : 0, due.own_key);
    assert_row(snapshot->has_access, due.has_access);
}

TEST(what_each_service_action_leads_to)
{
    static const struct {
        const char *before;
        struct pr_out step;
        const char *after, *losers;
    } rows[] = {
        {"", REGISTER(0, 1), "free: a=1", ""},
        {"b=2/3", REGISTER(0, 1), "other: a=1 b=2/3", ""},
        {"a2=1/3", REGISTER(0, 1), "other-path: a=1 a2=1/3", ""},
        {"b=2/6", IGNORING(1), "other: a=1 b=2/6", ""},
        {"b=2/8", REGISTER(0, 1), "mine: a=1/8 b=2/8", ""},
        {"b=2", REGISTER(0, 0), "free: b=2", ""},
        /* A new key keeps the reservation. */
        {"a=9/3 b=9", REGISTER(9, 1), "mine: a=1/3 b=9", ""},
        {"a=9/7", IGNORING(1), "mine: a=1/7", ""},
        /* Unregistering. */
        {"a=1 b=1/3", REGISTER(1, 0), "other: b=1/3", ""},
        {"a=1/3 b=2", REGISTER(1, 0), "free: b=2", ""},
        {"a=1/6 b=2", IGNORING(0), "free: b=2", ""},
        {"a=1/8 b=2/8", REGISTER(1, 0), "other: b=2/8", ""},
        {"a=1/8", REGISTER(1, 0), "free: ", ""},

        {"a=1 b=2", RESERVE(3), "mine: a=1/3 b=2", ""},
        {"a=1/3", RESERVE(3), "mine: a=1/3", ""},
        {"a=1 b=2", RESERVE(7), "mine: a=1/7 b=2/7", ""},
        {"a=1/3 b=2", RELEASE(3), "free: a=1 b=2", ""},
        {"a=1/8 b=2/8", RELEASE(8), "free: a=1 b=2", ""},
        {"a=1 b=2/3", RELEASE(3), "other: a=1 b=2/3", ""},
        {"a=1", RELEASE(3), "free: a=1", ""},
        {"a=1 b=2/3 c=3", CLEAR, "free: ", "b=2/3 c=3"},

        /* Of the holder's key: every path with it goes, and the sender holds the type in the CDB. */
        {"a=1 b=2/3 c=3", PREEMPT(2, 6), "mine: a=1/6 c=3", "b=2/3"},
        {"a=1 b=2/6 c=2", ABORT(2, 3), "mine: a=1/3", "b=2/6 c=2"},
        {"a=1 b=2/3 c=3", PREEMPT(2, 8), "mine: a=1/8 c=3/8", "b=2/3"},
        {"a=1 a2=1/3", PREEMPT(1, 3), "mine: a=1/3", "a2=1/3"},
        {"a=1/3 b=2", PREEMPT(1, 6), "mine: a=1/6 b=2", ""},
        {"a=1/8 b=2/8 c=3/8", PREEMPT(0, 3), "mine: a=1/3", "b=2/8 c=3/8"},
        /* Of any other key: no reservation is made or changed. */
        {"a=1 b=2/3 c=3", PREEMPT(3, 6), "other: a=1 b=2/3", "c=3"},
        {"a=1/3 b=2", ABORT(2, 6), "mine: a=1/3", "b=2"},
        {"a=1 b=2", PREEMPT(2, 3), "free: a=1", "b=2"},
        {"a=1/8 b=2/8 c=3/8", PREEMPT(2, 3), "mine: a=1/8 c=3/8", "b=2/8"},

        {"a=9 b=2/3", REPLACE_LOST(3), "mine: a=1/3", "b=2/3"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot before = snapshot_of(rows[i].before), after = apply(&before, &rows[i].step);
        const struct pr_registrations losers = apply_losers(&before, &rows[i].step);
        assert_row_text(drive_text(&after), rows[i].after);
        assert_row_text(list_text(&losers, before.reservation.type), rows[i].losers);
        assert_consistent(&after, i);
    }
}

TEST(only_reserve_and_release_leave_the_generation)
{
    static const struct {
        struct pr_out step;
        uint32_t generation;
    } rows[] = {
        {RESERVE(3), UINT32_MAX}, {RELEASE(3), UINT32_MAX}, {REGISTER(1, 1), 0}, {IGNORING(0), 0}, {CLEAR, 0},
        {PREEMPT(2, 3), 0},       {ABORT(2, 3), 0}};
    struct snapshot before = snapshot_of("a=1/3 b=2");
    before.generation = UINT32_MAX;
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_row(apply(&before, &rows[i].step).generation, rows[i].generation);
}

static struct pr_out move_to(const struct port *port, uint16_t target_port, bool unregister)
{
    return (struct pr_out){.action = PR_REGISTER_AND_MOVE,
                           .type = PR_EXCLUSIVE_ACCESS,
                           .key = OUR_KEY,
                           .action_key = 2,
                           .unregister = unregister,
                           .target_port = target_port,
                           .ports = port,
                           .port_count = 1};
}

TEST(register_and_move)
{
    static const struct {
        const char *before;
        uint16_t target_port;
        bool unregister;
        const char *after;
    } rows[] = {
        {"a=1/3", 1, false, "other: a=1 b=2/3"},
        {"a=1/3", 2, true, "other: b@2=2/3"},
        {"a=1/3 c=3 b=9", 1, false, "other: a=1 c=3 b=2/3"},
    };
    const struct port b = port_of("b");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct pr_out step = move_to(&b, rows[i].target_port, rows[i].unregister);
        const struct snapshot before = snapshot_of(rows[i].before), after = apply(&before, &step);
        assert_row_text(drive_text(&after), rows[i].after);
        assert_row(after.generation, before.generation + 1);
        assert_consistent(&after, i);
    }
}

TEST(spec_i_pt_registers_the_other_ports_too)
{
    const struct port also[] = {port_of("b"), port_of("c")};
    const struct pr_out step = {.action = PR_REGISTER, .action_key = OUR_KEY, .ports = also, .port_count = 2};
    const struct snapshot before = snapshot_of(""), after = apply(&before, &step);
    assert_string_equal(drive_text(&after).s, "free: a=1 b=1 c=1");
}

TEST(where_nothing_can_be_read)
{
    static const struct {
        const char *before;
        struct pr_out step;
        enum state state;
    } rows[] = {
        {"let-through", IGNORING(1), STATE_UNKNOWN},
        {"let-through", RESERVE(3), STATE_MINE},
        {"let-through", RELEASE(3), STATE_FREE},
        {"let-through", IGNORING(0), STATE_FREE},
        {"shut-out", REGISTER(0, 1), STATE_OTHER},
        {"shut-out", RELEASE(3), STATE_OTHER},
        {"shut-out", CLEAR, STATE_FREE},
        {"shut-out", PREEMPT(2, 3), STATE_MINE},
        {"lost", REPLACE_LOST(3), STATE_MINE},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot before = snapshot_of(rows[i].before), after = apply(&before, &rows[i].step);
        assert_row(after.state, rows[i].state);
        assert_row(after.readable || after.lost || after.failure.status, false);
    }
}

TEST(newcomers)
{
    static const struct {
        const char *expected, *seen;
        bool newcomers;
    } rows[] = {{"a=1 b=2", "b=2 a=1", false},
                {"a=1 b=2", "a=1", false},
                {"a=1", "a=1 b=2", true},
                {"a=1", "a=1 b=1", true},
                {"b=2", "b=3", true}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot expected = snapshot_of(rows[i].expected), seen = snapshot_of(rows[i].seen);
        assert_row(apply_has_newcomers(&expected, &seen), rows[i].newcomers);
    }
}

TEST(what_a_read_back_says)
{
    static const struct {
        const char *before;
        struct pr_out step;
        const char *seen;
        uint32_t generations; /* by which it has gone up */
        enum verdict verdict;
    } rows[] = {
        {"", REGISTER(0, 1), "a=1", 1, VERDICT_DONE},
        {"", REGISTER(0, 1), "", 0, VERDICT_NO_EFFECT},
        {"", REGISTER(0, 1), "", 2, VERDICT_OVERTAKEN},
        {"b=1", REGISTER(0, 1), "b=1", 0, VERDICT_NO_EFFECT},
        {"a=9", REGISTER(9, 1), "a=9", 0, VERDICT_NO_EFFECT},
        {"a=1 b=1", REGISTER(1, 0), "b=1", 1, VERDICT_DONE},
        {"a=1", REGISTER(1, 0), "a=1", 0, VERDICT_NO_EFFECT},
        {"let-through", IGNORING(1), "let-through", 0, VERDICT_UNSEEN},

        {"a=1", RESERVE(3), "a=1/3", 0, VERDICT_DONE},
        {"a=1", RESERVE(3), "a=1", 0, VERDICT_NO_EFFECT},
        {"a=1", RESERVE(3), "a=1/6", 0, VERDICT_OVERTAKEN},
        {"a=1", RESERVE(3), "a=9/3", 1, VERDICT_OVERTAKEN},
        {"a=1 a2=1", RESERVE(3), "a=1 a2=1/3", 0, VERDICT_OVERTAKEN},
        {"a=1 b=2", RESERVE(8), "a=1/8 b=2/8", 0, VERDICT_DONE},
        {"let-through", RESERVE(3), "let-through", 0, VERDICT_UNSEEN},
        {"let-through", RESERVE(3), "shut-out", 0, VERDICT_OVERTAKEN},

        {"a=1/3", RELEASE(3), "a=1", 0, VERDICT_DONE},
        {"a=1/3 b=2", RELEASE(3), "a=1 b=2/3", 0, VERDICT_DONE},
        {"a=1/3", RELEASE(3), "a=1/3", 0, VERDICT_NO_EFFECT},

        {"a=1 b=2/3", CLEAR, "", 1, VERDICT_DONE},
        {"a=1 b=2/3", CLEAR, "c=3/3", 2, VERDICT_DONE},
        {"a=1 b=2/3", CLEAR, "a=1 b=2/3", 0, VERDICT_NO_EFFECT},

        {"a=1 b=2/3", PREEMPT(2, 3), "a=1/3", 1, VERDICT_DONE},
        {"a=1 b=2/3", ABORT(2, 3), "a=1/3 b=2", 2, VERDICT_DONE},
        {"a=1 b=2/3", PREEMPT(2, 3), "a=1 b=2/3", 0, VERDICT_NO_EFFECT},
        {"a=1 b=2/3", PREEMPT(2, 3), "a=1", 1, VERDICT_OVERTAKEN},
        {"a=1 b=2", PREEMPT(2, 3), "a=1", 1, VERDICT_DONE},
        {"a=1 b=2", PREEMPT(2, 3), "a=1 b=2", 0, VERDICT_NO_EFFECT},
        {"a=1/3 b=1", PREEMPT(1, 3), "a=1/3", 1, VERDICT_DONE},
        {"a=1/3 b=1", PREEMPT(1, 3), "a=1/3 b=1", 0, VERDICT_NO_EFFECT},
        {"a=1/8 b=2/8", PREEMPT(0, 3), "a=1/3", 1, VERDICT_DONE},
        {"a=1/8 b=2/8", PREEMPT(0, 3), "a=1/8 b=2/8", 0, VERDICT_NO_EFFECT},
        {"shut-out", PREEMPT(2, 3), "shut-out", 0, VERDICT_NO_EFFECT},

        {"lost", REPLACE_LOST(3), "a=1/3", 0, VERDICT_DONE},
        {"lost", REPLACE_LOST(3), "lost", 0, VERDICT_NO_EFFECT},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot before = snapshot_of(rows[i].before);
        struct snapshot seen = snapshot_of(rows[i].seen);
        seen.generation += rows[i].generations;
        assert_row(apply_verdict(&before, &rows[i].step, &seen), rows[i].verdict);
    }
}

TEST(who_has_the_drive_after_a_move_to_b)
{
    static const struct {
        const char *seen;
        bool moved;
    } rows[] = {{"a=1 b=2/3", true},    {"a=1 c=2/3", false},   {"a=1/3 b=2", false},
                {"a?=1 b?=2/3", true},  {"a?=1 c?=3/3", false}, {"zeros=2/3", true},
                {"shut-out", true},     {"let-through", false}, {"", false},
                {"legacy-other", false}};
    const struct port b = port_of("b");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot seen = snapshot_of(rows[i].seen);
        assert_row(apply_holder_is(&seen, &b, 2), rows[i].moved);
    }
    const struct snapshot before = snapshot_of("a=1/3"), after = snapshot_of("a=1 b=2/3");
    const struct pr_out step = move_to(&b, 1, false);
    assert_int_equal(apply_verdict(&before, &step, &after), VERDICT_DONE);
    assert_int_equal(apply_verdict(&before, &step, &before), VERDICT_NO_EFFECT);
}

TEST(an_entry_with_our_port_that_the_drive_does_not_treat_as_ours_is_a_loser)
{
    struct snapshot before = snapshot_of("a=2/3");
    before.state = STATE_OTHER;
    before.registered = MAYBE;
    before.own = NULL;
    before.own_key = 0;
    const struct pr_registrations losers = apply_losers(&before, &(struct pr_out)PREEMPT(2, 3));
    assert_string_equal(list_text(&losers, before.reservation.type).s, "a=2/3");
}

TEST(the_old_holders_description_goes_with_its_reservation)
{
    const struct path other = path_of("a2");
    struct snapshot before = snapshot_of("a=1 a2=2/3 c=3");
    before.holder.known = true;
    before.holding_path = &other;
    const struct snapshot kept = apply(&before, &(struct pr_out)PREEMPT(3, 3));
    const struct snapshot taken = apply(&before, &(struct pr_out)PREEMPT(2, 3));
    assert_true(kept.holder.known && kept.holding_path == &other);
    assert_false(taken.holder.known || taken.holding_path);
}

RUN_TESTS(cmocka_unit_test(what_each_service_action_leads_to),
          cmocka_unit_test(only_reserve_and_release_leave_the_generation),
          cmocka_unit_test(register_and_move), cmocka_unit_test(spec_i_pt_registers_the_other_ports_too),
          cmocka_unit_test(where_nothing_can_be_read), cmocka_unit_test(newcomers),
          cmocka_unit_test(what_a_read_back_says), cmocka_unit_test(who_has_the_drive_after_a_move_to_b),
          cmocka_unit_test(an_entry_with_our_port_that_the_drive_does_not_treat_as_ours_is_a_loser),
          cmocka_unit_test(the_old_holders_description_goes_with_its_reservation))
