/* "A failure leaves nothing behind", and "a reservation that this path had before stays". */
#include "rules/gains.h"

#include "rules/apply.h"
#include "snapshots.h"

struct history {
    const char *found;
    size_t count;
    struct pr_out steps[2];
};

static struct gains gains_of(const struct history *history, bool certain)
{
    struct snapshot now = snapshot_of(history->found);
    struct gains gains = {0};
    for (const struct pr_out *step = history->steps; step < history->steps + history->count; step++) {
        gains = gains_after(gains, &now, &(struct support){0}, step, certain);
        now = certain ? apply(&now, step) : now;
    }
    return gains;
}

static struct text way_back(const struct gains *gains, const char *drive)
{
    const struct snapshot now = snapshot_of(drive);
    const struct undo_plan plan = gains_undo_plan(gains, &now, false, false);
    struct pr_out release;
    struct text text = {""};
    if (undo_plan_release_step(&plan, &now, &release))
        text_append(&text, "RELEASE %d as %d;", (int)release.type, (int)release.key);
    if (plan.registers)
        text_append(&text, "REGISTER %d to %d;", (int)plan.key, (int)plan.new_key);
    return text;
}

TEST(the_way_back)
{
    static const struct {
        struct history history;
        const char *now, *steps;
    } rows[] = {
        {{"", 1, {REGISTER(0, 1)}}, "a=1", "REGISTER 1 to 0;"},
        {{"", 2, {REGISTER(0, 1), RESERVE(3)}}, "a=1/3", "RELEASE 3 as 1;REGISTER 1 to 0;"},
        {{"a=1", 1, {RESERVE(6)}}, "a=1/6", "RELEASE 6 as 1;"},
        {{"a=1 b=2/3", 1, {ABORT(2, 3)}}, "a=1/3", "RELEASE 3 as 1;"},
        {{"a=1 b=2/3", 1, {PREEMPT(2, 6)}}, "a=1/6", "RELEASE 6 as 1;"},
        {{"a=9", 2, {IGNORING(1), RESERVE(8)}}, "a=1/8", "RELEASE 8 as 1;REGISTER 1 to 9;"},
        {{"lost", 1, {REPLACE_LOST(3)}}, "a=1/3", "RELEASE 3 as 1;REGISTER 1 to 0;"},
        /* What was there stays, and another program gets its key back. */
        {{"a=1/3", 1, {RESERVE(3)}}, "a=1/3", ""},
        {{"a=1/3", 1, {REGISTER(1, 1)}}, "a=1/3", ""},
        {{"a=1/3 b=2", 1, {PREEMPT(2, 3)}}, "a=1/3", ""},
        {{"a=1 b=2", 1, {PREEMPT(2, 3)}}, "a=1", ""},
        {{"a=9", 2, {IGNORING(1), RESERVE(3)}}, "a=1/3", "RELEASE 3 as 1;REGISTER 1 to 9;"},
        {{"a=9/3", 2, {REGISTER(9, 1), RESERVE(3)}}, "a=1/3", "REGISTER 1 to 9;"},
        {{"", 2, {REGISTER(0, 1), REGISTER(1, 1)}}, "a=1", "REGISTER 1 to 0;"},
        /* A RELEASE of type 7 or 8 would end the reservation for the other holders too. */
        {{"b=2/8", 2, {REGISTER(0, 1), RESERVE(8)}}, "a=1/8 b=2/8", "REGISTER 1 to 0;"},
        {{"", 2, {REGISTER(0, 1), RESERVE(7)}}, "a=1/7 b=2/7", "REGISTER 1 to 0;"},
        {{"a=1", 1, {RESERVE(8)}}, "a=1/8 b=2/8", "REGISTER 1 to 0;"},
        {{"a=1", 1, {RESERVE(8)}}, "a=1/8", "RELEASE 8 as 1;"},
        /* It goes by what was sent, whatever the list shows or fails to show. */
        {{"", 2, {REGISTER(0, 1), RESERVE(3)}}, "zeros=1/3", "REGISTER 1 to 0;"},
        {{"", 2, {REGISTER(0, 1), RESERVE(6)}}, "no-answer", "RELEASE 6 as 1;REGISTER 1 to 0;"},
        {{"", 2, {REGISTER(0, 1), RESERVE(3)}}, "a=1", "REGISTER 1 to 0;"},
        /* RELEASE must repeat the type that is held now. */
        {{"a=1", 1, {RESERVE(3)}}, "a=1/6", "RELEASE 6 as 1;"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct gains gains = gains_of(&rows[i].history, true);
        assert_row_text(way_back(&gains, rows[i].now), rows[i].steps);
        assert_row(gains.may_predate, false);
    }
}

TEST(a_step_without_an_answer_may_have_run)
{
    const struct gains registered = gains_of(&(struct history){"", 1, {REGISTER(0, 1)}}, false);
    assert_string_equal(way_back(&registered, "no-answer").s, "REGISTER 1 to 0;");
    const struct gains reserved = gains_of(&(struct history){"a=1", 1, {RESERVE(3)}}, false);
    assert_string_equal(way_back(&reserved, "no-answer").s, "RELEASE 3 as 1;");
}

TEST(where_free_and_mine_look_alike)
{
    static const struct {
        struct history history;
        bool certain, reservation, may_predate;
    } rows[] = {
        {{"let-through", 1, {RESERVE(3)}}, true, false, false},
        {{"let-through", 1, {RESERVE(3)}}, false, true, true},
        {{"let-through", 2, {IGNORING(1), RESERVE(3)}}, true, true, true},
        {{"shut-out", 2, {IGNORING(1), PREEMPT(2, 3)}}, true, true, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct gains gains = gains_of(&rows[i].history, rows[i].certain);
        assert_row(gains.reservation, rows[i].reservation);
        assert_row(gains.may_predate, rows[i].may_predate);
    }
}

TEST(to_take_back_what_was_lent_is_no_gain)
{
    const struct snapshot held = snapshot_of("a=1/3"), lent = snapshot_of("a=1 b=2/3");
    const struct support support = {0};
    const struct pr_out move = {.action = PR_REGISTER_AND_MOVE, .key = OUR_KEY, .action_key = 2};
    struct gains gains = gains_after((struct gains){0}, &held, &support, &move, true);
    gains = gains_after(gains, &lent, &support, &(struct pr_out)ABORT(2, 3), true);
    assert_string_equal(way_back(&gains, "a=1/3").s, "");
}

TEST(aptpl_is_put_back_even_where_the_key_stays)
{
    const struct snapshot now = snapshot_of("a=1");
    const struct gains gains =
        gains_after((struct gains){0}, &now, &(struct support){.capabilities.persisting = true},
                    &(struct pr_out)REGISTER(1, 1), true);
    const struct undo_plan plan = gains_undo_plan(&gains, &now, gains.found_persisting, true);
    assert_true(plan.registers);
    assert_true(plan.aptpl);
    assert_int_equal(plan.new_key, OUR_KEY);
}

TEST(when_undoing_is_over)
{
    static const struct {
        bool releases;
        uint64_t new_key;
        const char *seen;
        bool done;
    } rows[] = {
        {true, 0, "", true},          {true, 0, "a2=1/3", true},  {true, 0, "a=1", false},
        {true, 0, "a=1/3", false},    {true, 1, "a=1", true},     {true, 1, "a=1/3", false},
        {true, 1, "a=1 b=2/3", true}, {true, 9, "a=9", true},     {true, 9, "a=9/3", false},
        {false, 9, "a=9/3", true},    {false, 9, "a=1/3", false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot seen = snapshot_of(rows[i].seen);
        const struct undo_plan plan = {.key = OUR_KEY,
                                       .releases = rows[i].releases,
                                       .registers = rows[i].new_key != OUR_KEY,
                                       .new_key = rows[i].new_key};
        assert_row(undo_plan_is_done(&plan, &seen), rows[i].done);
    }
}

TEST(a_path_that_was_found_without_our_key_held_nothing_under_it)
{
    static const struct {
        enum answer registered;
        bool lacks_our_key, may_predate;
    } rows[] = {{MAYBE, false, true}, {MAYBE, true, false}, {NO, false, false}, {YES, false, true}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot before = {.registered = rows[i].registered,
                                        .lacks_our_key = rows[i].lacks_our_key};
        const struct gains gains =
            gains_after((struct gains){0}, &before, &(struct support){0}, &(struct pr_out)IGNORING(1), true);
        assert_row(gains.may_predate, rows[i].may_predate);
    }
}

TEST(a_registration_on_all_target_ports_is_removed_from_all)
{
    const struct history history = {
        "", 1, {{.action = PR_REGISTER, .action_key = OUR_KEY, .all_target_ports = true}}};
    const struct gains gains = gains_of(&history, true);
    const struct snapshot now = snapshot_of("a=1 a@2=1");
    assert_true(gains_undo_plan(&gains, &now, false, false).all_target_ports);
}

RUN_TESTS(cmocka_unit_test(the_way_back), cmocka_unit_test(a_step_without_an_answer_may_have_run),
          cmocka_unit_test(where_free_and_mine_look_alike),
          cmocka_unit_test(to_take_back_what_was_lent_is_no_gain),
          cmocka_unit_test(aptpl_is_put_back_even_where_the_key_stays),
          cmocka_unit_test(when_undoing_is_over),
          cmocka_unit_test(a_path_that_was_found_without_our_key_held_nothing_under_it),
          cmocka_unit_test(a_registration_on_all_target_ports_is_removed_from_all))
