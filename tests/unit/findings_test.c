/* The codes are spelt as in FINDINGS of tapepr(8). */
#include "advice/findings.h"

#include "snapshots.h"

#define QUIET .activity = {.motion = MOTION_NONE}
#define WRITING .activity = {.motion = MOTION_WRITING}
#define REWINDING .activity = {.motion = MOTION_OF_MEDIUM}
#define WITHOUT_PR_IN .support = {.pr_in = NO, .pr_out = YES}

/*
 * Each code, with its remedy in brackets. That is shortened by what all have: "tapepr", and this path and
 * key.
 */
static struct text findings_text(const struct snapshot *snapshot, struct evidence evidence)
{
    static const char common[] = " A --key 0x0000000000000001";
    struct findings findings = findings_of(snapshot, &evidence);
    struct text text = {""};
    for (size_t i = 0; i < findings.count; i++) {
        const struct finding *finding = &findings.list[i];
        assert_true(strlen(finding->message) > 0);
        text_append(&text, "%s%s", i ? " " : "", finding->code);
        if (!finding->remedy)
            continue;
        const char *command = text_after(finding->remedy, "tapepr "), *rest = strstr(finding->remedy, common);
        assert_non_null(command);
        if (rest)
            text_append(&text, "(%.*s%s)", (int)(rest - command), command, rest + strlen(common));
        else
            text_append(&text, "(%s)", command);
    }
    findings_free(&findings);
    return text;
}

#define WAIT "(status --expect free --wait forever)"
#define KEY(digit) "0x000000000000000" #digit

TEST(findings_and_their_remedies)
{
    static const struct {
        const char *drive;
        struct evidence evidence;
        const char *findings;
    } rows[] = {
        {"", {QUIET}, "not-reserved"},
        {"b=2", {QUIET}, "not-reserved leftover-registrations(recover --registrations)"},
        {"", {.medium.removal_prevented = YES}, "not-reserved removal-prevented"},
        {"", {.support.capabilities.persisting = true}, "not-reserved"},

        {"a=1/3", {QUIET}, "held-by-this-path(release) holder-quiet"},
        {"a=1/3", {WRITING, .path_in_use = true}, "held-by-this-path holder-active"},
        {"a=1/3", {WRITING}, "held-by-this-path port-name-may-be-shared holder-active"},
        {"a=1/3", {QUIET, .path_in_use = true}, "held-by-this-path holder-quiet"},
        {"a=9/3",
         {QUIET},
         "held-under-other-key(release --old-key " KEY(9) ") port-name-may-be-shared holder-quiet"},
        {"a=1/3", {QUIET, .killed_run = 42}, "held-by-this-path(release) left-by-killed-run holder-quiet"},

        {"a2=1/3", {QUIET}, "held-on-other-path(recover --holder " KEY(1) ") holder-quiet"},
        {"a2=1/3", {WRITING}, "held-on-other-path" WAIT " port-name-may-be-shared holder-active"},
        {"a2=1/3", {QUIET, .holding_path_in_use = true}, "held-on-other-path" WAIT " holder-quiet"},

        {"b=2/3", {QUIET}, "held-by-other(recover --holder " KEY(2) ") holder-quiet"},
        {"b=2/3",
         {.logged_in = MAYBE},
         "held-by-other(recover --holder " KEY(2) " --force) activity-unknown"},
        {"b=2/3", {WRITING}, "held-by-other" WAIT " holder-active"},
        {"b=2/3", {REWINDING}, "held-by-other" WAIT " holder-active"},
        {"b=2/3", {QUIET, .logged_in = YES}, "held-by-other(recover --holder " KEY(2) ") holder-quiet"},
        {"b=2/3", {REWINDING, .logged_in = NO}, "held-by-other" WAIT " holder-active holder-gone"},
        {"b=2/3",
         {QUIET, .medium.removal_prevented = YES},
         "held-by-other(recover --holder " KEY(2) ") holder-quiet"},
        {"b=2/3",
         {QUIET, .support.capabilities.persisting = true},
         "held-by-other(recover --holder " KEY(2) ") holder-quiet persists-through-power-loss"},
        {"a=1 b=2/6", {QUIET}, "held-by-other shared-access holder-quiet"},
        {"b=2/5", {QUIET}, "held-by-other(recover --holder " KEY(2) ") can-share(register) holder-quiet"},
        {"b=2/8", {WRITING}, "held-by-other" WAIT " can-share(register) holder-active"},

        {"legacy-mine", {QUIET}, "legacy-mine(recover) holder-quiet"},
        {"legacy-mine", {WRITING}, "legacy-mine" WAIT " holder-active"},
        {"legacy-other", {QUIET, .logged_in = NO}, "legacy-other(recover --reset) holder-quiet holder-gone"},
        {"legacy-other", {REWINDING}, "legacy-other" WAIT " holder-active"},

        {"let-through", {WITHOUT_PR_IN}, "cannot-read-reservations"},
        {"shut-out", {QUIET, WITHOUT_PR_IN}, "held-by-other(recover) cannot-read-reservations holder-quiet"},
        {"shut-out", {WRITING, WITHOUT_PR_IN}, "held-by-other cannot-read-reservations holder-active"},
        {"b=2/3", {.changes_hands = true}, "held-by-other" WAIT " activity-unknown"},
        {"a=1/3", {.changes_hands = true}, "held-by-this-path activity-unknown"},
        {"lost", {QUIET}, "reservation-lost(replace-lost)"},
        {"no-answer", {QUIET}, ""},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row_text(findings_text(&snapshot, rows[i].evidence), rows[i].findings);
    }
}

TEST(this_host_by_another_way)
{
    struct path other = path_of("a2");
    text_copy(other.address, sizeof other.address, "2:0:0:0");
    text_copy(other.sg, sizeof other.sg, "/dev/sg2");
    struct snapshot snapshot = snapshot_of("a2=1/3");
    snapshot.login_has_ended = true;
    assert_string_equal(findings_text(&snapshot, (struct evidence){QUIET}).s,
                        "held-by-ended-login(recover --holder " KEY(1) ") holder-quiet");
    snapshot = snapshot_of("legacy-other");
    snapshot.holding_path = &other;
    assert_string_equal(findings_text(&snapshot, (struct evidence){QUIET}).s,
                        "legacy-other-path(recover /dev/sg2 --key " KEY(1) ") holder-quiet");
    assert_string_equal(findings_text(&snapshot, (struct evidence){WRITING}).s,
                        "legacy-other-path" WAIT " holder-active");
}

TEST(a_drive_without_persistent_reservations)
{
    const struct snapshot refused = {.subject = subject_a(), .failure.status = STATUS_UNSUPPORTED};
    assert_string_equal(findings_text(&refused, (struct evidence){.support = {.pr_in = NO, .pr_out = NO}}).s,
                        "no-persistent-reservations");
    assert_string_equal(
        findings_text(&refused, (struct evidence){.support = {.pr_in = YES, .pr_out = YES}}).s, "");
}

TEST(what_keeps_this_path_from_the_drive)
{
    static const struct {
        const char *drive;
        bool blocked;
    } rows[] = {
        {"", false},          {"b=2", false},         {"a=9/3", false},       {"a=1/8 b=2/8", false},
        {"a=1 b=2/5", false}, {"a=1 b=2/6", false},   {"legacy-mine", false}, {"let-through", false},
        {"a=1 b=2/1", true},  {"a=1 b=2/3", true},    {"a=1 a2=1/3", true},   {"b=2/6", true},
        {"b=2/7", true},      {"legacy-other", true}, {"shut-out", true},     {"lost", true},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(findings_block(&snapshot), rows[i].blocked);
    }
}

RUN_TESTS(cmocka_unit_test(findings_and_their_remedies), cmocka_unit_test(this_host_by_another_way),
          cmocka_unit_test(a_drive_without_persistent_reservations),
          cmocka_unit_test(what_keeps_this_path_from_the_drive))
