/* What the replies of one look come to. The drives are described as in snapshots.h; the path is a, with
 * key 1. */
#include "rules/judge.h"

#include "rules/access.h"
#include "snapshots.h"

// clang-format off
#define NOT_ASKED       {KEY_NOT_ASKED, 0, MAYBE, false}
#define CANNOT_ASK      {KEY_CANNOT_ASK, 0, MAYBE, false}
#define REFUSED(mover)  {KEY_REFUSED, 0, (mover), false}
#define REGISTRANT(key) {KEY_OF_REGISTRANT, (key), MAYBE, false}
#define HOLDER(key)     {KEY_OF_HOLDER, (key), MAYBE, false}
// clang-format on

static const struct outcome good = {.command = "probe"},
                            conflict = {.command = "probe", .kind = OUTCOME_CONFLICT},
                            empty = {.command = "probe", .kind = OUTCOME_SENSE, .sense = {true, 2, 0x3a, 0}},
                            lacking = {.command = "probe",
                                       .kind = OUTCOME_SENSE,
                                       .sense = {true, 5, 0x20, 0}},
                            broken = {.command = "probe", .kind = OUTCOME_SENSE, .sense = {true, 4, 0x44, 0}};

/* Answers that come to that. */
static struct access_probes probes_of(enum access access)
{
    const struct access_probes probes[] = {
        [ACCESS_NOT_SHOWN] = {empty, empty, broken, good},
        [ACCESS_NOT_REFUSED] = {empty, empty, empty, good},
        [ACCESS_READS_BUFFER] = {.unit_ready = empty, .position = empty, .buffer = good},
        [ACCESS_GRANTED] = {.unit_ready = good, .position = good},
        [ACCESS_REFUSED] = {.unit_ready = good, .position = conflict},
    };
    return probes[access];
}

TEST(what_the_probes_of_access_show)
{
    const struct outcome unsent = {0};
    const struct {
        struct access_probes probes;
        enum access access;
    } rows[] = {
        {{unsent, unsent, unsent, unsent}, ACCESS_NOT_ASKED},
        {{conflict, unsent, unsent, unsent}, ACCESS_REFUSED},
        {{empty, empty, conflict, unsent}, ACCESS_REFUSED},
        {{broken, broken, lacking, conflict}, ACCESS_REFUSED},
        {{broken, good, unsent, unsent}, ACCESS_GRANTED},
        {{good, unsent, good, unsent}, ACCESS_READS_BUFFER},
        {{empty, empty, lacking, good}, ACCESS_NOT_REFUSED},
        {{good, broken, lacking, good}, ACCESS_NOT_SHOWN},
        {{good, lacking, lacking, lacking}, ACCESS_NOT_SHOWN},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot =
            snapshot_unjudged(&(struct replies){.probes = rows[i].probes}, subject_a());
        assert_row(access_of(&snapshot), rows[i].access);
    }
}

static struct replies replies_of(const char *drive, enum access access)
{
    const struct snapshot truth = snapshot_of(drive);
    return (struct replies){
        .support = {.pr_in = YES, .pr_out = YES, .full_status = truth.has_ports ? YES : NO},
        .list = {LIST_READ, truth.has_ports, truth.damaged, truth.generation, truth.reservation,
                 truth.registrations},
        .probes = probes_of(access)};
}

static struct subject subject_of(const struct path *path)
{
    struct subject subject = subject_a();
    subject.path = path;
    return subject;
}

TEST(a_drive_that_shows_its_list)
{
    static const struct {
        const char *path, *drive;
        enum access access;
        struct key_probes keys;
        enum state state;
        enum answer registered;
        uint64_t own_key;
        bool has_access;
    } rows[] = {
        /* The list has ports, and the probes of access agree with it. */
        {"a", "", ACCESS_GRANTED, NOT_ASKED, STATE_FREE, NO, 0, false},
        {"a", "b=1 a=9", ACCESS_GRANTED, NOT_ASKED, STATE_FREE, YES, 9, false},
        {"a", "a=1/3", ACCESS_GRANTED, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"a", "a=1/3", ACCESS_NOT_REFUSED, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"a", "a=1/3", ACCESS_NOT_SHOWN, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"a", "b=1/3", ACCESS_REFUSED, NOT_ASKED, STATE_OTHER, NO, 0, false},
        {"a", "b=2/3", ACCESS_NOT_REFUSED, NOT_ASKED, STATE_OTHER, NO, 0, false},
        {"a", "a=1 b=2/3", ACCESS_REFUSED, NOT_ASKED, STATE_OTHER, YES, 1, false},
        {"a", "a=1 b=2/3", ACCESS_READS_BUFFER, NOT_ASKED, STATE_OTHER, YES, 1, false},
        {"a", "a=1 b=2/1", ACCESS_GRANTED, NOT_ASKED, STATE_OTHER, YES, 1, false},
        {"a", "a=1 b=2/5", ACCESS_GRANTED, NOT_ASKED, STATE_OTHER, YES, 1, true},
        {"a", "a=1 b=2/6", ACCESS_GRANTED, NOT_ASKED, STATE_OTHER, YES, 1, true},
        {"a", "b=2/8 a=1/8", ACCESS_GRANTED, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"login", "login=1 login2=1/3", ACCESS_GRANTED, NOT_ASKED, STATE_OTHER, YES, 1, false},

        /* A conflict outranks the list. */
        {"a", "a=1/3", ACCESS_REFUSED, NOT_ASKED, STATE_OTHER, MAYBE, 0, false},
        {"a", "a=1 b=2/6", ACCESS_REFUSED, NOT_ASKED, STATE_OTHER, MAYBE, 0, false},
        {"a", "", ACCESS_REFUSED, NOT_ASKED, STATE_LEGACY_OTHER, NO, 0, false},
        {"a", "a?=1/3", ACCESS_REFUSED, HOLDER(1), STATE_LEGACY_OTHER, YES, 1, false},

        /* Against the list, a GOOD only opens the question, and the keys answer it. */
        {"a", "b=2/3", ACCESS_GRANTED, HOLDER(2), STATE_MINE, YES, 2, false},
        {"a", "b=2/3", ACCESS_GRANTED, REFUSED(NO), STATE_OTHER, NO, 0, false},
        {"a", "b=2/3", ACCESS_GRANTED, REFUSED(MAYBE), STATE_OTHER, NO, 0, false},
        {"a", "b=2/3", ACCESS_GRANTED, CANNOT_ASK, STATE_OTHER, MAYBE, 0, false},
        {"a", "b=1/3", ACCESS_GRANTED, REFUSED(NO), STATE_OTHER, NO, 0, false},
        {"a", "sas=2/3", ACCESS_GRANTED, REFUSED(NO), STATE_OTHER, NO, 0, false},
        {"a", "sas=2/3", ACCESS_GRANTED, REFUSED(YES), STATE_MINE, YES, 2, false},
        {"login", "login2=1/3", ACCESS_GRANTED, REFUSED(NO), STATE_OTHER, NO, 0, false},
        {"login", "login2=1/3", ACCESS_GRANTED, REFUSED(YES), STATE_MINE, YES, 1, false},
        {"login", "bare=1/3", ACCESS_GRANTED, HOLDER(1), STATE_MINE, YES, 1, false},

        /* No ports, as on a T10000. */
        {"a", "b?=1/3", ACCESS_REFUSED, NOT_ASKED, STATE_OTHER, MAYBE, 0, false},
        {"a", "a?=1/3 b?=2", ACCESS_GRANTED, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"a", "a?=1/3", ACCESS_READS_BUFFER, NOT_ASKED, STATE_MINE, YES, 1, false},
        {"a", "a?=1/3 b?=2", ACCESS_READS_BUFFER, HOLDER(1), STATE_MINE, YES, 1, false},
        {"a", "a?=1/3 b?=2", ACCESS_READS_BUFFER, CANNOT_ASK, STATE_MINE, YES, 1, false},
        {"a", "a?=9/3", ACCESS_GRANTED, HOLDER(9), STATE_MINE, YES, 9, false},
        {"a", "a?=9/3", ACCESS_GRANTED, CANNOT_ASK, STATE_MINE, YES, 9, false},
        {"a", "a?=1 b?=2/6", ACCESS_GRANTED, REGISTRANT(1), STATE_OTHER, YES, 1, true},
        {"a", "a?=1/6 b?=2", ACCESS_GRANTED, HOLDER(1), STATE_MINE, YES, 1, false},
        {"a", "a?=1/6 b?=2", ACCESS_GRANTED, CANNOT_ASK, STATE_UNKNOWN, MAYBE, 0, false},
        {"a", "a?=1/8 b?=2/8", ACCESS_READS_BUFFER, NOT_ASKED, STATE_MINE, YES, 0, false},
        {"a", "b?=1/1", ACCESS_GRANTED, REFUSED(MAYBE), STATE_OTHER, NO, 0, false},
        {"a", "b?=1/3", ACCESS_NOT_REFUSED, REFUSED(MAYBE), STATE_OTHER, NO, 0, false},
        {"a", "b?=1/3", ACCESS_NOT_REFUSED, CANNOT_ASK, STATE_UNKNOWN, MAYBE, 0, false},
        {"a", "a?=1 b?=2", ACCESS_GRANTED, REGISTRANT(1), STATE_FREE, YES, 1, false},
        {"a", "a?=1 b?=2", ACCESS_GRANTED, REGISTRANT(0), STATE_FREE, MAYBE, 0,
         false},                                                                    /* it may be QUADStor */
        {"a", "b?=2", ACCESS_GRANTED, REFUSED(MAYBE), STATE_FREE, MAYBE, 0, false}, /* it may be mhvtl */

        /* The drive's answer about a key outranks the key in its list. */
        {"a", "a=100000000000000/3", ACCESS_GRANTED, HOLDER(1), STATE_MINE, YES, 1, false},
        {"a", "a=9/3", ACCESS_GRANTED, REFUSED(YES), STATE_MINE, YES, 9, false},
        {"a", "a=9 b=2", ACCESS_GRANTED, REGISTRANT(0), STATE_FREE, YES, 9, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct path path = path_of(rows[i].path);
        struct replies replies = replies_of(rows[i].drive, rows[i].access);
        replies.keys = rows[i].keys;
        const struct snapshot snapshot = judge(&replies, subject_of(&path));
        assert_row(snapshot.state, rows[i].state);
        assert_row(snapshot.failure.status, rows[i].state == STATE_UNKNOWN ? STATUS_IN_USE : STATUS_OK);
        assert_row(snapshot.registered, rows[i].registered);
        assert_row(snapshot.own_key, rows[i].own_key);
        assert_row(snapshot.has_access, rows[i].has_access);
    }
}

TEST(when_the_state_depends_on_the_probes_of_keys)
{
    static const struct {
        const char *path, *drive;
        enum access access;
        bool needs_keys;
    } rows[] = {
        {"a", "", ACCESS_GRANTED, false},
        {"a", "b?=2", ACCESS_GRANTED, false},
        {"a", "a=1/3", ACCESS_NOT_REFUSED, false},
        {"a", "b=2/3", ACCESS_NOT_ASKED, false},
        {"a", "b=2/3", ACCESS_GRANTED, true},
        {"a", "a=1 b=2/3", ACCESS_GRANTED, true},
        {"a", "b=1/3", ACCESS_NOT_REFUSED, true},
        {"a", "b=1/3", ACCESS_REFUSED, false},
        {"login", "login2=2/3", ACCESS_NOT_ASKED, true},
        {"login", "login-scst=1/3", ACCESS_NOT_ASKED, false},
        {"a", "a?=1/3", ACCESS_GRANTED, false},
        {"a", "a?=9/3", ACCESS_GRANTED, true},
        {"a", "b?=2/3", ACCESS_REFUSED, false},
        {"a", "damaged b?=1/6", ACCESS_GRANTED, true},
        {"a", "b?=1/5", ACCESS_GRANTED, true},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct path path = path_of(rows[i].path);
        const struct replies replies = replies_of(rows[i].drive, rows[i].access);
        assert_row(judge_needs_keys(&replies, subject_of(&path)), rows[i].needs_keys);
    }
}

TEST(a_refusal_of_every_key_is_not_enough_after_a_failed_probe)
{
    struct replies replies = replies_of("a?=1/3", ACCESS_NOT_SHOWN);
    replies.keys = (struct key_probes)REFUSED(MAYBE);
    assert_int_equal(judge(&replies, subject_a()).failure.status, STATUS_HARDWARE);
    replies.keys.is_by_type = true;
    assert_int_equal(judge(&replies, subject_a()).state, STATE_OTHER);
}

TEST(a_drive_that_shows_no_list)
{
    static const struct {
        enum list_answer answer;
        enum access access;
        enum answer trial_holds;
        enum state state;
        int status;
    } rows[] = {
        {LIST_CONFLICT, ACCESS_GRANTED, MAYBE, STATE_LEGACY_MINE, STATUS_OK},
        {LIST_CONFLICT, ACCESS_NOT_REFUSED, MAYBE, STATE_LEGACY_MINE, STATUS_OK},
        {LIST_CONFLICT, ACCESS_REFUSED, MAYBE, STATE_LEGACY_OTHER, STATUS_OK},
        {LIST_CONFLICT, ACCESS_NOT_SHOWN, MAYBE, STATE_UNKNOWN, STATUS_HARDWARE},
        {LIST_LACKS_PR_IN, ACCESS_GRANTED, MAYBE, STATE_UNKNOWN, STATUS_OK},
        {LIST_LACKS_PR_IN, ACCESS_GRANTED, YES, STATE_MINE, STATUS_OK},
        {LIST_LACKS_PR_IN, ACCESS_GRANTED, NO, STATE_FREE, STATUS_OK},
        {LIST_LACKS_PR_IN, ACCESS_REFUSED, MAYBE, STATE_OTHER, STATUS_OK},
        {LIST_LACKS_PR_IN, ACCESS_NOT_SHOWN, MAYBE, STATE_UNKNOWN, STATUS_HARDWARE},
        {LIST_LACKS_PR_OUT, ACCESS_GRANTED, MAYBE, STATE_UNKNOWN, STATUS_UNSUPPORTED},
        {LIST_LACKS_PR_OUT, ACCESS_REFUSED, MAYBE, STATE_LEGACY_OTHER, STATUS_OK},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct replies replies = {.list.answer = rows[i].answer,
                                        .probes = probes_of(rows[i].access),
                                        .trials.holds = rows[i].trial_holds};
        const struct snapshot snapshot = judge(&replies, subject_a());
        assert_row(snapshot.state, rows[i].state);
        assert_row(snapshot.failure.status, rows[i].status);
    }
}

TEST(through_another_path_only_the_list_counts)
{
    static const struct {
        const char *drive;
        enum access access; /* of that other path */
        bool finds_holding_path;
        enum state state;
    } rows[] = {
        {"a=1/3", ACCESS_REFUSED, false, STATE_MINE},
        {"b=2/3", ACCESS_NOT_REFUSED, false, STATE_OTHER},
        {"a?=1/3", ACCESS_REFUSED, false, STATE_UNKNOWN},
        {"b?=1/3", ACCESS_NOT_REFUSED, true, STATE_OTHER_PATH},
        {"", ACCESS_NOT_REFUSED, false, STATE_FREE},
        {"", ACCESS_REFUSED, false, STATE_UNKNOWN},
    };
    const struct path other = path_of("a2");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct replies replies = replies_of(rows[i].drive, rows[i].access);
        replies.via_other_path = true;
        replies.others.holding_path = rows[i].finds_holding_path ? &other : NULL;
        assert_row(judge(&replies, subject_a()).state, rows[i].state);
    }
}

TEST(a_drive_that_lets_a_stranger_in_does_not_enforce)
{
    static const struct {
        const char *path, *drive;
        enum access access;
        bool is_not_enforced;
    } rows[] = {
        {"a", "b=2/3", ACCESS_GRANTED, true},  {"a", "b=2/6", ACCESS_GRANTED, true},
        {"a", "b=2/1", ACCESS_GRANTED, false}, {"a", "b=2/3", ACCESS_READS_BUFFER, false},
        {"a", "b=2/3", ACCESS_REFUSED, false}, {"login", "login2=2/3", ACCESS_GRANTED, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct path path = path_of(rows[i].path);
        struct replies replies = replies_of(rows[i].drive, rows[i].access);
        replies.keys = (struct key_probes)REFUSED(NO);
        assert_row(judge(&replies, subject_of(&path)).is_not_enforced, rows[i].is_not_enforced);
    }
}

TEST(among_equal_entries_the_one_that_fits_is_ours)
{
    struct replies replies = replies_of("zeros=1 zeros=1/3", ACCESS_GRANTED);
    struct snapshot snapshot = judge(&replies, subject_a());
    assert_ptr_equal(snapshot.own, &snapshot.registrations.list[1]);

    replies = replies_of("zeros=1/3 zeros=1", ACCESS_REFUSED);
    replies.trials = (struct trials){.registered = YES, .key = 1, .registers = 1};
    snapshot = judge(&replies, subject_a());
    assert_ptr_equal(snapshot.own, &snapshot.registrations.list[1]);
    assert_int_equal(snapshot.generation, replies.list.generation + 1);
}

RUN_TESTS(cmocka_unit_test(what_the_probes_of_access_show), cmocka_unit_test(a_drive_that_shows_its_list),
          cmocka_unit_test(when_the_state_depends_on_the_probes_of_keys),
          cmocka_unit_test(a_refusal_of_every_key_is_not_enough_after_a_failed_probe),
          cmocka_unit_test(a_drive_that_shows_no_list),
          cmocka_unit_test(through_another_path_only_the_list_counts),
          cmocka_unit_test(a_drive_that_lets_a_stranger_in_does_not_enforce),
          cmocka_unit_test(among_equal_entries_the_one_that_fits_is_ours))
