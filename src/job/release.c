#include "job/release.h"

#include "change/registration.h"
#include "change/step.h"
#include "change/trial.h"
#include "change/undo.h"
#include "job/note.h"
#include "rules/failures.h"
#include "wire/key.h"

/*
 * "Nothing to do" must not rest on the list alone while that has entries: one of them may be ours, under a
 * TransportID that we do not recognise.
 */
static bool make_sure_of_key(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const bool unexplained = now->has_ports && now->registered == NO && now->registrations.count > 0 &&
                             (change->terms.force || change->terms.old_key);
    if (unexplained && !change_ask_key(change, why))
        return false;
    return trial_find_listed_key(change, why);
}

bool release(struct operation *operation, bool keep_registration)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    struct lines *result = &operation->drive->result;
    const struct snapshot *now = &change->now;

    if (!change_know(change, why))
        return false;
    if (!state_is_anothers(now->state) && !make_sure_of_key(change, why))
        return false;

    /* Only the holder can release. To any other registrant the drive would answer GOOD, and do nothing. */
    if (state_is_held(now->state) && now->state != STATE_MINE)
        return fail_conflict(now, why);

    /* The key must be ours, or one that the user has named. */
    const enum state state = now->state;
    const struct outcome unit_ready = now->replies.probes.unit_ready;
    const bool is_ours = now->own_key && !terms_forbid_own_key(&change->terms, now);
    if (state == STATE_MINE && !is_ours)
        return fail_own_registration(now, why);
    if (now->own_key && !is_ours)
        journal_notice(&operation->drive->journal, "this path stays registered under another key, %s",
                       key_text(now->own_key).s);
    if (state == STATE_FREE && (!is_ours || keep_registration)) {
        lines_format(result, "not reserved; nothing to do");
        return true;
    }
    const bool shared = snapshot_is_shared(now);
    if (shared && keep_registration)
        return fail(why, STATUS_NO,
                    "under %s every registrant is a holder, so this path cannot let go and stay registered",
                    type_name(now->reservation.type));

    /* RELEASE, then REGISTER with a service action reservation key of 0. */
    const struct letting_go goal = {.key = now->own_key, .releases = true, .unregisters = !keep_registration};
    if (!step_check_support(change, why) || !undo_let_go(change, goal, why) || !step_check_aptpl(change, why))
        return false;
    lines_format(result, "%s",
                 shared                   ? "unregistered; the other registrants keep the drive"
                 : state == STATE_FREE    ? "it was not reserved; unregistered"
                 : state == STATE_UNKNOWN ? "released, if this path held it"
                 : keep_registration      ? "released; still registered"
                                          : "released and unregistered");
    if (state == STATE_FREE)
        return true;
    note_release(operation);
    return !outcome_is_drive_error(&unit_ready) || fail_drive_error(&unit_ready, why);
}

bool unregister(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    const struct snapshot *now = &change->now;
    if (!registration_look(change, why) || !make_sure_of_key(change, why))
        return false;
    if (now->registered == NO) {
        lines_format(&operation->drive->result, "this path is not registered; nothing to do");
        return true;
    }
    if (terms_forbid_own_key(&change->terms, now))
        return fail_own_registration(now, why);

    const bool ends = now->state == STATE_MINE && !type_is_all_registrants(now->reservation.type);
    if (!undo_let_go(change, (struct letting_go){.key = now->own_key, .unregisters = true}, why) ||
        !step_check_aptpl(change, why))
        return false;
    lines_format(&operation->drive->result, "unregistered%s",
                 ends ? ", which ended this path's reservation" : "");
    return true;
}
