/* The rows follow what tapepr(8) says of `recover` and its options. */
#include "rules/recovery.h"

#include "snapshots.h"

enum { HOUR = 3600 * 1000 };

#define PLAIN .reset = false
#define HOLDER(value) .holder = {.given = true, .key = (value)}
#define HOLDER_ALL HOLDER(0)

static const struct terms unforced = {.key = OUR_KEY, .type = PR_EXCLUSIVE_ACCESS};
static const struct local_facts usual = {.can_open_holding_path = true, .our_key_is_only_ours = true};

static struct text plan_text(const struct recovery *plan)
{
    static const char *const ways[] = {[WAY_NOTHING] = "-",
                                       [WAY_RELEASE] = "release",
                                       [WAY_PREEMPT] = "preempt",
                                       [WAY_RELEASE_LEGACY] = "release(6)",
                                       [WAY_RESET] = "reset"};
    if (!plan->has_work)
        return text_format("no work");
    struct text text = text_format("%s", ways[plan->way]);
    if (plan->way == WAY_PREEMPT)
        text_append(&text, " %d", (int)plan->victim);
    for (size_t i = 0; i < plan->sweep.count; i++)
        text_append(&text, ", remove %d", (int)plan->sweep.list[i].key);
    text_append(&text, "%s", plan->unregisters ? ", unregister" : "");
    return text;
}

TEST(the_plan)
{
    static const struct {
        const char *drive;
        struct recover_options options;
        const char *plan;
    } rows[] = {
        {"a=1/3 b=2", {PLAIN}, "release"},
        {"a2=1/3", {PLAIN}, "release"},
        {"b=2/3 c=3", {PLAIN}, "preempt 2"},
        {"b=1/3", {PLAIN}, "preempt 1"},
        {"b=2/8 c=3/8", {PLAIN}, "preempt 0"},
        {"a=1/7 b=2/7", {PLAIN}, "preempt 0"},
        {"legacy-mine", {PLAIN}, "release(6)"},
        {"legacy-other", {.registrations = true}, "reset"},

        /* Registrations under other keys stay, unless --registrations is given. */
        {"", {.registrations = true}, "no work"},
        {"b=2", {PLAIN}, "no work"},
        {"a=9", {PLAIN}, "no work"},
        {"a=1 b=2", {PLAIN}, "-, unregister"},
        {"a=1 a2=1 b=2", {PLAIN}, "-, remove 1, unregister"},
        {"a=1 b=2 c=2", {.registrations = true}, "-, remove 2, unregister"},
        {"a=1 b=2/3 c=3", {.registrations = true}, "preempt 2, remove 3"},
        {"b=2/3 c=2", {.registrations = true}, "preempt 2"},
        {"b=2/8 c=3/8", {.registrations = true}, "preempt 0"},
        {"a=1/3 b=1 c=3", {.registrations = true}, "release, remove 1, remove 3"},
        {"a=9 a2=1/3", {.registrations = true}, "release, remove 9"},

        {"", {.keep = true}, "-"},
        {"a=1/3", {.keep = true}, "no work"},
        {"a=1/6", {.keep = true}, "release"},
        {"a=9/3", {.keep = true}, "release"},
        {"a=1 a2=1", {.idle = HOUR}, "no work"},

        {"let-through", {PLAIN}, "release"},
        {"let-through", {.registrations = true}, "preempt 0"},
        {"shut-out", {PLAIN}, "preempt 0"},
        {"shut-out", {HOLDER(2)}, "preempt 2"},
        {"shut-out", {HOLDER(2), .registrations = true}, "preempt 0"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct recovery plan = recovery_plan(&snapshot, &unforced, &rows[i].options, usual);
        assert_row_text(plan_text(&plan), rows[i].plan);
    }
}

TEST(what_this_host_can_do_changes_the_plan)
{
    const struct recover_options options = {PLAIN};
    const struct path other = path_of("a2");
    struct snapshot snapshot = snapshot_of("a2=1/3");
    snapshot.holding_path = &other;
    assert_ptr_equal(recovery_plan(&snapshot, &unforced, &options, usual).through, &other);
    struct recovery plan = recovery_plan(&snapshot, &unforced, &options, (struct local_facts){0});
    assert_string_equal(plan_text(&plan).s, "preempt 1");
    assert_null(plan.through);

    snapshot = snapshot_of("a=1 b=1");
    plan = recovery_plan(&snapshot, &unforced, &options, (struct local_facts){0});
    assert_string_equal(plan_text(&plan).s, "-, unregister");
}

enum refusal {
    REFUSAL_NONE,
    REFUSAL_NEEDS_RESET,
    REFUSAL_HOLDER_NOT_SHOWN,
    REFUSAL_NEEDS_HOLDER_ALL,
    REFUSAL_OTHER_HOLDER,
    REFUSAL_OTHER_KEY,
    REFUSAL_IDLE_NOT_SHOWN,
    REFUSAL_NOT_IDLE,
    REFUSAL_AT_WORK,
    REFUSAL_ACTIVITY_NOT_SHOWN,
};

/* By its words. The exit status is 36, but for another program's key, which is a conflict. */
static enum refusal refusal_of(bool passed, const struct failure *why)
{
    static const char *const words[] = {[REFUSAL_NEEDS_RESET] = "--reset allows",
                                        [REFUSAL_HOLDER_NOT_SHOWN] = "--holder cannot be checked",
                                        [REFUSAL_NEEDS_HOLDER_ALL] = "say so with --holder all",
                                        [REFUSAL_OTHER_HOLDER] = "the holder is not",
                                        [REFUSAL_OTHER_KEY] = "under another key",
                                        [REFUSAL_IDLE_NOT_SHOWN] = "does not say for how long",
                                        [REFUSAL_NOT_IDLE] = "--idle asks for",
                                        [REFUSAL_AT_WORK] = "is at work",
                                        [REFUSAL_ACTIVITY_NOT_SHOWN] = "whether data is moving"};
    enum refusal found = REFUSAL_NONE;
    for (enum refusal refusal = REFUSAL_NEEDS_RESET; refusal < COUNT_OF(words); refusal++)
        found = strstr(why->message.s, words[refusal]) ? refusal : found;
    assert_int_equal(passed, found == REFUSAL_NONE);
    assert_int_equal(why->status, passed ? 0 : found == REFUSAL_OTHER_KEY ? 24 : 36);
    return found;
}

static enum refusal guard(const struct snapshot *snapshot, const struct recover_options *options, bool force)
{
    const struct terms terms = {.key = OUR_KEY, .type = PR_EXCLUSIVE_ACCESS, .force = force};
    const struct recovery plan = recovery_plan(snapshot, &terms, options, usual);
    struct failure why = {0};
    return refusal_of(recovery_guard(&plan, snapshot, &terms, options, &why), &why);
}

static enum refusal guard_activity(const struct snapshot *snapshot, const struct activity *activity,
                                   bool force)
{
    struct failure why = {0};
    return refusal_of(recovery_guard_activity(snapshot, &(struct terms){.force = force}, activity, &why),
                      &why);
}

TEST(the_guards_and_which_of_them_force_lifts)
{
    static const struct {
        const char *drive;
        struct recover_options options;
        enum refusal refusal, with_force;
    } rows[] = {
        {"b=2/3", {PLAIN}, REFUSAL_NONE, REFUSAL_NONE},
        {"b=2/3", {HOLDER(2)}, REFUSAL_NONE, REFUSAL_NONE},
        {"b=2/3 c=3", {HOLDER(3)}, REFUSAL_OTHER_HOLDER, REFUSAL_OTHER_HOLDER},
        {"b=1/3", {HOLDER(2)}, REFUSAL_OTHER_HOLDER, REFUSAL_OTHER_HOLDER},
        {"a2=9/3", {HOLDER(2)}, REFUSAL_OTHER_HOLDER, REFUSAL_OTHER_HOLDER},
        {"b=2/3", {HOLDER_ALL}, REFUSAL_OTHER_HOLDER, REFUSAL_OTHER_HOLDER},
        {"b=2/8", {PLAIN}, REFUSAL_NEEDS_HOLDER_ALL, REFUSAL_NEEDS_HOLDER_ALL},
        {"b=2/7", {HOLDER(2)}, REFUSAL_NEEDS_HOLDER_ALL, REFUSAL_NEEDS_HOLDER_ALL},
        {"b=2/8", {HOLDER_ALL}, REFUSAL_NONE, REFUSAL_NONE},
        {"shut-out", {HOLDER(2)}, REFUSAL_HOLDER_NOT_SHOWN, REFUSAL_NONE},
        /* "If it is interrupted, run it again." */
        {"a=1/3", {HOLDER(2)}, REFUSAL_NONE, REFUSAL_NONE},
        {"a=1", {HOLDER(2)}, REFUSAL_NONE, REFUSAL_NONE},

        {"legacy-mine", {PLAIN}, REFUSAL_NONE, REFUSAL_NONE},
        {"legacy-other", {PLAIN}, REFUSAL_NEEDS_RESET, REFUSAL_NEEDS_RESET},
        {"legacy-other", {.reset = true}, REFUSAL_NONE, REFUSAL_NONE},
        {"legacy-other", {HOLDER(2), .reset = true}, REFUSAL_HOLDER_NOT_SHOWN, REFUSAL_NONE},

        {"a=9/3", {PLAIN}, REFUSAL_OTHER_KEY, REFUSAL_NONE},
        {"a=9 b=2/3", {PLAIN}, REFUSAL_OTHER_KEY, REFUSAL_NONE},
        {"a=9 a2=1", {PLAIN}, REFUSAL_OTHER_KEY, REFUSAL_NONE},
        {"a=9 a2=1/3", {PLAIN}, REFUSAL_NONE, REFUSAL_NONE},
        {"a=9 b=2", {.registrations = true}, REFUSAL_NONE, REFUSAL_NONE},
        {"a=9", {.keep = true}, REFUSAL_OTHER_KEY, REFUSAL_NONE},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct path other = path_of("a2");
        struct snapshot snapshot = snapshot_of(rows[i].drive);
        snapshot.holding_path = snapshot.state == STATE_OTHER_PATH ? &other : NULL;
        assert_row(guard(&snapshot, &rows[i].options, false), rows[i].refusal);
        assert_row(guard(&snapshot, &rows[i].options, true), rows[i].with_force);
    }
}

TEST(a_holder_that_is_named_by_its_port)
{
    static const struct {
        const char *drive, *by_attributes, *named;
        enum refusal refusal;
    } rows[] = {
        {"b=2/3", NULL, "b", REFUSAL_NONE},
        {"b=2/3 c=2", NULL, "c", REFUSAL_OTHER_HOLDER},
        {"login=2/3", NULL, "bare", REFUSAL_NONE},
        {"login=2/3", NULL, "login2", REFUSAL_OTHER_HOLDER},
        {"login-scst=2/3", NULL, "login", REFUSAL_NONE},
        {"b=2/8", NULL, "b", REFUSAL_NEEDS_HOLDER_ALL},
        {"zeros=2/3", NULL, "zeros", REFUSAL_HOLDER_NOT_SHOWN},
        {"b?=2/3", NULL, "b", REFUSAL_HOLDER_NOT_SHOWN},
        {"b?=2/3", "b", "b", REFUSAL_NONE},
        {"legacy-other", NULL, "b", REFUSAL_HOLDER_NOT_SHOWN},
        {"legacy-other", "b", "b", REFUSAL_NONE},
        {"legacy-other", "c", "b", REFUSAL_OTHER_HOLDER},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct recover_options options = {.holder = {.given = true, .port = port_of(rows[i].named)},
                                                .reset = true};
        if (rows[i].by_attributes)
            snapshot.holder = (struct holder){.known = true, .nexus.port = port_of(rows[i].by_attributes)};
        assert_row(guard(&snapshot, &options, false), rows[i].refusal);
    }
}

TEST(idle_for_an_hour_which_force_does_not_lift)
{
    static const struct {
        const char *drive;
        struct age held, idle;
        enum refusal refusal;
    } rows[] = {
        {"b=2/3", {true, HOUR}, {true, HOUR}, REFUSAL_NONE},
        {"b=2/3", {true, HOUR}, {true, HOUR - 1}, REFUSAL_NOT_IDLE},
        {"b=2/3", {false, 0}, {true, HOUR}, REFUSAL_IDLE_NOT_SHOWN},
        {"b=2/3", {true, HOUR}, {false, 0}, REFUSAL_IDLE_NOT_SHOWN},
        {"b=2/3 c=3", {true, HOUR}, {true, HOUR}, REFUSAL_NONE},
        {"b=2/6", {true, HOUR}, {true, HOUR}, REFUSAL_NONE},
        {"b=2/6 c=3", {true, HOUR}, {true, HOUR}, REFUSAL_IDLE_NOT_SHOWN}, /* c may be at work */
        {"legacy-other", {true, HOUR}, {true, HOUR}, REFUSAL_NONE},
        {"legacy-mine", {true, HOUR}, {true, 0}, REFUSAL_NOT_IDLE},
    };
    const struct recover_options options = {.idle = HOUR, .reset = true};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct snapshot snapshot = snapshot_of(rows[i].drive);
        snapshot.holder = (struct holder){.known = true, .held = rows[i].held, .idle = rows[i].idle};
        assert_row(guard(&snapshot, &options, false), rows[i].refusal);
        assert_row(guard(&snapshot, &options, true), rows[i].refusal);
    }
}

TEST(a_drive_at_work_or_one_that_does_not_say)
{
    static const struct {
        enum motion motion;
        enum refusal refusal;
    } rows[] = {
        {MOTION_NONE, REFUSAL_NONE},         {MOTION_UNKNOWN, REFUSAL_ACTIVITY_NOT_SHOWN},
        {MOTION_WRITING, REFUSAL_AT_WORK},   {MOTION_READING, REFUSAL_AT_WORK},
        {MOTION_OF_MEDIUM, REFUSAL_AT_WORK}, {MOTION_COUNTERS_RESET, REFUSAL_AT_WORK},
    };
    const struct snapshot snapshot = snapshot_of("b=2/3");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct activity activity = {.motion = rows[i].motion, .milliseconds = 3000};
        assert_row(guard_activity(&snapshot, &activity, false), rows[i].refusal);
        assert_row(guard_activity(&snapshot, &activity, true), REFUSAL_NONE);
    }
}

TEST(the_key_that_a_port_stands_for)
{
    static const struct {
        const char *drive, *port;
        enum answer listed;
        uint64_t key;
    } rows[] = {
        {"b=2/3 c=3", "b", YES, 2},   {"b=2/3 c=3", "c", YES, 3},
        {"b=2/8 c=3/8", "c", YES, 3}, {"b=2/3", "c", NO, 0},
        {"b?=2/3", "b", MAYBE, 0},    {"login2=3 login=2/3", "bare", YES, 2},
        {"shut-out", "b", MAYBE, 0},  {"login-scst=2", "login", YES, 2},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct port port = port_of(rows[i].port);
        uint64_t key = 0;
        assert_row(recovery_key_of_port(&snapshot, &port, &key), rows[i].listed);
        if (rows[i].listed == YES)
            assert_row(key, rows[i].key);
    }
}

TEST(every_registration_is_in_the_plan_however_many_there_are)
{
    enum { MANY = 600 };
    struct pr_registrations list = {0};
    for (uint64_t key = 2; key < 2 + MANY; key++)
        assert_true(pr_registrations_add(&list, &(struct pr_registration){.key = key}));
    struct snapshot snapshot = snapshot_of("");
    snapshot.registrations = lists_keep(snapshot.subject.lists, list);
    const struct recover_options options = {.registrations = true};
    assert_int_equal(recovery_plan(&snapshot, &unforced, &options, usual).sweep.count, MANY);
}

RUN_TESTS(cmocka_unit_test(the_plan), cmocka_unit_test(what_this_host_can_do_changes_the_plan),
          cmocka_unit_test(the_guards_and_which_of_them_force_lifts),
          cmocka_unit_test(a_holder_that_is_named_by_its_port),
          cmocka_unit_test(idle_for_an_hour_which_force_does_not_lift),
          cmocka_unit_test(a_drive_at_work_or_one_that_does_not_say),
          cmocka_unit_test(the_key_that_a_port_stands_for),
          cmocka_unit_test(every_registration_is_in_the_plan_however_many_there_are))
