#include "rules/standing.h"

#include "snapshots.h"

TEST(whose_entry_is_this)
{
    static const struct {
        const char *path, *drive; /* its first entry is in question */
        enum answer owns;
    } rows[] = {
        {"a", "a=9", YES},
        {"a", "b=1", NO},
        {"a", "a2=1", NO},
        {"a", "a@2=1", NO},
        {"a", "a@*=1", YES},
        {"a", "a@0=1", MAYBE}, /* either of the drive's two ports */
        {"a", "b@0=1", NO},
        {"a", "b?=1", MAYBE},
        {"a", "zeros=2", MAYBE},
        {"a", "zeros@2=2", NO},
        {"a", "sas=2", MAYBE}, /* a bridge's own port */
        {"login", "login=1", YES},
        {"login", "login2=1", NO},
        {"login", "stranger=1", NO},
        {"login", "bare=1", MAYBE},
        {"bare", "login=1", MAYBE},
        {"bare", "bare=1", MAYBE},
        {"login", "login-scst=1", YES},
        {"login", "login-scst@2=1", NO},
        {"login", "stranger-scst=1", NO},
        {"login2", "login-scst=1", NO},
        {"login", "login=1 stranger-scst=2", MAYBE}, /* what a move to our spelling leaves there */
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct path path = path_of(rows[i].path);
        assert_row(standing_owns(&snapshot, &path, snapshot.registrations.list), rows[i].owns);
    }
}

TEST(where_the_path_does_not_know_its_own_ports)
{
    const struct snapshot snapshot = snapshot_of("a=1 b=1");
    const struct pr_registration *a = &snapshot.registrations.list[0], *b = a + 1;
    struct path path = path_of("a");
    path.identity.target_port = 0;
    assert_int_equal(standing_owns(&snapshot, &path, a), MAYBE);
    path.identity.multiport = false;
    assert_int_equal(standing_owns(&snapshot, &path, a), YES);
    assert_int_equal(standing_owns(&snapshot, &path, b), NO);
    path.port_is_guessed = true;
    assert_int_equal(standing_owns(&snapshot, &path, b), MAYBE);
}

TEST(another_login_of_our_name)
{
    static const struct {
        const char *entry;
        bool other_login;
    } rows[] = {{"login2=1", true},
                {"login=1", false},
                {"login-scst=1", false},
                {"bare=1", false},
                {"stranger=1", false}};
    const struct path path = path_of("login");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct pr_registration entry = entry_of(rows[i].entry);
        assert_row(standing_is_other_login(&path, &entry), rows[i].other_login);
    }
}

TEST(by_the_list_alone)
{
    static const struct {
        const char *drive;
        enum answer registered, holds;
        uint64_t key;
    } rows[] = {
        {"", NO, NO, 0},
        {"b=2 a=9", YES, NO, 9},
        {"a=1/3 b=2", YES, YES, 1},
        {"a=1 b=1/3", YES, NO, 1},
        {"a=1 a@2=1/3", YES, NO, 1},
        {"b=1/3", NO, NO, 0},
        {"a=1 b=2/6", YES, NO, 1},
        {"b=2/8 a=1/8", YES, YES, 1},
        {"b=2/7", NO, NO, 0},
        {"b?=2", MAYBE, NO, 0},
        {"a?=1/3", MAYBE, MAYBE, 0},
        {"b?=2/8", MAYBE, MAYBE, 0},
        {"zeros=1/3", MAYBE, MAYBE, 0},
        {"zeros=1 b=2/3", MAYBE, NO, 0},
        {"zeros=2/3 a=1", YES, NO, 1},
        {"damaged b=2/3", MAYBE, NO, 0},
        {"damaged b=2/8", MAYBE, MAYBE, 0},
    };
    const struct path path = path_of("a");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct standing standing = standing_by_list(&snapshot, &path);
        assert_row(standing.registered, rows[i].registered);
        assert_row(standing.holds, rows[i].holds);
        assert_row(standing.key, rows[i].key);
    }
}

TEST(anyone_may_read_under_the_write_exclusive_types)
{
    static const struct {
        enum pr_type type;
        bool shows;
    } rows[] = {{PR_NO_TYPE, false}, {1, false}, {3, true}, {5, false}, {6, true}, {7, false}, {8, true}};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_row(standing_shows_in_access(rows[i].type), rows[i].shows);
}

TEST(one_conflict_proves_much_and_one_good_little)
{
    static const struct {
        const char *path, *drive;
        enum access access;
        enum answer registered, holds;
    } rows[] = {
        /* A conflict outranks the list. */
        {"a", "a=1/3", ACCESS_REFUSED, MAYBE, NO},
        {"a", "a=1 b=2/6", ACCESS_REFUSED, MAYBE, NO},
        {"a", "a=1 b=2/3", ACCESS_REFUSED, YES, NO},
        {"a", "b?=1/3", ACCESS_REFUSED, MAYBE, NO},
        {"a", "", ACCESS_REFUSED, NO, NO},
        /* TEST UNIT READY and MODE SENSE may pass any reservation, and reading passes some. */
        {"a", "b?=1/3", ACCESS_NOT_REFUSED, MAYBE, MAYBE},
        {"a", "b=2/3", ACCESS_NOT_REFUSED, NO, NO},
        {"a", "b?=1/1", ACCESS_READS_POSITION, MAYBE, MAYBE},
        {"a", "b=2/5", ACCESS_READS_POSITION, NO, NO},
        {"a", "b?=2/7", ACCESS_READS_POSITION, MAYBE, MAYBE},
        /* Who may read under this type? */
        {"a", "a=1/3", ACCESS_READS_POSITION, YES, YES},
        {"a", "a?=1/3 b?=2", ACCESS_READS_POSITION, YES, YES},
        {"a", "zeros=1/3", ACCESS_READS_BUFFER, YES, YES},
        {"a", "a?=1 b?=2/3", ACCESS_READS_BUFFER, YES, MAYBE},
        {"a", "a=1 b=2/3", ACCESS_READS_BUFFER, YES, NO},
        {"a", "a?=1 b?=2/6", ACCESS_READS_POSITION, YES, MAYBE},
        {"a", "a=1 b=2/6", ACCESS_READS_POSITION, YES, NO},
        {"a", "a?=1/6", ACCESS_READS_POSITION, YES, YES},
        {"a", "damaged b?=2/6", ACCESS_READS_POSITION, YES, MAYBE},
        {"a", "a?=1/8 b?=2/8", ACCESS_READS_BUFFER, YES, YES},
        /* Against the list, a GOOD only opens the question. */
        {"a", "b=2/3", ACCESS_READS_POSITION, MAYBE, MAYBE},
        {"login", "login2=1/3", ACCESS_READS_POSITION, MAYBE, MAYBE},
        {"login", "bare=1/3", ACCESS_READS_POSITION, MAYBE, MAYBE},
        {"login", "login=1 login2=1/3", ACCESS_READS_POSITION, YES, NO},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct path path = path_of(rows[i].path);
        const struct standing standing =
            standing_after_access(standing_by_list(&snapshot, &path), &snapshot, &path, rows[i].access);
        assert_row(standing.registered, rows[i].registered);
        assert_row(standing.holds, rows[i].holds);
        assert_row(standing.shut_out, rows[i].access == ACCESS_REFUSED);
    }
}

TEST(the_state_that_a_standing_makes)
{
    enum { NONE = -1 };
    static const struct {
        const char *drive;
        struct standing standing;
        bool by_this_host;
        enum state state;
        uint64_t own_key;
        int own_entry;
        bool has_access;
    } rows[] = {
        {"", {NO, NO, 0, false}, false, STATE_FREE, 0, NONE, false},
        {"b=1 a=1", {YES, NO, 1, false}, false, STATE_FREE, 1, 1, false},
        {"", {NO, NO, 0, true}, false, STATE_LEGACY_OTHER, 0, NONE, false},
        {"a=1/3", {YES, YES, 1, false}, true, STATE_MINE, 1, 0, false},
        {"b?=2 a?=9/3", {MAYBE, YES, 0, false}, false, STATE_MINE, 9, 1, false},
        {"zeros=1 zeros=1/3", {YES, YES, 0, false}, false, STATE_MINE, 1, 1, false},
        {"zeros=1/3 zeros=1", {YES, NO, 0, true}, false, STATE_OTHER, 1, 1, false},
        {"a?=1/8 b?=2/8", {YES, YES, 0, false}, false, STATE_MINE, 0, NONE, false},
        {"damaged b?=2", {YES, NO, 0, false}, false, STATE_FREE, 0, NONE, false},
        {"b=1/3", {NO, NO, 0, true}, false, STATE_OTHER, 0, NONE, false},
        {"a2=1/3", {NO, NO, 0, true}, true, STATE_OTHER_PATH, 0, NONE, false},
        {"a=1 b=2/1", {YES, NO, 1, false}, false, STATE_OTHER, 1, 0, false},
        {"a=1 b=2/5", {YES, NO, 1, false}, false, STATE_OTHER, 1, 0, true},
        {"a=1 b=2/6", {YES, NO, 1, false}, false, STATE_OTHER, 1, 0, true},
        {"a=1 b=2/6", {YES, NO, 1, true}, false, STATE_OTHER, 1, 0, false},
        {"b?=2/6 c?=3", {MAYBE, NO, 0, false}, false, STATE_OTHER, 0, NONE, false},
    };
    const struct path path = path_of("a");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot truth = snapshot_of(rows[i].drive);
        const struct snapshot read = {.readable = true,
                                      .listed = true,
                                      .damaged = truth.damaged,
                                      .has_ports = truth.has_ports,
                                      .reservation = truth.reservation,
                                      .registrations = truth.registrations};
        const struct snapshot made = standing_conclude(read, &path, rows[i].standing, rows[i].by_this_host);
        assert_row(made.state, rows[i].state);
        assert_row(made.own_key, rows[i].own_key);
        assert_row(made.own ? made.own - made.registrations.list : NONE, rows[i].own_entry);
        assert_row(made.has_access, rows[i].has_access);
    }
}

RUN_TESTS(cmocka_unit_test(whose_entry_is_this), cmocka_unit_test(where_the_path_does_not_know_its_own_ports),
          cmocka_unit_test(another_login_of_our_name), cmocka_unit_test(by_the_list_alone),
          cmocka_unit_test(anyone_may_read_under_the_write_exclusive_types),
          cmocka_unit_test(one_conflict_proves_much_and_one_good_little),
          cmocka_unit_test(the_state_that_a_standing_makes))
