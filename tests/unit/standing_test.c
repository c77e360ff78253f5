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
    assert_int_equal(standing_owns(&snapshot, &path, a), MAYBE);
    path.identity.target_port_is_zero = true;
    assert_int_equal(standing_owns(&snapshot, &path, a), YES);
    assert_int_equal(standing_owns(&snapshot, &path, b), NO);
    path.port_is_guessed = true;
    assert_int_equal(standing_owns(&snapshot, &path, b), MAYBE);
}

TEST(entries_that_may_be_ours_in_spite_of_their_port)
{
    static const struct {
        const char *drive;
        bool has_suspects;
    } rows[] = {{"login2=2", true}, {"login=1", false},    {"login-scst=1", false},
                {"bare=1", false},  {"stranger=2", false}, {"stranger=1", true}};
    const struct path path = path_of("login");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct snapshot snapshot = snapshot_of(rows[i].drive);
        snapshot.subject.path = &path;
        assert_row(standing_has_suspects(&snapshot), rows[i].has_suspects);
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

RUN_TESTS(cmocka_unit_test(whose_entry_is_this), cmocka_unit_test(where_the_path_does_not_know_its_own_ports),
          cmocka_unit_test(entries_that_may_be_ours_in_spite_of_their_port),
          cmocka_unit_test(by_the_list_alone))
