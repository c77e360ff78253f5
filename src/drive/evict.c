#include "drive/evict.h"

#include "drive/change.h"
#include "drive/consent.h"
#include "drive/explain.h"
#include "drive/own_key.h"
#include "drive/registration.h"
#include "drive/reservation.h"
#include "drive/state.h"
#include "host/naming.h"
#include "wire/key.h"

static struct text victim_text(const struct drive *drive, uint64_t victim)
{
    const struct view *view = &drive->view;
    if (!victim || (view->reservation.held && victim == view->reservation.key))
        return explain_holder(drive);
    return naming_text(&drive->session->names, victim, NULL);
}

static struct text everyone_text(const struct drive *drive)
{
    const struct pr_registrations *all = &drive->view.registrations;
    struct text text = text_format("every registration");
    for (size_t i = 0; i < all->count; i++)
        text_append(&text, "%s %s%s", i ? "," : ":", explain_registration(drive, &all->list[i]).s,
                    all->list[i].holder ? ", the holder" : "");
    return text;
}

static bool takes_over(const struct drive *drive, uint64_t victim)
{
    const struct view *view = &drive->view;
    return view->readable ? view->reservation.held && victim == view->reservation.key
                          : view->state == STATE_OTHER || view->state == STATE_OTHER_PATH;
}

int evict_preempt(struct drive *drive, enum pr_out_action action, uint64_t victim, enum pr_type type)
{
    const struct view *view = &drive->view;
    const struct text whom = victim_text(drive, victim);
    const bool takes = takes_over(drive, victim);
    const bool held = view->state == STATE_MINE;
    const struct outcome outcome = change_send_taking(
        drive, (struct pr_out){.action = action, .type = type, .key = drive->key, .action_key = victim},
        takes);
    consent_log(drive, &outcome, whom.s);
    if (change_is_dry(drive))
        return STATUS_OK;
    if (!change_may_have_run(drive, &outcome))
        return change_fail(drive, &outcome);

    const int status = change_read_back(drive);
    if (status)
        return status;
    if (state_is_blind(drive))
        return change_conclude(drive, &outcome,
                               takes ? view->state == STATE_UNKNOWN : outcome.kind == OUTCOME_GOOD);
    const bool gone =
        pr_registrations_with_key(&view->registrations, victim) <= (victim == drive->key ? 1U : 0U);
    const bool mine = view->state == STATE_MINE && view->reservation.type == type;
    /* The victim may have registered again at once, which does not undo a takeover. */
    const bool took = !takes ? gone : held ? mine && gone : mine;
    if (!took && takes && gone && view->state != STATE_MINE && victim && victim != drive->key)
        return explain_conflict(drive);
    return change_conclude(drive, &outcome, took);
}

int evict_clear(struct drive *drive)
{
    const struct text whom = everyone_text(drive);
    const struct outcome outcome = change_send(drive, (struct pr_out){.action = PR_CLEAR, .key = drive->key});
    consent_log(drive, &outcome, whom.s);
    if (change_is_dry(drive)) {
        drive_suppose(drive, STATE_FREE, PR_NO_TYPE);
        return STATUS_OK;
    }
    if (!change_may_have_run(drive, &outcome))
        return change_fail(drive, &outcome);

    /* A host that was waiting may have the drive already. What shows a CLEAR is that our own key has gone. */
    bool registered;
    int status = own_key_check(drive, drive->key, &registered);
    if (!status && state_is_blind(drive))
        status = change_read_back(drive);
    if (!status && !registered)
        drive->debt = (struct debt){0};
    return status ? status : change_conclude(drive, &outcome, !registered);
}

int evict_gently(struct drive *drive, uint64_t victim, enum pr_type type, bool may_clear,
                 enum pr_out_action *used)
{
    static const enum pr_out_action ways[] = {PR_PREEMPT_AND_ABORT, PR_PREEMPT};
    int status = STATUS_UNSUPPORTED;
    /* A type that the drive lacks is refused in the same words as an action, and must not lead to CLEAR. */
    const size_t tries = !victim && !drive->view.readable ? 0 : type == PR_EXCLUSIVE_ACCESS ? 2 : 4;
    for (size_t i = 0; i < tries && status == STATUS_UNSUPPORTED; i++) {
        journal_forget(&drive->journal);
        *used = ways[i % 2];
        status = evict_preempt(drive, *used, victim, i < 2 ? type : PR_EXCLUSIVE_ACCESS);
    }
    if (status != STATUS_UNSUPPORTED || !may_clear)
        return status;
    journal_forget(&drive->journal);
    *used = PR_CLEAR;
    return evict_clear(drive);
}

static int check_victim(struct drive *drive, uint64_t victim)
{
    const struct view *view = &drive->view;
    if (view->registered == YES && view->path_key != drive->key)
        return explain_registration_conflict(drive);
    if (!view->readable || takes_over(drive, victim) ||
        (victim && pr_registrations_with_key(&view->registrations, victim)))
        return STATUS_OK;
    if (!victim)
        return journal_fail(&drive->journal, STATUS_ILLEGAL,
                            "--holder all is for an all-registrants reservation, but the drive is %s",
                            explain_state(drive).s);
    return journal_fail(&drive->journal, STATUS_CONFLICT, "no path is registered under %s; the drive is %s",
                        key_text(victim).s, explain_state(drive).s);
}

int evict_command_preempt(struct drive *drive, uint64_t victim, bool abort, enum pr_type type)
{
    const struct view *view = &drive->view;
    int status = registration_look(drive, type);
    if (!status && view->state == STATE_MINE && view->path_key == drive->key &&
        view->reservation.type == type && !takes_over(drive, victim) &&
        !pr_registrations_with_key(&view->registrations, victim))
        return drive_done(drive, "this path holds the drive, and there is nobody to preempt; nothing to do");
    status = status ? status : check_victim(drive, victim);
    if (status)
        return status;

    const enum pr_out_action action = abort ? PR_PREEMPT_AND_ABORT : PR_PREEMPT;
    const bool takes = takes_over(drive, victim);
    const struct text whom = victim_text(drive, victim);
    drive_plan(drive, "%s %s%s%s.", cdb_pr_out(action, 0, 0).name,
               victim ? key_text(victim).s : "all registrants",
               takes ? ", and hold the drive as " : ", who does not hold the drive alone",
               takes ? type_name(type) : "");
    if (!view->listed)
        drive_plan(drive, "  Every path with that key loses what it has; %s to list them.", explain_blind);
    consent_list_losers(drive, victim);
    status = consent_ask(drive, "Preempt?");
    status = status ? status : registration_make(drive, NULL);
    status = status ? status : evict_preempt(drive, action, victim, type);
    if (!status && !takes)
        status = reservation_undo(drive);
    status = status ? status : takes ? change_check_flag(drive) : STATUS_OK;
    if (status)
        return status;
    return takes ? drive_done(drive, "taken from %s; this path holds it as %s", whom.s, type_name(type))
                 : drive_done(drive, "removed the registration of %s", whom.s);
}

int evict_command_clear(struct drive *drive)
{
    const struct view *view = &drive->view;
    int status = registration_look(drive, PR_NO_TYPE);
    if (status)
        return status;
    if (view->listed && !view->damaged && view->registrations.count == 0 && !view->reservation.held)
        return drive_done(drive, "nothing is reserved or registered; nothing to do");

    drive_plan(drive, "CLEAR: end the reservation and every registration.");
    if (!view->listed)
        drive_plan(drive, "  The drive is %s; who is registered cannot be shown.", explain_state(drive).s);
    for (size_t i = 0; i < view->registrations.count; i++)
        consent_list_loser(drive, &view->registrations.list[i]);
    status = consent_ask(drive, "Clear?");
    if (!status && view->registered == YES) /* it goes with the rest, whoever's key it is */
        drive->key = view->path_key;
    status = status ? status : registration_make(drive, NULL);
    drive->debt.may_predate = false; /* the user has agreed to lose that too */
    status = status ? status : evict_clear(drive);
    return status ? status : drive_done(drive, "cleared");
}

int evict_command_replace_lost(struct drive *drive, enum pr_type type)
{
    const struct view *view = &drive->view;
    int status = state_know(drive);
    if (!status && view->state == STATE_MINE && view->path_key == drive->key &&
        view->reservation.type == type)
        return drive_done(drive, "nothing is lost, and this path holds the drive; nothing to do");
    if (!status) {
        status = state_is_legacy(view->state) ? explain_conflict(drive) : change_prepare(drive, type);
        const bool able = drive->support.capabilities.replace_lost;
        return status ? status
                      : journal_fail(&drive->journal, able ? STATUS_ILLEGAL : STATUS_UNSUPPORTED,
                                     "the drive has lost no reservation information%s",
                                     able ? "" : ", and does not support REPLACE LOST RESERVATION");
    }
    if (!view->lost)
        return status;

    journal_forget(&drive->journal);
    drive->support.pr_out = YES;
    drive->debt = (struct debt){.reservation = true, .registration = true, .type = type};
    const struct outcome outcome = change_send(
        drive, (struct pr_out){.action = PR_REPLACE_LOST, .type = type, .action_key = drive->key});
    consent_log(drive, &outcome, "all the registrations that the drive had lost");
    if (change_is_dry(drive))
        return STATUS_OK;
    const bool ran = change_may_have_run(drive, &outcome);
    status = ran ? change_read_back(drive) : change_fail(drive, &outcome);
    if (!drive->in_doubt && (!ran || view->lost))
        drive->debt = (struct debt){0};
    if (ran && view->lost)
        journal_forget(&drive->journal);
    if (ran && (!status || view->lost))
        status = change_conclude(drive, &outcome, view->state == STATE_MINE);
    return status ? status
                  : drive_done(drive, "replaced the lost reservation; this path holds it as %s",
                               type_name(type));
}
