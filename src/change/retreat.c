#include "change/retreat.h"

#include "change/registration.h"
#include "change/step.h"
#include "change/trial.h"
#include "words/failures.h"

static struct outcome send_key(struct change *change, const struct retreat *retreat, uint64_t from,
                               uint64_t to)
{
    const struct pr_out step = {.action = PR_REGISTER,
                                .key = from,
                                .action_key = to,
                                .persist = retreat->aptpl,
                                .all_target_ports = retreat->all_target_ports};
    return registration_send(change, &step, from == 0 || snapshot_is_registered_as(&change->now, from));
}

/* Returns the outcome of the last command, which is the one that counts. */
static struct outcome send_steps(struct change *change, const struct retreat *retreat, bool *accepted)
{
    struct outcome outcome = {.command = pr_out_name(PR_RELEASE)};
    struct pr_out release;
    if (retreat_release_step(retreat, &change->now, &release)) {
        outcome = change_send(change, &release);
        *accepted |= outcome_may_have_run(&outcome);
    }
    if (!retreat->registers || change->in_doubt)
        return outcome;
    if (outcome.kind != OUTCOME_GOOD && !outcome_is_refusal(&outcome)) {
        if (retreat->new_key != 0) /* the key must stay as it is until the RELEASE has worked */
            return outcome;
        change_notice(change, "%s; unregistering ends the reservation too", outcome_text(&outcome).s);
    }
    outcome = send_key(change, retreat, retreat->key, retreat->new_key);
    *accepted |= outcome_may_have_run(&outcome);
    return outcome;
}

/*
 * Once a reservation has been moved away and back, LIO refuses its holder's RELEASE. Unregistering ends it
 * too.
 */
static struct outcome quirk_lio_release_by_unregistering(struct change *change, const struct retreat *retreat)
{
    const struct outcome outcome = send_key(change, retreat, change->now.own_key, 0);
    return outcome.kind == OUTCOME_GOOD ? send_key(change, retreat, 0, retreat->new_key) : outcome;
}

static bool read_back(struct change *change, const struct retreat *retreat, const struct outcome *outcome,
                      bool *done, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const bool gives_up_key = retreat->registers && retreat->new_key != retreat->key;
    if (!change_look_twice(change, gives_up_key ? LOOK_KEY : 0, why))
        return false;
    const bool key_is_open =
        now->registered != NO && !now->own_key && (!now->listed || snapshot_count_key(now, retreat->key));
    if (gives_up_key && key_is_open &&
        !trial_of_key(change, retreat->key, retreat->new_key ? TRIAL_BY_REGISTER : TRIAL_MAY_RELEASE, why))
        return false;
    /* What no look can show stands or falls with the answer. */
    const bool shows = gives_up_key || (now->readable && !retreat->registers);
    *done = retreat_is_done(retreat, now) &&
            (shows || outcome->kind == OUTCOME_GOOD || outcome_is_refusal(outcome));
    return true;
}

bool retreat_carry_out(struct change *change, const struct retreat *retreat, bool *was_overtaken,
                       struct failure *why)
{
    bool accepted = false, done = false;
    struct outcome outcome = send_steps(change, retreat, &accepted);
    for (bool is_last = false; !change->in_doubt; is_last = true) {
        if (!read_back(change, retreat, &outcome, &done, why))
            return false;
        if (done || is_last)
            break;
        if (outcome.kind != OUTCOME_GOOD && !outcome_is_refusal(&outcome))
            change_notice(change, "%s; trying again", outcome_text(&outcome).s);
        const bool release_is_refused = change->has_moved || outcome.kind == OUTCOME_CONFLICT;
        if (retreat->new_key && change->now.state == STATE_MINE && change->now.own_key && release_is_refused)
            outcome = quirk_lio_release_by_unregistering(change, retreat);
        else
            outcome = send_steps(change, retreat, &accepted);
    }
    if (!done)
        return outcome.kind == OUTCOME_GOOD ? fail_no_effect(outcome.command, why)
                                            : step_fail(change, &outcome, why);
    if (outcome_is_unsure(&outcome))
        change_notice(change, "%s; but the drive has carried it out", outcome_text(&outcome).s);
    if (was_overtaken)
        *was_overtaken = !accepted && state_is_held(change->now.state);
    return true;
}
