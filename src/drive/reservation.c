#include "drive/reservation.h"

#include "drive/change.h"
#include "drive/explain.h"
#include "drive/own_key.h"
#include "drive/probe.h"
#include "drive/registration.h"
#include "drive/state.h"
#include "wire/key.h"

enum { ATTEMPTS = 2 };

static struct outcome send_typed(struct drive *drive, enum pr_out_action action, uint64_t key,
                                 enum pr_type type)
{
    return change_send(drive, (struct pr_out){.action = action, .type = type, .key = key});
}

int reservation_check(struct drive *drive, enum pr_type type)
{
    const struct view *view = &drive->view;
    const bool same_type = !view->readable || view->reservation.type == type;
    const bool open = view->state == STATE_FREE || view->state == STATE_UNKNOWN ||
                      (view->state == STATE_MINE && same_type) ||
                      (view->readable && same_type && type_is_all_registrants(type));
    if (!open)
        return explain_conflict(drive);
    if (view->registered == YES && !registration_may_use(drive, view->path_key))
        return explain_registration_conflict(drive);
    return STATUS_OK;
}

static void note_registered(struct drive *drive, bool holds)
{
    drive->view.state = holds ? STATE_MINE : STATE_UNKNOWN;
    drive->view.registered = YES;
    drive->view.path_key = drive->key;
}

/*
 * RESERVE passes only if the path is registered under our key, but does not say whether it held the drive
 * before. A RELEASE of the wrong type does say, unless the drive refuses that type outright.
 */
int reservation_probe_blind(struct drive *drive, enum pr_type type, bool exactly)
{
    if (!state_is_blind(drive) || change_is_dry(drive))
        return STATUS_OK;
    struct outcome outcome = {0};
    if (exactly) {
        const enum pr_type wrong =
            type == PR_WRITE_EXCLUSIVE ? PR_EXCLUSIVE_ACCESS_REGISTRANTS : PR_WRITE_EXCLUSIVE;
        outcome = send_typed(drive, PR_RELEASE, drive->key, wrong);
        if (outcome.kind == OUTCOME_GOOD || probe_was_wrong_type(&outcome)) {
            note_registered(drive, outcome.kind != OUTCOME_GOOD);
            return STATUS_OK;
        }
        if (!probe_refused(&outcome) && !outcome_is_unsupported(&outcome))
            return explain_outcome(drive, &outcome);
    }

    const bool unsure = outcome_is_unsupported(&outcome);
    outcome = send_typed(drive, PR_RESERVE, drive->key, type);
    drive->view.not_under_our_key = probe_refused(&outcome);
    if (change_is_unsure(&outcome))
        drive->debt = (struct debt){.reservation = true, .may_predate = true};
    if (outcome.kind != OUTCOME_GOOD)
        return drive->view.not_under_our_key ? STATUS_OK : change_fail(drive, &outcome);
    note_registered(drive, true);
    journal_notice(&drive->journal, "%s, so the reservation could not be read back", explain_blind);
    if (unsure)
        journal_notice(&drive->journal,
                       "this path was registered already, and the drive cannot say whether it was reserved "
                       "too; the reservation will stay until: %s",
                       explain_command(drive, "release").s);
    return STATUS_OK;
}

static int confirm_taken(struct drive *drive, const struct outcome *outcome, enum pr_type type)
{
    const struct view *view = &drive->view;
    if (outcome->kind != OUTCOME_GOOD && state_is_blind(drive))
        return explain_outcome(drive, outcome);
    if (outcome->kind != OUTCOME_GOOD || state_confirm(drive) != STATUS_OK) {
        journal_overcome(&drive->journal, "asking again");
        if (change_read_back(drive))
            return drive->journal.failure.status;
    }
    if (state_is_blind(drive))
        journal_notice(&drive->journal, "%s, so the reservation could not be read back", explain_blind);
    const bool mine = view->state == STATE_MINE && (!view->readable || view->reservation.type == type) &&
                      (view->registered != YES || view->path_key == drive->key);
    if (!mine && view->state != STATE_MINE && view->state != STATE_FREE)
        return explain_conflict(drive);
    return change_conclude(drive, outcome, mine);
}

int reservation_take(struct drive *drive, enum pr_type type)
{
    const bool held = drive->view.state == STATE_MINE;
    int status = change_prepare(drive, type);
    status = status ? status : registration_make(drive, NULL);
    if (status || (held && !drive->debt.registration))
        return status;

    const struct outcome outcome = change_send_taking(
        drive, (struct pr_out){.action = PR_RESERVE, .type = type, .key = drive->key}, true);
    if (change_is_dry(drive))
        return STATUS_OK;
    if (!change_may_have_run(drive, &outcome))
        return change_fail(drive, &outcome);
    status = confirm_taken(drive, &outcome, type);
    return status ? status : change_check_flag(drive);
}

/*
 * Once a reservation has been moved away and back, LIO refuses its holder's RESERVE and RELEASE.
 * So a path that is let through, and is refused even when it is registered for certain, is the holder.
 */
static int verify_after_move(struct drive *drive, enum pr_type type, bool *held)
{
    const bool ignoring = drive->support.plain_register == NO;
    struct outcome outcome =
        change_send(drive, (struct pr_out){.action = ignoring ? PR_REGISTER_AND_IGNORE : PR_REGISTER,
                                           .key = ignoring ? 0 : drive->key,
                                           .action_key = drive->key});
    if (outcome.kind == OUTCOME_GOOD) {
        outcome = send_typed(drive, PR_RESERVE, drive->key, type);
        *held = outcome.kind == OUTCOME_CONFLICT && probe_access(drive, &drive->device, &outcome) == YES;
        if (!*held && ignoring)
            drive->debt = (struct debt){.reservation = true, .registration = true, .type = type};
    }
    return change_is_unsure(&outcome) ? explain_outcome(drive, &outcome) : STATUS_OK;
}

int reservation_verify(struct drive *drive, enum pr_type type, bool *held)
{
    const struct view *view = &drive->view;
    int status = change_read_back(drive);
    *held = view->state == STATE_MINE && (view->registered != YES || view->path_key == drive->key);
    if (status || !state_is_blind(drive) || view->state != STATE_UNKNOWN)
        return status;
    /* Whoever takes a reservation from its holder takes the registration too, and RESERVE needs that. */
    const struct outcome outcome = send_typed(drive, PR_RESERVE, drive->key, type);
    *held = outcome.kind == OUTCOME_GOOD;
    if (!*held && !probe_refused(&outcome))
        return explain_outcome(drive, &outcome);
    status = *held ? STATUS_OK : verify_after_move(drive, type, held);
    return !status && *held ? state_confirm(drive) : status;
}

static int release_only(struct drive *drive, uint64_t key, enum pr_type type)
{
    for (int attempt = 1;; attempt++) {
        const struct outcome outcome = send_typed(drive, PR_RELEASE, key, type);
        if (change_is_dry(drive) || drive->in_doubt)
            return drive->journal.failure.status;
        const int status = change_read_back(drive);
        const bool took = state_is_blind(drive) ? outcome.kind == OUTCOME_GOOD || probe_refused(&outcome)
                                                : drive->view.state != STATE_MINE;
        if (status || (took && probe_refused(&outcome)))
            return status;
        if (outcome.kind == OUTCOME_CONFLICT) /* LIO after a move, see above; unregistering ends it too */
            return registration_settle(drive, key, 0) ? drive->journal.failure.status
                                                      : registration_settle(drive, 0, key);
        if (took || attempt == ATTEMPTS)
            return change_conclude(drive, &outcome, took);
    }
}

int reservation_let_go(struct drive *drive, uint64_t key, bool unregister)
{
    const struct view *view = &drive->view;
    const bool unsure = view->state == STATE_UNKNOWN;
    const bool holds = view->state == STATE_MINE || unsure;
    const enum pr_type type = view->readable     ? view->reservation.type
                              : drive->debt.type ? drive->debt.type
                                                 : PR_EXCLUSIVE_ACCESS;
    if (!unregister)
        return holds ? release_only(drive, key, type) : STATUS_OK;

    /* A RELEASE of type 7 or 8 would end it for the other holders too. Unregistering ends any type for us. */
    if (holds && !type_is_all_registrants(type)) {
        const struct outcome outcome = send_typed(drive, PR_RELEASE, key, type);
        if (drive->in_doubt)
            return STATUS_TIMEOUT;
        if (outcome.kind != OUTCOME_GOOD && !probe_refused(&outcome))
            journal_notice(&drive->journal, "%s; unregistering ends the reservation too",
                           outcome_text(&outcome).s);
    }
    int status = registration_settle(drive, key, 0);
    if (!status && view->state == STATE_MINE && view->fresh && !change_is_dry(drive))
        status = explain_no_effect(drive, "RELEASE");
    return status;
}

static bool is_shared(const struct view *view)
{
    return view->state == STATE_MINE && type_is_all_registrants(view->reservation.type) &&
           view->registrations.count > 1;
}

static int release_blind(struct drive *drive, bool keep_registration)
{
    const uint64_t key = drive->session->old_key ? drive->session->old_key : drive->key;
    const int status =
        keep_registration ? reservation_let_go(drive, key, false) : registration_remove_blind(drive);
    drive->debt.reservation = true;
    if (status && status != STATUS_CONFLICT)
        explain_leftover(drive);
    drive->debt.reservation = false;
    if (status)
        return status;
    journal_notice(&drive->journal, "%s, so the release could not be read back", explain_blind);
    return drive_done(drive, "released, if this path held it under %s", key_text(key).s);
}

static int release_own(struct drive *drive, bool keep_registration)
{
    const struct view *view = &drive->view;
    const bool held = view->state == STATE_MINE, shared = is_shared(view);
    if (keep_registration && shared)
        return journal_fail(
            &drive->journal, STATUS_NO,
            "under %s every registrant is a holder, so this path cannot let go and stay registered",
            type_name(view->reservation.type));
    drive->key = view->path_key;
    drive->debt.reservation = held;
    const int status = reservation_let_go(drive, view->path_key, !keep_registration);
    if (status)
        explain_leftover(drive);
    drive->debt.reservation = false;
    if (status || change_check_flag(drive))
        return drive->journal.failure.status;
    return drive_done(drive, "%s",
                      shared              ? "unregistered; the other registrants keep the drive"
                      : !held             ? "it was not reserved; unregistered"
                      : keep_registration ? "released; still registered"
                                          : "released and unregistered");
}

int reservation_release(struct drive *drive, bool keep_registration)
{
    const struct view *view = &drive->view;
    int status = state_know(drive);
    if (status)
        return status;
    if (view->state != STATE_MINE && view->state != STATE_FREE && view->state != STATE_UNKNOWN)
        return explain_conflict(drive);
    if (state_is_blind(drive))
        return release_blind(drive, keep_registration);

    status = own_key_find(drive);
    const bool ours = view->registered == YES && registration_may_use(drive, view->path_key);
    if (status || (view->state == STATE_MINE && !ours))
        return status ? status : explain_registration_conflict(drive);
    if (view->registered == YES && !ours)
        journal_notice(&drive->journal, "this path stays registered under another key, %s",
                       key_text(view->path_key).s);
    if (view->state == STATE_FREE && (!ours || keep_registration))
        return drive_done(drive, "not reserved; nothing to do");
    status = change_prepare(drive, PR_NO_TYPE);
    return status ? status : release_own(drive, keep_registration);
}

static int pay_debt(struct drive *drive)
{
    const struct debt *debt = &drive->debt;
    const struct view *view = &drive->view;
    /* Without a look it is still worth trying: the commands below need our key, so they harm nobody else. */
    int status = state_know(drive);
    if (status && !drive->device.is_open)
        return status;
    status = status ? status : change_prepare(drive, PR_NO_TYPE);
    journal_overcome(&drive->journal, "undoing all the same");
    if (!status && (view->registered == NO || (view->registered == YES && view->path_key != drive->key)))
        return STATUS_OK;

    const bool unregister = debt->registration && debt->found_key == 0;
    if (unregister && !debt->reservation)
        return registration_settle(drive, drive->key, 0);
    status =
        debt->reservation ? reservation_let_go(drive, drive->key, unregister || is_shared(view)) : STATUS_OK;
    const bool flag_changed = drive->session->persistence != PERSIST_AS_FOUND;
    if (!status && debt->registration && !unregister && view->registered != NO &&
        (debt->found_key != drive->key || flag_changed))
        status = registration_settle(drive, drive->key, debt->found_key);
    return status;
}

int reservation_undo(struct drive *drive)
{
    struct session *session = drive->session;
    struct journal *journal = &drive->journal;
    if (!drive->debt.reservation && !drive->debt.registration)
        return STATUS_OK;

    int status = STATUS_TIMEOUT;
    if (!drive->in_doubt && !drive->debt.may_predate) {
        const struct failure cause = journal->failure;
        const enum persistence asked = session->persistence;
        if (asked != PERSIST_AS_FOUND && drive->debt.registration &&
            drive->support.report_capabilities == YES)
            session->persistence = drive->debt.found_persisting ? PERSIST_ON : PERSIST_OFF;
        journal_forget(journal);
        status = pay_debt(drive);
        session->persistence = asked;
        if (cause.status) {
            const struct text trouble = journal->failure.message;
            journal->failure = cause;
            if (status)
                journal_explain(journal, "Undoing failed too: %s", trouble.s);
        }
    }
    if (status)
        explain_leftover(drive);
    drive->debt = (struct debt){0};
    return status;
}
