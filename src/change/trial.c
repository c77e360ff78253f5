#include "change/trial.h"

#include "rules/failures.h"
#include "rules/quirks.h"
#include "rules/standing.h"

void trial_notice_unverified(const struct change *change)
{
    if (change->now.limitation)
        change_notice(change, "%s, so the result could not be read back", change->now.limitation);
}

/* ---- What a trial has shown goes to the judge, together with what earlier ones have. */

static struct trials so_far(const struct change *change)
{
    return change->now.replies.trials;
}

static void learn_key(struct change *change, enum answer registered, uint64_t key)
{
    struct trials trials = so_far(change);
    trials.registered = registered;
    trials.key = key;
    trials.lacks_our_key = false;
    change_learn(change, trials);
}

static void learn_lack_of_our_key(struct change *change)
{
    struct trials trials = so_far(change);
    trials.lacks_our_key = true;
    change_learn(change, trials);
}

/* This path is registered under our key, and holds the drive or does not. */
static void learn_holding(struct change *change, enum answer holds)
{
    change_learn(
        change, (struct trials){
                    .registered = YES, .key = change->terms.key, .holds = holds, .type = change->terms.type});
}

/* ---- Under which key is this path registered? */

/* To repeat any of these is harmless, so one that gets no answer is sent once more. */
static struct outcome try_twice(struct change *change, const struct pr_out *trial)
{
    const struct outcome outcome = change_send_trial(change, trial);
    return change_may_repeat(change, &outcome) ? change_send_trial(change, trial) : outcome;
}

/*
 * REGISTER is refused unless it names the path's present key, or 0 for none. This one names the same key as
 * the new one, so if it passes it changes only the generation. `accepted` is MAYBE on a drive without
 * REGISTER.
 */
static bool offer_register(struct change *change, uint64_t key, enum answer *accepted, struct failure *why)
{
    struct support *support = &change->observer->support;
    *accepted = MAYBE;
    if (support->lacks_plain_register)
        return true;
    const bool aptpl = support->report_capabilities == YES ? support->capabilities.persisting
                                                           : terms_aptpl(&change->terms, support);
    const struct outcome outcome = try_twice(
        change, &(struct pr_out){.action = PR_REGISTER, .key = key, .action_key = key, .persist = aptpl});
    if (outcome_is_invalid_field(&outcome)) {
        support->lacks_plain_register = true;
    } else if (outcome_is_refusal(&outcome)) {
        *accepted = NO;
    } else if (outcome.kind == OUTCOME_GOOD) {
        struct trials trials = so_far(change);
        trials.registers++;
        change_learn(change, trials);
        *accepted = YES;
    } else {
        return observer_fail(change->observer, &outcome, why);
    }
    return true;
}

/* RELEASE is refused too unless it names the path's key. If it passes, it ends what this path held. */
static bool offer_release(struct change *change, uint64_t key, enum answer *accepted, struct failure *why)
{
    const struct outcome outcome =
        try_twice(change, &(struct pr_out){.action = PR_RELEASE, .type = PR_EXCLUSIVE_ACCESS, .key = key});
    *accepted = outcome.kind == OUTCOME_GOOD || outcome_is_invalid_release(&outcome) ? YES : NO;
    return *accepted == YES || outcome_is_refusal(&outcome) || observer_fail(change->observer, &outcome, why);
}

bool trial_of_key(struct change *change, uint64_t key, enum trial_means means, struct failure *why)
{
    enum answer accepted;
    if (!offer_register(change, key, &accepted, why))
        return false;
    if (accepted == MAYBE && means == TRIAL_MAY_RELEASE && !change->now.readable &&
        !offer_release(change, key, &accepted, why))
        return false;
    if (accepted == YES)
        learn_key(change, YES, key);
    else if (accepted == NO && key == change->terms.key)
        learn_lack_of_our_key(change);
    return true;
}

/* With nothing to try, the likeliest key that the list allows is taken for this path's, and the user is told.
 */
static void guess_key(struct change *change, const char *excuse)
{
    const struct snapshot *now = &change->now;
    uint64_t key = 0;
    for (size_t i = 0; i < now->registrations.count && !key; i++) {
        const struct pr_registration *entry = &now->registrations.list[i];
        if ((entry->key == change->terms.key || entry->key == change->terms.old_key) &&
            standing_owns(now, &change->observer->path, entry) != NO &&
            (!entry->holder || now->state == STATE_MINE))
            key = entry->key;
    }
    journal_notice(change->observer->journal,
                   "the drive does not show which registration is this path's, so %s", excuse);
    learn_key(change, key ? YES : NO, key);
}

bool trial_find_listed_key(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    if (!now->readable || now->registered == NO || now->own_key)
        return true;
    if (change_is_dry_run(change)) {
        guess_key(change, "a dry run has to guess");
        return true;
    }

    for (size_t i = 0; i < now->registrations.count && !now->own_key; i++)
        if (!trial_of_key(change, now->registrations.list[i].key, TRIAL_BY_REGISTER, why))
            return false;
    if (!now->own_key && change->observer->support.lacks_plain_register)
        guess_key(change, "that is a guess");
    else if (!now->own_key)
        learn_key(change, NO, 0);
    return true;
}

bool trial_find_key(struct change *change, enum trial_means means, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const struct terms *terms = &change->terms;
    if (now->readable || now->registered == NO || now->own_key)
        return trial_find_listed_key(change, why);

    /* A dry run shows the commands for a path that has our key if it is to let go, and else for one with
     * none. */
    if (change_is_dry_run(change)) {
        learn_key(change, means == TRIAL_MAY_RELEASE ? YES : NO, means == TRIAL_MAY_RELEASE ? terms->key : 0);
        return true;
    }

    /* There is no list of keys to try, so it is ours, that of --old-key, none, or one that cannot be known.
     */
    if (!now->lacks_our_key && !trial_of_key(change, terms->key, means, why))
        return false;
    if (!now->own_key && terms->old_key && !trial_of_key(change, terms->old_key, means, why))
        return false;
    enum answer has_none = MAYBE;
    if (!now->own_key && !offer_register(change, 0, &has_none, why))
        return false;

    /* All of those are also refused if another host has sent RESERVE(6) since the look, so that is ruled out.
     */
    if (has_none == NO && !change_look(change, why))
        return false;
    if (state_is_legacy(now->state))
        return fail_conflict(now, why);
    if (has_none != MAYBE)
        learn_key(change, has_none == YES ? NO : YES, 0);
    return true;
}

bool trial_verify(struct change *change, const struct pr_out *step, struct failure *why)
{
    if (step->action == PR_CLEAR)
        return trial_of_key(change, step->key, TRIAL_MAY_RELEASE, why);
    return !pr_out_registers(step) || trial_of_key(change, step->action_key, TRIAL_BY_REGISTER, why);
}

/* ---- Where free and mine look alike: does this path hold the drive? */

/*
 * A RELEASE of the wrong type releases nothing. The holder gets 5/26/04 for it, any other path under our key
 * gets GOOD, and a path without our key gets a conflict. But some drives reject the type before all that.
 */
static bool offer_wrong_release(struct change *change, struct outcome *outcome, struct failure *why)
{
    const enum pr_type wrong =
        change->terms.type == PR_WRITE_EXCLUSIVE ? PR_EXCLUSIVE_ACCESS_REGISTRANTS : PR_WRITE_EXCLUSIVE;
    *outcome =
        try_twice(change, &(struct pr_out){.action = PR_RELEASE, .type = wrong, .key = change->terms.key});
    if (outcome->kind == OUTCOME_GOOD || outcome_is_invalid_release(outcome))
        learn_holding(change, outcome->kind == OUTCOME_GOOD ? NO : YES);
    else if (!outcome_is_refusal(outcome) && !outcome_is_unsupported(outcome))
        return observer_fail(change->observer, outcome, why);
    return true;
}

/*
 * RESERVE has been refused. Either this path is not registered under our key, or another host has reserved
 * the drive since the look. In the second case we must not go on to register, since nothing would then show
 * whether the registration was there before, and it could not be taken back.
 */
static bool explain_refused_reserve(struct change *change, struct failure *why)
{
    if (!change_look(change, why))
        return false;
    if (change->now.state != STATE_UNKNOWN)
        return fail_conflict(&change->now, why);
    learn_lack_of_our_key(change);
    return true;
}

bool trial_before_reserve(struct change *change, bool must_know_if_held, struct failure *why)
{
    if (change->now.state != STATE_UNKNOWN || change->now.lacks_our_key || change_is_dry_run(change))
        return true;
    struct outcome release = {0};
    if (must_know_if_held && !offer_wrong_release(change, &release, why))
        return false;
    if (change->now.state != STATE_UNKNOWN)
        return true;

    /* RESERVE passes only if this path has our key, but does not say whether it held the drive before. */
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    const struct outcome outcome = change_send_step(change, &reserve);
    if (outcome_is_refusal(&outcome))
        return explain_refused_reserve(change, why);
    if (outcome_is_invalid_field(&outcome))
        return outcome_fail_as(
            &outcome, STATUS_UNSUPPORTED,
            text_format("the drive does not support the type %s", type_name(reserve.type)).s, why);
    if (outcome.kind != OUTCOME_GOOD)
        return observer_fail(change->observer, &outcome, why);
    learn_holding(change, YES);
    trial_notice_unverified(change);
    if (outcome_is_unsupported(&release))
        change_notice(
            change,
            "this path was registered already, and the drive cannot say whether it was reserved too; "
            "the reservation will stay until: %s",
            words_command(&change->now, "release").s);
    return true;
}

/*
 * After a reservation has been moved away and back, LIO refuses its holder's RESERVE. So a path that is
 * registered for certain, has its RESERVE refused, and yet is let through, is the holder.
 */
static bool check_disowned_holder(struct change *change, struct failure *why)
{
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    enum answer registered;
    if (!offer_register(change, reserve.key, &registered, why))
        return false;
    if (registered == MAYBE && change->has_moved) {
        const struct pr_out step = {.action = PR_REGISTER_AND_IGNORE, .action_key = reserve.key};
        registered = change_send_step(change, &step).kind == OUTCOME_GOOD ? YES : NO;
    }
    if (registered != YES)
        return true;

    learn_key(change, YES, reserve.key);
    const struct outcome outcome = change_send_step(change, &reserve);
    if (outcome_is_unsure(&outcome))
        return observer_fail(change->observer, &outcome, why);
    if (outcome.kind == OUTCOME_CONFLICT && !change_look(change, why))
        return false;
    /* If this RESERVE has passed, then the refusal of the first shows that the reservation had been lost. */
    if (outcome.kind == OUTCOME_CONFLICT && change->now.state == STATE_UNKNOWN)
        learn_holding(change, YES);
    else
        learn_key(change, YES, reserve.key);
    return true;
}

bool trial_still_holds(struct change *change, struct failure *why)
{
    if (change->now.state != STATE_UNKNOWN)
        return true;

    /* Whoever takes a reservation from its holder takes the registration too, and RESERVE needs that. */
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    const struct outcome outcome = try_twice(change, &reserve);
    if (outcome_is_refusal(&outcome))
        return !quirk_lio_may_disown_holder(change->has_moved, &outcome) ||
               check_disowned_holder(change, why);
    if (outcome.kind != OUTCOME_GOOD)
        return observer_fail(change->observer, &outcome, why);
    learn_holding(change, YES);
    return true;
}
