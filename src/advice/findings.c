#include "advice/findings.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "rules/words.h"
#include "wire/key.h"

static const char shuts_out_legacy[] = "Software that uses RESERVE(6) is shut out by it.";
static const char untouchable[] = "CLEAR and PREEMPT cannot touch it.";

void findings_add(struct findings *findings, const char *code, const char *remedy, const char *format, ...)
{
    struct finding *list = reallocarray(findings->list, findings->count + 1, sizeof *list);
    if (!list)
        return;
    findings->list = list;
    va_list values;
    va_start(values, format);
    char *message = strdup(text_clean_lines(text_vformat(format, values).s).s);
    va_end(values);
    if (message)
        list[findings->count++] = (struct finding){code, message, remedy[0] ? strdup(remedy) : NULL};
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        free(findings->list[i].message);
        free(findings->list[i].remedy);
    }
    free(findings->list);
}

/* ---- Remedies. */

/* A drive that changed hands each time that it was watched is in use as surely as one that is writing. */
static bool is_at_work(const struct evidence *evidence)
{
    return activity_is_work(&evidence->activity) || evidence->changes_hands;
}

static struct text old_key_option(const struct snapshot *snapshot)
{
    if (!snapshot->own_key || snapshot->own_key == snapshot->subject.key)
        return (struct text){""};
    return text_format(" --old-key %s", key_text(snapshot->own_key).s);
}

/* A holder that is at work is waited for. One that cannot be seen needs --force, and the findings say why. */
static struct text recover_or_wait(const struct snapshot *snapshot, const struct evidence *evidence)
{
    const bool waits =
        is_at_work(evidence) || (snapshot->state == STATE_OTHER_PATH && evidence->holding_path_in_use);
    if (waits && snapshot->limitation) /* it could never show that it is free */
        return (struct text){""};
    if (waits)
        return text_format("%s --expect free --wait forever", words_command(snapshot, "status").s);
    /* A legacy holder can release by itself, and the counters can be read through it, so no --force. */
    if (snapshot->state == STATE_LEGACY_OTHER && snapshot->holding_path)
        return words_command_on(snapshot, snapshot->holding_path, "recover");

    const struct port *port = snapshot_holder_port(snapshot);
    const uint64_t key = snapshot->reservation.key;
    struct text remedy = words_command(snapshot, "recover");
    if (snapshot->readable && !state_is_legacy(snapshot->state))
        text_append(&remedy, " --holder %s", key ? key_text(key).s : "all");
    else if (port && port_is_prefixed(port_text(port).s) && !port_is_hidden(port))
        text_append(&remedy, " --holder %s", port_text(port).s);
    text_append(&remedy, "%s%s%s", old_key_option(snapshot).s,
                activity_is_quiet(&evidence->activity, &snapshot->holder) ? "" : " --force",
                snapshot->state == STATE_LEGACY_OTHER ? " --reset" : "");
    return remedy;
}

/* ---- The findings for each state. */

static void find_free(struct findings *findings, const struct snapshot *snapshot,
                      const struct evidence *evidence)
{
    struct text text = text_format("Nothing is reserved.");
    if (evidence->medium.status.valid)
        text_append(&text, " %s.", words_cartridge(&evidence->medium.status).s);
    if (evidence->has_st)
        text_append(&text, " If I/O still fails: after a reset, st may need a rewind (mt -f %s rewind).",
                    text_quote(snapshot->subject.path->node).s);
    findings_add(findings, "not-reserved", "", "%s", text.s);

    const size_t count = snapshot->registrations.count;
    if (count > 0)
        findings_add(findings, "leftover-registrations",
                     text_format("%s --registrations", words_command(snapshot, "recover").s).s,
                     "%zu registration%s left, which locks out software that uses RESERVE(6)%s.", count,
                     count == 1 ? " is" : "s are", words_registrants(snapshot).s);
}

static void find_mine(struct findings *findings, const struct snapshot *snapshot,
                      const struct evidence *evidence)
{
    const struct text state = words_state(snapshot);
    struct text remedy = {""};
    if (!is_at_work(evidence) && !evidence->path_in_use)
        remedy = text_format("%s%s", words_command(snapshot, "release").s, old_key_option(snapshot).s);
    if (snapshot_holds_as(snapshot, snapshot->subject.key))
        findings_add(
            findings, "held-by-this-path", remedy.s,
            "The drive is %s. This host can use it. `tapepr verify` can show whether it keeps others out. %s",
            state.s, shuts_out_legacy);
    else
        findings_add(findings, "held-under-other-key", remedy.s,
                     "The drive is %s. That is not our key: another program on this host may have it. %s",
                     state.s, shuts_out_legacy);
    if (evidence->killed_run)
        findings_add(findings, "left-by-killed-run", "",
                     "A `tapepr run` (process %d) %s and left it so. The next one cleans up.",
                     evidence->killed_run, evidence->run_has_ended ? "could not release it" : "was killed");
}

/* Data that moves speaks against the port too, if nothing on this host has a path that could be sending it.
 */
static struct text against_port(const struct snapshot *snapshot, const struct evidence *evidence)
{
    const struct text clause = words_against_port(snapshot);
    const enum motion motion = evidence->activity.motion;
    const bool is_unused_here = snapshot->state == STATE_MINE
                                    ? !evidence->path_in_use
                                    : snapshot->state == STATE_OTHER_PATH && !evidence->holding_path_in_use;
    /* Under types 5 to 8 it may be any registrant's data. */
    if (clause.s[0] || !is_unused_here || !snapshot->has_ports ||
        type_admits_registrants(snapshot->reservation.type) ||
        (motion != MOTION_WRITING && motion != MOTION_READING))
        return clause;
    return text_format("data is moving, and nothing on this host is seen to use that path");
}

static void find_other_path(struct findings *findings, const struct snapshot *snapshot,
                            const struct evidence *evidence, const char *remedy)
{
    const struct path *holding = snapshot->holding_path;
    if (snapshot->login_has_ended && against_port(snapshot, evidence).s[0])
        findings_add(findings, "held-by-ended-login", remedy,
                     "The drive is reserved (%s) under this host's iSCSI name, through a login that this "
                     "host does not have: %s. %s",
                     type_text(snapshot->reservation.type).s, words_holder(snapshot).s, shuts_out_legacy);
    else if (snapshot->login_has_ended)
        findings_add(findings, "held-by-ended-login", remedy,
                     "This host holds the drive (%s) through an iSCSI login that has ended: %s. To the "
                     "drive, a new login is a stranger. %s",
                     type_text(snapshot->reservation.type).s, words_holder(snapshot).s, shuts_out_legacy);
    else
        findings_add(findings, "held-on-other-path", remedy, "The drive is %s. That path %s. %s",
                     words_state(snapshot).s,
                     holding && holding->online ? text_format("is %s", path_name(holding)).s
                                                : "does not reach the drive now",
                     shuts_out_legacy);
}

static void find_other(struct findings *findings, const struct snapshot *snapshot, const char *remedy)
{
    struct text text = text_format("The drive is %s.", words_state(snapshot).s);
    if (snapshot->readable && snapshot->reservation.key == snapshot->subject.key)
        text_append(
            &text,
            " That key is ours too: the holder may be a copy manager, or an earlier login of this host.");
    findings_add(findings, "held-by-other", snapshot->has_access ? "" : remedy, "%s %s", text.s,
                 shuts_out_legacy);
    if (snapshot->has_access)
        findings_add(findings, "shared-access", "",
                     "This path is a registrant, so it has access all the same.");
    else if (type_admits_registrants(snapshot->reservation.type))
        findings_add(findings, "can-share", words_command(snapshot, "register").s,
                     "Under this type, registering is enough to share the drive.");
}

static struct text own_legacy_text(const struct snapshot *snapshot, const struct path *path)
{
    struct text text = text_format("This host holds a legacy RESERVE(6) or (10) through %s", path_name(path));
    if (snapshot->holder.known)
        text_append(&text, ", as %s", words_holder(snapshot).s);
    if (snapshot->holder.held.known)
        text_append(&text, ", for %s", number_age_text(snapshot->holder.held.milliseconds).s);
    return text;
}

static void find_legacy(struct findings *findings, const struct snapshot *snapshot, const char *remedy)
{
    if (snapshot->state == STATE_LEGACY_MINE)
        findings_add(findings, "legacy-mine", remedy, "%s. %s",
                     own_legacy_text(snapshot, snapshot->subject.path).s, untouchable);
    else if (snapshot->holding_path)
        findings_add(findings, "legacy-other-path", remedy, "%s. %s",
                     own_legacy_text(snapshot, snapshot->holding_path).s, untouchable);
    else
        findings_add(findings, "legacy-other", remedy,
                     "%s. %s It ends when that host releases it or logs out, or with a reset, which may "
                     "rewind the tape.",
                     snapshot->holder.known
                         ? text_format("The drive is %s", words_state(snapshot).s).s
                         : "Another host holds a legacy RESERVE(6) or (10), and the drive does not say which",
                     untouchable);
}

/* ---- The findings that go with any state. */

static void find_activity(struct findings *findings, const struct snapshot *snapshot,
                          const struct evidence *evidence)
{
    const struct activity *activity = &evidence->activity;
    struct text text = {""};
    if (snapshot->holder.idle.known)
        text_append(&text, "It last used the tape %s ago. ",
                    number_age_text(snapshot->holder.idle.milliseconds).s);
    if (evidence->medium.status.valid)
        text_append(&text, "%s. ", words_cartridge(&evidence->medium.status).s);
    text_append(&text, "Activity: %s.",
                evidence->changes_hands ? "the drive changed hands twice while it was watched"
                                        : words_activity(activity).s);

    if (activity_is_work(activity))
        findings_add(findings, "holder-active", "", "The holder is at work: %s.", words_activity(activity).s);
    else if (activity_is_quiet(activity, &snapshot->holder))
        findings_add(findings, "holder-quiet", "", "%s%s", text.s,
                     !activity->shows_motion ? " A quiet holder may still be rewinding, or waiting for data."
                     : !snapshot->holder.idle.known ? " A quiet holder may still be waiting for data."
                                                    : "");
    else
        findings_add(findings, "activity-unknown", "", "%s Make sure that the holder is not using it.",
                     text.s);
}

static void find_removal_lock(struct findings *findings, const struct snapshot *snapshot,
                              const struct medium *medium)
{
    struct text who = medium->locker_count ? words_nexus(snapshot, &medium->locker)
                                           : text_format("a host that the drive does not name");
    if (medium->locker_count > 1)
        text_append(&who, " and %zu more", medium->locker_count - 1);
    findings_add(findings, "removal-prevented", "",
                 "Removal of the cartridge is prevented by %s, so an unload fails. That ends when each such "
                 "host allows removal (mt unlock) or logs out, with PREEMPT AND ABORT of its key, or with a "
                 "reset through its port.",
                 who.s);
}

struct findings findings_of(const struct snapshot *snapshot, const struct evidence *evidence)
{
    const struct support *support = &evidence->support;
    const bool held = state_is_held(snapshot->state);
    struct findings findings = {0};
    if (snapshot->lost)
        findings_add(&findings, "reservation-lost", words_command(snapshot, "replace-lost").s,
                     "The drive has lost its reservation information, and refuses nearly every command until "
                     "a host replaces it. That host then holds the drive.");
    if (snapshot->failure.status == STATUS_UNSUPPORTED && support->pr_out == NO)
        findings_add(
            &findings, "no-persistent-reservations", "",
            "This %s does not support persistent reservations, and no other reservation blocks this path.",
            path_kind(snapshot->subject.path).s);
    else if (snapshot->failure.status != STATUS_OK)
        return findings;

    if (snapshot->state == STATE_FREE)
        find_free(&findings, snapshot, evidence);
    else if (snapshot->state == STATE_MINE)
        find_mine(&findings, snapshot, evidence);
    else if (snapshot->state == STATE_OTHER_PATH)
        find_other_path(&findings, snapshot, evidence, recover_or_wait(snapshot, evidence).s);
    else if (snapshot->state == STATE_OTHER)
        find_other(&findings, snapshot, recover_or_wait(snapshot, evidence).s);
    else if (held)
        find_legacy(&findings, snapshot, recover_or_wait(snapshot, evidence).s);

    const struct text doubt = words_shared_port(against_port(snapshot, evidence).s);
    if (doubt.s[0])
        findings_add(&findings, "port-name-may-be-shared", "", "%s", doubt.s);
    if (snapshot->is_not_enforced)
        findings_add(&findings, "not-enforced", "",
                     "The drive does not enforce this reservation: it lets this path in, which is not the "
                     "holder. It may let any host write to the tape.");
    if (snapshot->limitation && support->pr_out == YES)
        findings_add(&findings, "cannot-read-reservations", "",
                     "Neither holder nor registrations can be named, since %s.%s", snapshot->limitation,
                     held ? "" : " It lets this path through: it is free, or this path holds it.");
    if (held)
        find_activity(&findings, snapshot, evidence);
    if (held && evidence->logged_in == NO)
        findings_add(&findings, "holder-gone", "", "The holder's port is no longer logged in to the drive.");
    if (!held && evidence->medium.removal_prevented == YES)
        find_removal_lock(&findings, snapshot, &evidence->medium);
    if (snapshot->reservation.held && support->capabilities.persisting)
        findings_add(&findings, "persists-through-power-loss", "",
                     "The reservation is set to persist: a power cycle will not end it.");
    return findings;
}

bool findings_block(const struct snapshot *snapshot)
{
    return snapshot->lost || (state_is_anothers(snapshot->state) && !snapshot->has_access);
}
