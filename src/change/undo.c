#include "change/undo.h"

#include "change/registration.h"
#include "change/step.h"
#include "change/trial.h"
#include "rules/failures.h"
#include "rules/quirks.h"
#include "wire/key.h"

/* ---- Carrying out a plan: RELEASE, then REGISTER. It insists, since nothing may be left behind. */

static struct outcome send_key(struct change *change, const struct undo_plan *plan, uint64_t from,
                               uint64_t to)
{
    const struct pr_out step = {.action = PR_REGISTER,
                                .key = from,
                                .action_key = to,
                                .persist = plan->aptpl,
                                .all_target_ports = plan->all_target_ports};
    return registration_send(change, &step, from == 0 || snapshot_is_registered_as(&change->now, from));
}

/* Returns the outcome of the last command, which is the one that counts. */
static struct outcome send_steps(struct change *change, const struct undo_plan *plan, bool *accepted)
{
    struct outcome outcome = {.command = pr_out_name(PR_RELEASE)};
    struct pr_out release;
    if (undo_plan_release_step(plan, &change->now, &release)) {
        outcome = change_send_step(change, &release);
        *accepted |= outcome_may_have_run(&outcome);
    }
    if (!plan->registers || change->in_doubt)
        return outcome;
    if (outcome.kind != OUTCOME_GOOD && !outcome_is_refusal(&outcome)) {
        if (plan->new_key != 0) /* the key must stay as it is until the RELEASE has worked */
            return outcome;
        change_notice(change, "%s; unregistering ends the reservation too", outcome_text(&outcome).s);
    }
    outcome = send_key(change, plan, plan->key, plan->new_key);
    *accepted |= outcome_may_have_run(&outcome);
    return outcome;
}

/* For a holder whose RELEASE is refused: unregistering ends its reservation too. */
static struct outcome release_by_unregistering(struct change *change, const struct undo_plan *plan)
{
    const struct outcome outcome = send_key(change, plan, change->now.own_key, 0);
    return outcome.kind == OUTCOME_GOOD ? send_key(change, plan, 0, plan->new_key) : outcome;
}

static bool read_back(struct change *change, const struct undo_plan *plan, const struct outcome *outcome,
                      bool *done, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const bool gives_up_key = plan->new_key != plan->key;
    if (!change_look_twice(change, why))
        return false;
    const bool key_is_open =
        now->registered != NO && !now->own_key && (!now->readable || snapshot_count_key(now, plan->key));
    if (gives_up_key && key_is_open &&
        !trial_of_key(change, plan->key, plan->new_key ? TRIAL_BY_REGISTER : TRIAL_MAY_RELEASE, why))
        return false;
    /* What no look can show stands or falls with the answer. */
    const bool shows = gives_up_key || (now->readable && !plan->registers);
    *done = undo_plan_is_done(plan, now) &&
            (shows || outcome->kind == OUTCOME_GOOD || outcome_is_refusal(outcome));
    return true;
}

/* Sets `accepted` if the drive may have carried out any of its commands. */
static bool carry_out(struct change *change, const struct undo_plan *plan, bool *accepted,
                      struct failure *why)
{
    bool done = false;
    struct outcome outcome = send_steps(change, plan, accepted);
    for (bool is_last = false; !change->in_doubt; is_last = true) {
        if (!read_back(change, plan, &outcome, &done, why))
            return false;
        if (done || is_last)
            break;
        if (outcome.kind != OUTCOME_GOOD && !outcome_is_refusal(&outcome))
            change_notice(change, "%s; trying again", outcome_text(&outcome).s);
        if (plan->new_key && change->now.state == STATE_MINE && change->now.own_key &&
            quirk_lio_may_disown_holder(change->has_moved, &outcome))
            outcome = release_by_unregistering(change, plan);
        else
            outcome = send_steps(change, plan, accepted);
    }
    if (!done)
        return outcome.kind == OUTCOME_GOOD ? fail_no_effect(outcome.command, why)
                                            : step_fail(change, &outcome, why);
    if (outcome_is_unsure(&outcome))
        change_notice(change, "%s; but the drive has carried it out", outcome_text(&outcome).s);
    return true;
}

/* ---- Undoing, and letting go. */

bool undo_is_owed(const struct change *change)
{
    return change->gains.reservation || change->gains.registration;
}

bool undo_is_possible(const struct change *change)
{
    return !change->in_doubt && !change->gains.may_predate;
}

void undo_keep_gains(struct change *change)
{
    change->gains = (struct gains){0};
}

void undo_accept_loss(struct change *change)
{
    change->gains.may_predate = false;
}

static bool explain_leftover(const struct change *change, uint64_t key, bool may_hold, struct failure *why)
{
    const struct snapshot *now = &change->now;
    struct subject subject = now->subject;
    subject.key = key;
    const struct snapshot under_that_key = {.subject = subject};
    const bool sure =
        change->is_current && snapshot_is_registered_as(now, key) && now->state != STATE_UNKNOWN;
    const bool holds = sure ? now->state == STATE_MINE : may_hold;
    /* `release` refuses while another holds the drive. */
    const bool is_anothers = change->is_current && state_is_anothers(now->state);
    failure_add(why, "%s%s: this path's %s under key %s. To remove it: %s",
                change->in_doubt ? "The command may still take effect. " : "",
                sure ? "Left on the drive" : "May be left on the drive",
                holds ? "reservation and registration" : "registration", key_text(key).s,
                words_command(&under_that_key, holds && !is_anothers ? "release" : "unregister").s);
    if (why->status == STATUS_NO_DEVICE)
        failure_add(why, "If this path does not come back, on any host: tapepr diagnose %s",
                    text_quote(change->observer->path.identity.serial).s);
    return false;
}

static bool undo_gains(struct change *change, const struct gains *gains, struct failure *why)
{
    const struct support *support = &change->observer->support;
    const struct snapshot *now = &change->now;
    /* Without a look it is still worth trying: the steps need our key, so they harm nobody else. */
    struct failure failure = {0};
    if (!change->is_current && !change_look_twice(change, &failure) && !change->observer->confirmed)
        return fail_with(why, &failure);
    /* Unregistering sets APTPL for all hosts, and it is to stay as it is now. So that question gets a second
     * try too. */
    if (failure.status == STATUS_OK && !step_check_support(change, &failure))
        step_check_support(change, &(struct failure){0});
    /* Where nothing can be read, only a trial shows whether this path still has the key that is to be taken
     * back. */
    if (failure.status == STATUS_OK && !now->readable && now->registered == MAYBE)
        trial_of_key(change, gains->key,
                     gains->reservation || !gains->found_key ? TRIAL_MAY_RELEASE : TRIAL_BY_REGISTER,
                     &failure);
    if (failure.status != STATUS_OK)
        change_notice(change, "%s; undoing all the same", failure_first_line(&failure).s);
    if (change->in_doubt)
        return fail_with(why, &failure);
    /* Another program's key has replaced ours, and with it all that we had. */
    if (now->own_key && now->own_key != gains->key)
        return true;

    const bool restores_aptpl = change->terms.persistence != PERSIST_AS_FOUND;
    const bool aptpl = restores_aptpl && gains->registration && support->report_capabilities == YES
                           ? gains->found_persisting
                           : terms_aptpl(&change->terms, support);
    const struct undo_plan plan = gains_undo_plan(gains, now, aptpl, restores_aptpl);
    return (!plan.releases && !plan.registers) || carry_out(change, &plan, &(bool){false}, why);
}

bool undo_try(struct change *change, struct failure *why)
{
    const struct gains gains = change->gains;
    if (!undo_is_owed(change))
        return true;
    if (change->in_doubt)
        return fail(why, STATUS_TIMEOUT, "an earlier command is still unanswered");
    if (gains.may_predate)
        return fail(why, STATUS_TIMEOUT, "it is not known what this path had before");

    observer_stop_sparing(change->observer);
    const bool undone = undo_gains(change, &gains, why);
    change->gains = undone ? (struct gains){0} : gains;
    return undone;
}

bool undo_explain(struct change *change, const struct failure *trouble, struct failure *why)
{
    const struct gains gains = change->gains;
    const bool was_tried = !gains.may_predate && !(change->in_doubt && trouble->status == STATUS_TIMEOUT);
    undo_keep_gains(change);
    if (why->status != STATUS_OK && was_tried)
        failure_add(why, "Undoing failed too: %s", trouble->message.s);
    fail_with(why, trouble);
    return explain_leftover(change, gains.key, gains.reservation, why);
}

bool undo(struct change *change, struct failure *why)
{
    struct failure trouble = {0};
    return undo_try(change, &trouble) || undo_explain(change, &trouble, why);
}

/* No look has shown this path's key. Returns with it in `now`, or with 0 there if nothing is left to do. */
static bool find_key_to_give_up(struct change *change, bool unregisters, struct failure *why)
{
    const struct snapshot *now = &change->now;
    /* --force removes whatever key it has, where the drive has the action for that. */
    if (change->terms.force && unregisters) {
        const struct pr_out step = {.action = PR_REGISTER_AND_IGNORE,
                                    .persist = terms_aptpl(&change->terms, &change->observer->support)};
        const struct outcome outcome = change_send_step(change, &step);
        if (!outcome_is_unsupported(&outcome))
            return outcome.kind == OUTCOME_GOOD || step_fail(change, &outcome, why);
    }
    if (!trial_find_key(change, TRIAL_MAY_RELEASE, why))
        return false;
    if (now->registered == MAYBE)
        change_notice(change,
                      "this path is not registered under %s, and whether it has another key could not be "
                      "checked (--force removes any)",
                      key_text(change->terms.key).s);
    return now->own_key || now->registered != YES || fail_own_registration(now, why);
}

bool undo_let_go(struct change *change, struct letting_go goal, struct failure *why)
{
    const struct snapshot *now = &change->now;
    if (!goal.key && !find_key_to_give_up(change, goal.unregisters, why))
        return false;
    trial_notice_unverified(change);
    const uint64_t key = goal.key ? goal.key : now->own_key;
    if (!key)
        return true;

    const bool may_hold = now->state == STATE_MINE || now->state == STATE_UNKNOWN;
    const struct undo_plan plan = {.key = key,
                                   .releases = goal.releases && may_hold,
                                   .registers = goal.unregisters,
                                   .new_key = goal.unregisters ? 0 : key,
                                   .aptpl = terms_aptpl(&change->terms, &change->observer->support)};
    bool accepted = false;
    const bool done = carry_out(change, &plan, &accepted, why);
    if (!done || goal.unregisters)
        undo_keep_gains(change);
    if (!done)
        return explain_leftover(change, key, may_hold, why);
    /* If every command was refused, another had taken the drive from this path, and it has not been free. */
    return !plan.releases || accepted || !state_is_held(now->state) || fail_conflict(now, why);
}

struct job undo_foresee(const struct change *change)
{
    const bool gains = change->now.state != STATE_MINE;
    const struct path *path = &change->observer->path;
    struct job job = {.key = change->terms.key,
                      .port = path->port,
                      .target_port = path->identity.target_port,
                      .owes_release = gains,
                      .owes_unregister = gains && change->now.registered != YES};
    text_copy(job.address, sizeof job.address, path->address);
    return job;
}

void undo_inherit(struct change *change, const struct job *job)
{
    change->gains = (struct gains){
        .key = job->key, .reservation = job->owes_release, .registration = job->owes_unregister};
}
