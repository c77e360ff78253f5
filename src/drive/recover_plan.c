#include "drive/recover_plan.h"

#include "drive/consent.h"
#include "drive/explain.h"
#include "drive/registration.h"
#include "drive/state.h"
#include "wire/key.h"

static bool can_use(const struct drive *drive, const struct path *path)
{
    struct device aside;
    const bool usable =
        path->online && !device_open(&aside, path->sg, &drive->session->policy, &(struct journal){0});
    if (usable)
        device_close(&aside);
    return usable;
}

static void choose_way(struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    const bool shared = type_is_all_registrants(view->reservation.type);
    const struct path *holding =
        view->state == STATE_OTHER_PATH && !shared ? state_holding_path(drive) : NULL;
    recovery->victim = view->readable ? view->reservation.key : recovery->options->holder;
    if (state_is_legacy(view->state)) {
        recovery->way = view->state == STATE_LEGACY_MINE ? WAY_RELEASE_LEGACY : WAY_RESET;
    } else if (view->state == STATE_FREE) {
        recovery->way = WAY_NOTHING;
    } else if (view->state == STATE_UNKNOWN || (holding && !view->readable)) {
        recovery->way = recovery->options->registrations ? WAY_PREEMPT : WAY_RELEASE_BLIND;
        if (holding && recovery->way == WAY_RELEASE_BLIND)
            recovery->through = *holding;
    } else if ((view->state == STATE_MINE && !shared) || (holding && can_use(drive, holding))) {
        recovery->way = WAY_RELEASE;
        recovery->through = holding ? *holding : drive->path;
    } else {
        recovery->way = WAY_PREEMPT;
    }
}

static bool all_local(const struct drive *drive, uint64_t key)
{
    const struct pr_registrations *all = &drive->view.registrations;
    for (size_t i = 0; i < all->count; i++)
        if (all->list[i].key == key && !state_is_local(drive, &all->list[i]))
            return false;
    return true;
}

/* Without --registrations, only this host's own leftovers on a free drive: a killed recover leaves such. */
static void choose_sweep(struct recovery *recovery)
{
    const struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    const uint64_t acting = recovery->way == WAY_RELEASE ? view->reservation.key
                            : view->registered == YES    ? view->path_key
                                                         : 0;
    for (size_t i = 0; i < view->registrations.count && recovery->sweep_count < SWEEP_MAX; i++) {
        const uint64_t key = view->registrations.list[i].key;
        bool skip = key == acting && pr_registrations_with_key(&view->registrations, key) == 1;
        skip |= recovery->way == WAY_PREEMPT && (key == recovery->victim || recovery->victim == 0);
        for (size_t j = 0; j < recovery->sweep_count; j++)
            skip |= recovery->sweep[j] == key;
        if (!skip && (recovery->options->registrations ||
                      (recovery->way == WAY_NOTHING && key == drive->key && all_local(drive, key))))
            recovery->sweep[recovery->sweep_count++] = key;
    }
    /* Preempting its own key may unregister the sender, so that comes last. */
    for (size_t i = 0; i + 1 < recovery->sweep_count; i++) {
        if (recovery->sweep[i] == (acting ? acting : drive->key)) {
            recovery->sweep[i] = recovery->sweep[recovery->sweep_count - 1];
            recovery->sweep[recovery->sweep_count - 1] = acting ? acting : drive->key;
        }
    }
    recovery->unregister_here =
        recovery->way == WAY_NOTHING && view->registered == YES &&
        (registration_may_use(drive, view->path_key) || recovery->options->registrations);
}

static int refuse(struct drive *drive, const char *cause, const char *advice)
{
    return journal_fail(&drive->journal, STATUS_NO, "nothing was done: %s\n%s", cause, advice);
}

static int check_holder(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    const struct recover_options *options = recovery->options;
    const struct text state = text_format("the drive is %s", explain_state(drive).s);
    if (recovery->way == WAY_RESET && !options->reset)
        return refuse(
            drive, state.s,
            "Only its holder can release it. Failing that, --reset allows a logical unit reset, which "
            "aborts every host's commands and may rewind the tape.");
    if (!view->readable)
        return options->holder_given && !drive->session->force
                   ? refuse(drive, "the drive does not name its holder, so --holder cannot be checked",
                            "--force goes on without that check.")
                   : STATUS_OK;
    if (type_is_all_registrants(view->reservation.type) && !(options->holder_given && options->holder == 0))
        return refuse(drive, state.s,
                      "Ending that takes the drive from all of them; say so with --holder all.");
    /* Our own key as the holder is what a recover that was killed leaves. */
    const bool carry_on = recovery->way == WAY_RELEASE && view->reservation.key == drive->key;
    if (options->holder_given && options->holder != view->reservation.key && !carry_on)
        return refuse(
            drive,
            text_format("the holder is not %s", options->holder ? key_text(options->holder).s : "`all`").s,
            text_format("The drive is %s.", explain_state(drive).s).s);
    return STATUS_OK;
}

/* Acting through this path means acting under the key that it has. */
static int check_own_key(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    const bool acts_here =
        recovery->way == WAY_PREEMPT || (recovery->way == WAY_RELEASE && view->state == STATE_MINE) ||
        (recovery->way == WAY_NOTHING && recovery->sweep_count && !recovery->unregister_here);
    if (view->registered == YES && !registration_may_use(drive, view->path_key) &&
        (acts_here || recovery->options->keep))
        return explain_registration_conflict(drive);
    return STATUS_OK;
}

static int check_motion(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    if (drive->session->force || recovery->activity.motion == MOTION_NONE)
        return STATUS_OK;
    if (activity_is_moving(&recovery->activity))
        return refuse(drive, text_format("the drive is at work: %s", activity_text(&recovery->activity).s).s,
                      "Freeing it now would ruin that job. Wait, stop the job, or give --force.");
    return refuse(drive, "the drive does not say whether data is moving",
                  "Make sure that the holder is not using it, then give --force.");
}

int recover_check_activity(struct recovery *recovery)
{
    if (recovery->way == WAY_NOTHING || recovery->drive->session->force)
        return STATUS_OK;
    activity_update(recovery->drive, &recovery->activity);
    return check_motion(recovery);
}

static void describe_preempt(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    if (!view->readable) {
        drive_plan(drive, "Register, then %sCLEAR: every host loses its reservation and registration.",
                   recovery->victim ? "PREEMPT AND ABORT that key or, on a drive without PREEMPT, " : "");
        return;
    }
    drive_plan(drive,
               "Take the reservation with PREEMPT AND ABORT (or PREEMPT, if the drive has only that):");
    consent_list_losers(drive, recovery->victim);
    bool others = false;
    for (size_t i = 0; i < view->registrations.count && recovery->victim && !recovery->options->registrations;
         i++) {
        const struct pr_registration *entry = &view->registrations.list[i];
        if (entry->key == recovery->victim || state_is_own(&drive->path, entry) == YES)
            continue;
        if (!others)
            drive_plan(drive, "Only if the drive has no PREEMPT at all, use CLEAR; then also:");
        others = true;
        consent_list_loser(drive, entry);
    }
}

static void describe(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    if (recovery->way != WAY_NOTHING) {
        drive_plan(drive, "The drive is %s.", explain_state(drive).s);
        drive_plan(drive, "Activity: %s.", activity_text(&recovery->activity).s);
    }
    if (recovery->way == WAY_PREEMPT)
        describe_preempt(recovery);
    else if (recovery->way == WAY_RELEASE_LEGACY)
        drive_plan(drive, "End it with RELEASE(6).");
    else if (recovery->way == WAY_RESET)
        drive_plan(
            drive,
            "Reset the logical unit. WARNING: this aborts every host's commands, and the tape may rewind.");
    if (recovery->sweep_count)
        drive_plan(drive, "Remove registrations with PREEMPT%s:",
                   recovery->options->registrations ? " (or CLEAR, if the drive has no PREEMPT)" : "");
    for (size_t i = 0; i < recovery->sweep_count; i++)
        consent_list_losers(drive, recovery->sweep[i]);

    struct text who;
    session_scan_users(drive->session);
    if (session_path_in_use(drive->session, &recovery->through, &who))
        drive_plan(drive, "WARNING: %s is in use by %s.", recovery->through.sg, who.s);
    if (recovery->way == WAY_RELEASE || recovery->way == WAY_RELEASE_BLIND)
        drive_plan(drive, "Release and unregister through %s.", recovery->through.sg);
    if (recovery->options->keep)
        drive_plan(drive, "Keep the drive, reserved by this path as %s.", type_name(recovery->options->type));
    else if (recovery->way == WAY_PREEMPT)
        drive_plan(drive, "Then release and unregister, which leaves the drive free.");
    else if (recovery->unregister_here)
        drive_plan(drive, "Remove this path's registration (key %s).", key_text(drive->view.path_key).s);
}

int recover_plan(struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    recovery->home = recovery->through = drive->path;
    choose_way(recovery);
    if (recovery->options->keep && view->state == STATE_MINE && view->reservation.key == drive->key &&
        view->reservation.type == recovery->options->type && !recovery->options->registrations)
        return STATUS_OK;
    choose_sweep(recovery);

    int status = recovery->way == WAY_NOTHING ? STATUS_OK : check_holder(recovery);
    status = status ? status : check_own_key(recovery);
    if (!status && recovery->way != WAY_NOTHING) {
        recovery->activity = activity_observe(drive, recovery->options->observe);
        status = check_motion(recovery);
    }
    if (!status && (recovery->way != WAY_NOTHING || recovery->sweep_count || recovery->unregister_here ||
                    recovery->options->keep))
        describe(recovery);
    return status;
}
