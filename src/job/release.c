#include "job/release.h"

#include "change/registration.h"
#include "change/step.h"
#include "change/trial.h"
#include "change/undo.h"
#include "wire/key.h"
#include "words/failures.h"

/* --force removes a key that cannot be found, where the drive has the action for that. */
static bool unregister_any_key(struct change *change, bool *done, struct failure *why)
{
    const struct pr_out step = {.action = PR_REGISTER_AND_IGNORE,
                                .persist = terms_aptpl(&change->terms, &change->observer->support)};
    const struct outcome outcome = change_send(change, &step);
    *done = outcome.kind == OUTCOME_GOOD;
    return *done || outcome_is_unsupported(&outcome) || step_fail(change, &outcome, why);
}

bool release_unseen(struct change *change, bool releases, bool unregisters, struct failure *why)
{
    const struct subject subject = change_subject(change);
    const struct snapshot *now = &change->now;
    bool done = false;
    if (change->terms.force && unregisters && !unregister_any_key(change, &done, why))
        return false;
    if (!done && !trial_find_key(change, TRIAL_MAY_RELEASE, why))
        return false;
    trial_notice_unverified(change, releases ? "the release" : "the registration");
    if (now->own_key)
        return undo_let_go(
            change,
            (struct letting_go){.key = now->own_key, .releases = releases, .unregisters = unregisters}, why);
    if (now->registered == YES)
        return fail_own_registration(&subject, now, why);
    if (now->registered == MAYBE)
        change_notice(change,
                      "this path is not registered under %s; %s, so whether it has another key could not be "
                      "checked (--force removes any)",
                      key_text(change->terms.key).s, words_unreadable);
    return true;
}

/*
 * "Nothing to do" must not rest on the list alone while that has entries: one of them may be ours, under a
 * TransportID that we do not recognise.
 */
static bool make_sure_of_key(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const bool unexplained = now->has_ports && now->registered == NO && now->registrations.count > 0 &&
                             (change->terms.force || change->terms.old_key);
    if (unexplained && !change_look(change, LOOK_FOR_CHANGE | LOOK_DOUBT, why))
        return false;
    return trial_find_key(change, TRIAL_BY_REGISTER, why);
}

bool release(struct operation *operation, bool keep_registration)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    struct lines *result = &operation->drive->result;
    const struct subject subject = change_subject(change);
    const struct snapshot *now = &change->now;

    if (!change_know(change, LOOK_FOR_CHANGE, why))
        return false;
    if (now->listed && !state_is_anothers(now->state) && !make_sure_of_key(change, why))
        return false;

    /* Only the holder can release. To any other registrant the drive would answer GOOD, and do nothing. */
    if (state_is_held(now->state) && now->state != STATE_MINE)
        return fail_conflict(&subject, now, why);
    if (now->state == STATE_UNKNOWN) {
        if (!release_unseen(change, true, !keep_registration, why))
            return false;
        lines_format(result, "released, if this path held it");
        return true;
    }

    /* The key must be ours, or one that the user has named. */
    const bool holds = now->state == STATE_MINE;
    const bool is_ours = now->own_key && !terms_forbid_own_key(&change->terms, now);
    if (holds && !is_ours)
        return fail_own_registration(&subject, now, why);
    if (now->own_key && !is_ours)
        journal_notice(&operation->drive->journal, "this path stays registered under another key, %s",
                       key_text(now->own_key).s);
    if (!holds && (!is_ours || keep_registration)) {
        lines_format(result, "not reserved; nothing to do");
        return true;
    }
    const bool shared = snapshot_is_shared(now);
    if (shared && keep_registration)
        return fail(why, STATUS_NO,
                    "under %s every registrant is a holder, so this path cannot let go and stay registered",
                    type_name(now->reservation.type));

    /* RELEASE, then REGISTER with a service action reservation key of 0. */
    if (!step_check_support(change, why) ||
        !undo_let_go(
            change,
            (struct letting_go){.key = now->own_key, .releases = holds, .unregisters = !keep_registration},
            why) ||
        !step_check_aptpl(change, why))
        return false;
    lines_format(result, "%s",
                 shared              ? "unregistered; the other registrants keep the drive"
                 : !holds            ? "it was not reserved; unregistered"
                 : keep_registration ? "released; still registered"
                                     : "released and unregistered");
    return true;
}

bool unregister(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    const struct subject subject = change_subject(change);
    const struct snapshot *now = &change->now;
    if (!registration_look(change, why) || (now->listed && !make_sure_of_key(change, why)))
        return false;
    if (now->registered == NO) {
        lines_format(&operation->drive->result, "this path is not registered; nothing to do");
        return true;
    }
    if (terms_forbid_own_key(&change->terms, now))
        return fail_own_registration(&subject, now, why);

    const bool ends = now->state == STATE_MINE && !type_is_all_registrants(now->reservation.type);
    const bool done =
        now->own_key ? undo_let_go(change, (struct letting_go){.key = now->own_key, .unregisters = true}, why)
                     : release_unseen(change, false, true, why);
    if (!done || !step_check_aptpl(change, why))
        return false;
    lines_format(&operation->drive->result, "unregistered%s",
                 ends ? ", which ended this path's reservation" : "");
    return true;
}
