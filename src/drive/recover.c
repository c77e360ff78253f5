#include "drive/recover.h"

#include <errno.h>
#include <string.h>

#include "drive/change.h"
#include "drive/consent.h"
#include "drive/evict.h"
#include "drive/explain.h"
#include "drive/recover_plan.h"
#include "drive/registration.h"
#include "drive/reservation.h"
#include "drive/state.h"

static int end_legacy(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const bool reset = recovery->way == WAY_RESET;
    const struct request request = {.cdb =
                                        reset ? (struct cdb){.name = "LOGICAL UNIT RESET"} : cdb_release6(),
                                    .effect = reset ? EFFECT_RESET : EFFECT_CHANGE};
    const struct outcome outcome = device_send(&drive->device, &request);
    change_note_doubt(drive, &outcome);
    if (reset && outcome.kind == OUTCOME_ERRNO && (outcome.code == EACCES || outcome.code == EINVAL))
        return outcome_fail_as(&outcome, &drive->journal, outcome_status(&outcome),
                               outcome.code == EACCES
                                   ? "a logical unit reset needs root (CAP_SYS_ADMIN and CAP_SYS_RAWIO)"
                                   : "this kernel cannot keep a reset to one logical unit, so none was made");
    consent_log(drive, &outcome, "a legacy reservation");
    if (change_is_dry(drive)) {
        drive_suppose(drive, STATE_FREE, PR_NO_TYPE);
        return STATUS_OK;
    }
    if (!change_may_have_run(drive, &outcome))
        return change_fail(drive, &outcome);
    const int status = change_read_back(drive);
    if (status == STATUS_UNSUPPORTED) { /* no persistent reservations, and now no legacy one */
        journal_forget(&drive->journal);
        return STATUS_OK;
    }
    return status ? status : change_conclude(drive, &outcome, !state_is_legacy(drive->view.state));
}

static bool table_is_full(const struct drive *drive)
{
    const struct sense *sense = &drive->journal.failure.sense;
    return sense->valid && sense->asc == 0x55 && sense->ascq == 0x04;
}

static int look_through(struct drive *drive, const struct path *path)
{
    drive_switch(drive, path);
    return registration_look(drive, PR_NO_TYPE);
}

/* With no room for this path, another of ours that is registered already does the work. */
static int use_registered_path(struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const struct view before = drive->view, *view = &drive->view;
    const struct failure full = drive->journal.failure;
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < paths.count; i++) {
        journal_forget(&drive->journal);
        if (look_through(drive, &paths.list[i]) || view->registered != YES ||
            !registration_may_use(drive, view->path_key))
            continue;
        if (view->generation != before.generation || view->reservation.key != before.reservation.key)
            break;
        journal_notice(&drive->journal, "the drive has no room for another registration; going through %s",
                       drive->path.sg);
        drive->key = view->path_key;
        return STATUS_OK;
    }
    drive_switch(drive, &recovery->home);
    drive->journal.failure = full;
    return full.status;
}

static int become_registered(struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    if (drive->view.registered == YES) {
        drive->key = drive->view.path_key;
        return STATUS_OK;
    }
    const int status = registration_make(drive, NULL);
    drive->debt.may_predate = false; /* the user has agreed to lose that too */
    return status && table_is_full(drive) ? use_registered_path(recovery) : status;
}

/* On a free drive somebody may reserve at any moment, and PREEMPT of that key would take it from them. */
static int sweep(const struct recovery *recovery, enum pr_out_action *used)
{
    struct drive *drive = recovery->drive;
    const struct view *view = &drive->view;
    int status = STATUS_OK;
    for (size_t i = 0; i < recovery->sweep_count && !status && *used != PR_CLEAR; i++) {
        const uint64_t key = recovery->sweep[i];
        status = state_know(drive);
        if (!status && view->state != STATE_FREE && view->state != STATE_MINE)
            status = explain_conflict(drive);
        if (status || !pr_registrations_with_key(&view->registrations, key))
            continue;
        status = evict_preempt(drive, PR_PREEMPT, key,
                               view->reservation.held ? view->reservation.type : PR_EXCLUSIVE_ACCESS);
        if (status == STATUS_UNSUPPORTED && recovery->options->registrations) {
            journal_forget(&drive->journal);
            *used = PR_CLEAR;
            status = evict_clear(drive);
        }
    }
    return status;
}

static int end_persistent(struct recovery *recovery, enum pr_out_action *used)
{
    struct drive *drive = recovery->drive;
    const struct recover_options *options = recovery->options;
    int status = STATUS_OK;
    if (strcmp(recovery->through.address, drive->path.address) != 0) {
        status = look_through(drive, &recovery->through);
        if (!status && (drive->view.state != STATE_MINE || drive->view.reservation.key != recovery->victim))
            status = journal_fail(&drive->journal, STATUS_NO,
                                  "nothing was done: %s no longer holds the drive", drive->path.sg);
    }
    status = status ? status : become_registered(recovery);
    if (!status && recovery->way == WAY_PREEMPT)
        status = evict_gently(drive, recovery->victim, options->type, true, used);
    status = status ? status : sweep(recovery, used);
    if (status || *used == PR_CLEAR)
        return status;

    const bool at_home = strcmp(drive->path.address, recovery->home.address) == 0;
    const bool as_wanted = drive->view.state == STATE_FREE || !drive->view.readable ||
                           drive->view.reservation.type == options->type;
    if (options->keep && at_home && as_wanted)
        return STATUS_OK;
    /* A path that was only borrowed for want of room stays registered. */
    const bool unregister =
        (at_home || recovery->way == WAY_RELEASE) &&
        (drive->key == drive->session->key || recovery->way != WAY_PREEMPT || options->registrations);
    const struct text holder = explain_holder(drive);
    status = reservation_let_go(drive, drive->key, unregister);
    if (recovery->way == WAY_RELEASE && !status)
        consent_log(drive, &(struct outcome){.command = "RELEASE"}, holder.s);
    if (status) {
        drive->debt.reservation |= recovery->way == WAY_RELEASE;
        explain_leftover(drive);
    }
    drive->debt = (struct debt){0};
    return status;
}

static int release_blind(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    if (recovery->options->keep && strcmp(recovery->through.address, recovery->home.address) == 0)
        return STATUS_OK;
    drive_switch(drive, &recovery->through);
    const int status = reservation_release(drive, false);
    lines_free(&drive->result);
    if (!status)
        consent_log(drive, &(struct outcome){.command = "RELEASE"}, "whatever this host held");
    return status;
}

static int carry_out(struct recovery *recovery, enum pr_out_action *used)
{
    switch (recovery->way) {
    case WAY_RELEASE_LEGACY:
    case WAY_RESET:
        return end_legacy(recovery);
    case WAY_RELEASE_BLIND:
        return release_blind(recovery);
    case WAY_NOTHING:
        if (!recovery->sweep_count && !recovery->unregister_here)
            return STATUS_OK;
        break;
    case WAY_RELEASE:
    case WAY_PREEMPT:
        break;
    }
    return end_persistent(recovery, used);
}

/* Back on the path that was named, with our own key. */
static int finish(const struct recovery *recovery)
{
    struct drive *drive = recovery->drive;
    const enum pr_type type = recovery->options->type;
    drive->key = drive->session->key;
    drive_switch(drive, &recovery->home);
    if (drive->support.pr_out == NO && !recovery->options->keep)
        return STATUS_OK;
    int status = state_know(drive);
    const bool released = recovery->way == WAY_RELEASE || recovery->way == WAY_RELEASE_BLIND;
    if (change_is_dry(drive) && released)
        drive_suppose(drive, STATE_FREE, PR_NO_TYPE);
    if (!status && recovery->way == WAY_RELEASE_BLIND && drive->view.state == STATE_OTHER_PATH)
        return explain_conflict(drive);
    if (status || !recovery->options->keep)
        return status;
    status = reservation_check(drive, type);
    if (!status && drive->view.state == STATE_UNKNOWN && !drive->debt.registration)
        status = reservation_probe_blind(drive, type, false);
    return status ? status : reservation_take(drive, type);
}

static int report(struct drive *drive, const char *what)
{
    const struct view *view = &drive->view;
    const size_t others = view->state == STATE_FREE ? view->registrations.count : 0;
    if (drive->support.pr_out == NO)
        return drive_done(drive, "%s", what);
    if (others == 0)
        return drive_done(drive, "%s; the drive is %s", what, explain_state(drive).s);
    return drive_done(
        drive, "%s; the drive is not reserved, and %zu other registration%s (--registrations removes %s)",
        what, others, others == 1 ? " stays" : "s stay", others == 1 ? "it" : "them");
}

int recover(struct drive *drive, const struct recover_options *options)
{
    struct recovery recovery = {.drive = drive, .options = options};
    int status = state_know(drive);
    if (!status && !state_is_legacy(drive->view.state))
        status = registration_look(drive, options->type);
    status = status ? status : recover_plan(&recovery);
    if (status || drive->plan.count == 0)
        return status ? status : report(drive, "nothing to do");

    enum pr_out_action used = PR_RELEASE;
    status = consent_ask(drive, "Go ahead?");
    status = status ? status : recover_check_activity(&recovery);
    status = status ? status : carry_out(&recovery, &used);
    status = status ? status : finish(&recovery);
    if (status)
        return status;
    const char *how = recovery.way == WAY_RESET ? "a logical unit reset" : cdb_pr_out(used, 0, 0).name;
    return report(drive, recovery.way == WAY_NOTHING && used != PR_CLEAR
                             ? "done"
                             : text_format("recovered by %s", how).s);
}
