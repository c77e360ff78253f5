/* The questions that are put to a snapshot, and the terms on which a command may change the drive. */
#include "rules/terms.h"

#include "snapshots.h"

TEST(the_states_of_the_manual)
{
    static const struct {
        enum state state;
        const char *name;
        bool held, anothers, legacy;
    } rows[] = {
        {STATE_FREE, "free", false, false, false},
        {STATE_MINE, "mine", true, false, false},
        {STATE_OTHER_PATH, "other-path", true, true, false},
        {STATE_OTHER, "other", true, true, false},
        {STATE_LEGACY_MINE, "legacy-mine", true, false, true},
        {STATE_LEGACY_OTHER, "legacy-other", true, true, true},
        {STATE_UNKNOWN, "unknown", false, false, false},
    };
    assert_int_equal(COUNT_OF(rows), STATE_COUNT);
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_string_equal(state_names[rows[i].state], rows[i].name);
        assert_row(state_is_held(rows[i].state), rows[i].held);
        assert_row(state_is_anothers(rows[i].state), rows[i].anothers);
        assert_row(state_is_legacy(rows[i].state), rows[i].legacy);
    }
}

TEST(the_holders_port_comes_from_the_list_before_the_attributes)
{
    static const struct {
        const char *drive, *by_attributes, *holder;
    } rows[] = {
        {"a=1 b=2", NULL, "nobody"},     {"a=1 b=2/3", NULL, "b"},         {"a=1/6 b=2", NULL, "a"},
        {"a=1/8 b=2/8", NULL, "nobody"}, {"b?=2/3", NULL, "nobody"},       {"b?=2/3", "b", "b"},
        {"login=2/3", "bare", "login"},  {"legacy-other", NULL, "nobody"}, {"legacy-other", "c", "c"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct snapshot snapshot = snapshot_of(rows[i].drive);
        if (rows[i].by_attributes)
            snapshot.holder = (struct holder){.known = true, .nexus.port = port_of(rows[i].by_attributes)};
        const struct port *port = snapshot_holder_port(&snapshot);
        assert_row_text(text_format("%s", port ? name_of(port) : "nobody"), rows[i].holder);
    }
}

TEST(an_equal_key_does_not_make_it_ours)
{
    static const struct {
        const char *drive;
        size_t with_our_key;
        bool registered, holds, shared;
    } rows[] = {
        {"", 0, false, false, false},
        {"a=1", 1, true, false, false},
        {"a=1/3", 1, true, true, false},
        {"a=9/3", 0, false, false, false},
        {"b=1/3", 1, false, false, false},
        {"a=1 a2=1/3", 2, true, false, false},
        {"a=1/6 b=2", 1, true, true, false},
        {"a=1/8", 1, true, true, false},
        {"a=1/7 b=2/7", 1, true, true, true},
        {"b=1/8 c=1/8", 2, false, false, false},
        {"legacy-mine", 0, false, false, false},
        {"let-through", 0, false, false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(snapshot_count_key(&snapshot, OUR_KEY), rows[i].with_our_key);
        assert_row(snapshot_is_registered_as(&snapshot, OUR_KEY), rows[i].registered);
        assert_row(snapshot_holds_as(&snapshot, OUR_KEY), rows[i].holds);
        assert_row(snapshot_is_shared(&snapshot), rows[i].shared);
    }
}

/* RESERVE and RELEASE leave the generation alone, so it cannot stand for the rest. */
TEST(what_counts_as_a_change)
{
    static const struct {
        const char *before, *after;
        uint32_t generations;
        bool same_reservation, same;
    } rows[] = {
        {"b=2/3", "b=2/3", 0, true, true},
        {"b=2/3", "b=2/3", 2, true, false},
        {"b=2/3", "b=2/3 c=3", 1, true, false},
        {"b=2/3", "b=2", 0, false, false},
        {"b=2/3", "b=2/6", 0, false, false},
        {"b=2/3", "b=3/3", 1, false, false},
        {"b=2/3 c=2", "b=2 c=2/3", 0, false, false},
        {"a?=1/3 b?=1", "a?=1 b?=1/3", 0, false, false},
        {"", "legacy-other", 0, false, false},
        {"legacy-other", "legacy-other", 0, true, true},
        {"legacy-other", "legacy-mine", 0, false, false},
        {"let-through", "let-through", 0, true, true},
        {"let-through", "shut-out", 0, false, false},
        {"let-through", "legacy-mine", 0, false, false},
        {"let-through", "no-answer", 0, false, false},
        {"b=2/3", "no-answer", 0, false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot before = snapshot_of(rows[i].before);
        struct snapshot after = snapshot_of(rows[i].after);
        after.generation += rows[i].generations;
        assert_row(snapshot_same_reservation(&before, &after), rows[i].same_reservation);
        assert_row(snapshot_same_reservation(&after, &before), rows[i].same_reservation);
        assert_row(snapshot_same(&before, &after), rows[i].same);
    }
}

TEST(a_legacy_reservation_that_changed_hands)
{
    struct snapshot before = snapshot_of("legacy-other"), after = before;
    before.holder.nexus.port = port_of("b");
    after.holder.nexus.port = port_of("c");
    assert_false(snapshot_same(&before, &after));
}

TEST(only_equal_lists_are_kept_as_one)
{
    static const char *const rows[] = {"b=2",   "b=3",  "c=2",   "b@2=2",  "b@0=2",
                                       "b@*=2", "b?=2", "b=2/3", "b=2 c=2"};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct pr_registration *list = snapshot_of(rows[i]).registrations.list;
        for (size_t j = 0; j < COUNT_OF(rows); j++)
            assert_row(snapshot_of(rows[j]).registrations.list == list, i == j);
    }
}

TEST(another_programs_key_needs_old_key_or_force)
{
    static const struct {
        const char *drive;
        uint64_t old_key;
        bool force, forbidden;
    } rows[] = {
        {"", 0, false, false},    {"a=1", 0, false, false},  {"b=9/3", 0, false, false},
        {"a=9", 0, false, true},  {"a=9/3", 0, false, true}, {"a=9", 8, false, true},
        {"a=9", 9, false, false}, {"a=9", 0, true, false},   {"a=1", 9, false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct terms terms = {.key = OUR_KEY, .old_key = rows[i].old_key, .force = rows[i].force};
        assert_row(terms_forbid_own_key(&terms, &snapshot), rows[i].forbidden);
    }
}

/* RESERVE conflicts with any reservation but the sender's own of that type (SPC-4 5.13.10). */
TEST(room_for_a_reservation)
{
    static const struct {
        const char *drive;
        enum pr_type type;
        bool room;
    } rows[] = {
        {"", 3, true},
        {"b=2", 3, true},
        {"a=1/3", 3, true},
        {"a=1/3", 6, false},
        {"b=2/3", 3, false},
        {"b=1/3", 3, false},
        {"a2=1/3", 3, false},
        {"a=1 b=2/6", 6, false},
        {"b=2/7", 7, true},
        {"b=2/8", 8, true},
        {"b=2/8", 7, false},
        {"b=2/8", 3, false},
        {"shut-out", 3, false},
        {"legacy-mine", 3, false},
        {"legacy-other", 8, false},
        {"let-through", 3, true},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(terms_leave_room(&(struct terms){.type = rows[i].type}, &snapshot), rows[i].room);
    }
}

TEST(the_reservation_that_was_asked_for)
{
    static const struct {
        const char *drive;
        bool met;
    } rows[] = {{"a=1/3", true}, {"a=1/3 b=2", true},   {"a=1/6", false},      {"a=9/3", false},
                {"a=1", false},  {"a=1 a2=1/3", false}, {"let-through", false}};
    const struct terms terms = {.key = OUR_KEY, .type = PR_EXCLUSIVE_ACCESS};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(terms_are_met(&terms, &snapshot), rows[i].met);
    }
}

TEST(aptpl_stays_as_found_unless_asked_for)
{
    static const struct {
        enum persistence persistence;
        enum answer report_capabilities;
        bool found, sent, due;
    } rows[] = {
        {PERSIST_AS_FOUND, YES, true, true, false},  {PERSIST_AS_FOUND, YES, false, false, false},
        {PERSIST_AS_FOUND, NO, false, false, false}, {PERSIST_ON, YES, true, true, false},
        {PERSIST_ON, YES, false, true, true},        {PERSIST_ON, NO, false, true, true},
        {PERSIST_OFF, YES, true, false, true},       {PERSIST_OFF, YES, false, false, false},
        {PERSIST_OFF, NO, false, false, true},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct terms terms = {.persistence = rows[i].persistence};
        const struct support support = {.report_capabilities = rows[i].report_capabilities,
                                        .capabilities.persisting = rows[i].found};
        assert_row(terms_aptpl(&terms, &support), rows[i].sent);
        assert_row(terms_aptpl_is_due(&terms, &support), rows[i].due);
    }
}

RUN_TESTS(cmocka_unit_test(the_states_of_the_manual),
          cmocka_unit_test(the_holders_port_comes_from_the_list_before_the_attributes),
          cmocka_unit_test(an_equal_key_does_not_make_it_ours), cmocka_unit_test(what_counts_as_a_change),
          cmocka_unit_test(a_legacy_reservation_that_changed_hands),
          cmocka_unit_test(only_equal_lists_are_kept_as_one),
          cmocka_unit_test(another_programs_key_needs_old_key_or_force),
          cmocka_unit_test(room_for_a_reservation), cmocka_unit_test(the_reservation_that_was_asked_for),
          cmocka_unit_test(aptpl_stays_as_found_unless_asked_for))
