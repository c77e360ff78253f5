#include "drive/diagnose.h"

#include <stdlib.h>

#include "drive/activity.h"
#include "drive/choose.h"
#include "drive/explain.h"
#include "drive/reading.h"
#include "drive/state.h"
#include "host/naming.h"
#include "wire/key.h"

static const struct text none = {""};

static void add(struct drive *drive, const char *code, const struct text message, const struct text remedy)
{
    struct finding *list = reallocarray(drive->findings, drive->finding_count + 1, sizeof *list);
    if (!list)
        return;
    drive->findings = list;
    list[drive->finding_count++] = (struct finding){code, text_clean_lines(message.s), remedy};
}

static struct text wait_remedy(const struct drive *drive)
{
    if (state_is_blind(drive))
        return none;
    return text_format("%s --expect free --wait forever", explain_command(drive, "status").s);
}

/* A holder that is at work is waited for. One that cannot be seen needs --force, and the findings say why. */
static struct text recover_remedy(const struct drive *drive, const struct path *path,
                                  const struct activity *activity)
{
    const struct view *view = &drive->view;
    if (activity_is_moving(activity))
        return wait_remedy(drive);
    struct text remedy = explain_command_on(drive, path, "recover");
    if (view->readable)
        text_append(&remedy, " --holder %s",
                    view->reservation.key ? key_text(view->reservation.key).s : "all");
    if (view->registered == YES && view->path_key != drive->key)
        text_append(&remedy, " --old-key %s", key_text(view->path_key).s);
    if (activity->motion == MOTION_UNKNOWN)
        text_append(&remedy, " --force");
    return remedy;
}

static void find_mine(struct drive *drive, const struct activity *activity)
{
    const struct view *view = &drive->view;
    const struct job *job = usage_job(&drive->session->usage, &drive->path);
    const bool busy = activity_is_moving(activity) || session_path_in_use(drive->session, &drive->path, NULL);
    const struct text state = explain_state(drive), release = explain_command(drive, "release");
    if (view->registered == YES && view->path_key != drive->key)
        add(drive, "held-under-other-key",
            text_format("The drive is %s. That is not our key: another program on this host may have it.",
                        state.s),
            busy ? none : text_format("%s --old-key %s", release.s, key_text(view->path_key).s));
    else
        add(drive, "held-by-this-path",
            text_format("The drive is %s. This host can use it, and others cannot.", state.s),
            busy ? none : release);
    if (job && job->state == JOB_ABANDONED && job->owes_release)
        add(drive, "left-by-killed-run",
            text_format("A `tapepr run` (process %d) was killed and left it so. The next one cleans up.",
                        job->pid),
            none);
}

static void find_other_path(struct drive *drive, const struct activity *activity)
{
    const struct path *holding = state_holding_path(drive);
    const struct text type = type_text(drive->view.reservation.type), holder = explain_holder(drive);
    const bool in_use = holding && session_path_in_use(drive->session, holding, NULL);
    if (!holding && explain_is_ended_login(drive))
        add(drive, "held-by-ended-login",
            text_format(
                "This host holds the drive (%s) through an iSCSI login that has ended: %s. To the drive, a "
                "new login is a stranger.",
                type.s, holder.s),
            recover_remedy(drive, &drive->path, activity));
    else
        add(drive, "held-on-other-path",
            text_format("The drive is %s. That path %s%s.", explain_state(drive).s,
                        holding ? "is " : "does not reach the drive now", holding ? holding->sg : ""),
            in_use ? wait_remedy(drive) : recover_remedy(drive, &drive->path, activity));
}

static void find_other(struct drive *drive, const struct activity *activity)
{
    const struct view *view = &drive->view;
    struct text message = text_format("The drive is %s.", explain_state(drive).s);
    if (view->readable && view->reservation.key == drive->key)
        text_append(
            &message,
            " That key is ours too: the holder may be a copy manager, or an earlier login of this host.");
    add(drive, "held-by-other", message,
        view->has_access ? none : recover_remedy(drive, &drive->path, activity));
    if (view->has_access)
        add(drive, "shared-access", text_format("This path is a registrant, so it has access all the same."),
            none);
    else if (type_admits_registrants(view->reservation.type))
        add(drive, "can-share", text_format("Under this type, registering is enough to share the drive."),
            explain_command(drive, "register"));
}

static void find_legacy(struct drive *drive, const struct activity *activity)
{
    static const char untouchable[] = "CLEAR and PREEMPT cannot touch it.";
    const bool mine = drive->view.state == STATE_LEGACY_MINE;
    const struct path *holding = mine ? &drive->path : state_holding_path(drive);
    if (holding) {
        /* Through its holder the counters can be read, so that recover needs no --force. */
        const struct activity seen = mine ? *activity : (struct activity){.motion = MOTION_NONE};
        add(drive, mine ? "legacy-mine" : "legacy-other-path",
            text_format("This host holds a legacy RESERVE(6) or (10) through %s. %s", holding->sg,
                        untouchable),
            recover_remedy(drive, holding, &seen));
        return;
    }
    struct text remedy = recover_remedy(drive, &drive->path, activity);
    if (!activity_is_moving(activity))
        text_append(&remedy, " --reset");
    add(drive, "legacy-other",
        text_format("Another host holds a legacy RESERVE(6) or (10), and the drive does not say which. %s It "
                    "ends when "
                    "that host releases it or logs out, or with a reset, which may rewind the tape.",
                    untouchable),
        remedy);
}

static void find_free(struct drive *drive)
{
    enum { SHOWN = 6 };
    const struct pr_registrations *all = &drive->view.registrations;
    add(drive, "not-reserved", text_format("Nothing is reserved."), none);
    if (all->count == 0)
        return;
    struct text message =
        text_format("%zu registration%s left, which locks out software that uses RESERVE(6):", all->count,
                    all->count == 1 ? " is" : "s are");
    for (size_t i = 0; i < all->count && i < SHOWN; i++)
        text_append(&message, "%s %s", i ? "," : "", explain_registration(drive, &all->list[i]).s);
    text_append(&message, all->count > SHOWN ? " and more." : ".");
    add(drive, "leftover-registrations", message,
        text_format("%s --registrations", explain_command(drive, "recover").s));
}

static void find_activity(struct drive *drive, const struct activity *activity)
{
    const struct text text = activity_text(activity);
    if (activity_is_moving(activity))
        add(drive, "holder-active", text_format("The holder is at work: %s.", text.s), none);
    else if (activity->motion == MOTION_NONE)
        add(drive, "holder-quiet",
            text_format("Activity: %s. A quiet holder may still be rewinding, or waiting for data.", text.s),
            none);
    else
        add(drive, "activity-unknown",
            text_format("Activity: %s. Make sure that the holder is not using it.", text.s), none);
}

static void find_reservation(struct drive *drive, uint64_t observe)
{
    const enum state state = drive->view.state;
    const bool held = state != STATE_FREE && state != STATE_UNKNOWN;
    const struct activity activity = held ? activity_observe(drive, observe) : (struct activity){0};
    if (state == STATE_FREE)
        find_free(drive);
    else if (state == STATE_MINE)
        find_mine(drive, &activity);
    else if (state == STATE_OTHER_PATH)
        find_other_path(drive, &activity);
    else if (state == STATE_OTHER)
        find_other(drive, &activity);
    else if (held)
        find_legacy(drive, &activity);
    if (state_is_blind(drive) && drive->support.pr_out == YES)
        add(drive, "cannot-read-reservations",
            text_format(
                "The drive has no PERSISTENT RESERVE IN, so it names neither holder nor registrations.%s",
                held ? "" : " It lets this path through: it is free, or this path holds it."),
            none);
    if (held)
        find_activity(drive, &activity);

    if (drive->view.reservation.held && read_capabilities(drive) == READ_DONE &&
        drive->support.capabilities.persisting)
        add(drive, "persists-through-power-loss",
            text_format("The reservation is set to persist: a power cycle will not end it."), none);
    journal_overcome(&drive->journal, "so whether the reservation persists is not known");
}

static void find_local_users(struct drive *drive)
{
    struct session *session = drive->session;
    const struct paths paths = drive_paths(drive);
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        const struct job *job = usage_job(&session->usage, path);
        if (job_blocks(job))
            add(drive, "locked-locally", text_format("The drive is locked by %s.", job_text(job).s), none);
        const struct users users = usage_users(&session->usage, path);
        for (const struct user *user = users.list; user && user < users.list + users.count; user++)
            add(drive, "open-locally",
                text_format("%s (process %d) on this host has the drive open (%s).", user->process.name,
                            user->process.pid, path->node[0] ? path->node : path->sg),
                none);
    }
}

int diagnose(struct drive *drive, const void *context)
{
    const struct view *view = &drive->view;
    int status = choose_and_look(drive, false);
    if (view->lost) {
        add(drive, "reservation-lost",
            text_format(
                "The drive has lost its reservation information, and refuses nearly every command until a "
                "host replaces it. That host then holds the drive."),
            explain_command(drive, "replace-lost"));
        drive->journal.failure.status = status = STATUS_CONFLICT;
    } else if (status == STATUS_UNSUPPORTED && drive->support.pr_out == NO) {
        add(drive, "no-persistent-reservations",
            text_format("This %s does not support persistent reservations, and no other reservation blocks "
                        "this path.",
                        path_kind(&drive->path).s),
            none);
        journal_forget(&drive->journal);
        status = STATUS_OK;
    } else if (!status) {
        find_reservation(drive, *(const uint64_t *)context);
        if (!view->has_access && (view->state == STATE_OTHER || view->state == STATE_OTHER_PATH ||
                                  view->state == STATE_LEGACY_OTHER))
            status =
                journal_fail(&drive->journal, STATUS_CONFLICT, "the drive is %s", explain_state(drive).s);
    }
    find_local_users(drive);
    return status;
}
