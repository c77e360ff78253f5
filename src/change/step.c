#include "change/step.h"

#include "change/trial.h"
#include "observe/reading.h"
#include "rules/apply.h"
#include "rules/failures.h"

bool step_check_support(struct change *change, struct failure *why)
{
    const struct support *support = &change->observer->support;
    const struct pr_capabilities *capabilities = &support->capabilities;
    const enum pr_type type = change->terms.type;
    if (!read_capabilities(change->observer, why))
        return false;
    if (support->report_capabilities != YES)
        return true;
    if (change->terms.persistence == PERSIST_ON && !capabilities->can_persist)
        return fail(why, STATUS_UNSUPPORTED,
                    "the drive cannot keep reservations through a power loss (--persist)");
    if (type == PR_NO_TYPE || !capabilities->types_known || capabilities->types >> type & 1)
        return true;
    struct text others = {""};
    for (enum pr_type other = PR_NO_TYPE; other < PR_TYPE_LIMIT; other++)
        if (capabilities->types >> other & 1 && type_name(other))
            text_append(&others, " %s", type_name(other));
    return fail(why, STATUS_UNSUPPORTED, "the drive does not support the type %s\nIt has:%s", type_name(type),
                others.s);
}

static bool explain_refusal(struct change *change, const struct outcome *outcome, struct failure *why)
{
    const uint32_t last_seen = change->seen.generation, expected = change->now.generation;
    const bool has_registered = change->seen.registered == NO && change->now.registered == YES;
    if (!change_look(change, &(struct failure){0}))
        return outcome_fail(outcome, why);
    /*
     * Every registration counts up the generation, so if that has stood still, our REGISTER did nothing. But
     * a power failure sets it back to 0, where it may have been before.
     */
    const struct attentions *heard = &change->observer->journal->attentions;
    if (has_registered && !heard->powered_on && !heard->reset && change->now.readable &&
        change->now.generation == last_seen && change->now.registered == NO)
        return fail_no_effect("REGISTER", why);

    /* By the look the command should have passed, and no other host has registered, preempted or cleared. */
    const struct snapshot *now = &change->now;
    if (now->readable && now->state == STATE_FREE && now->generation == expected &&
        snapshot_is_registered_as(now, change->terms.key))
        return fail(
            why, STATUS_CONFLICT,
            "reservation conflict: the drive refuses %s, although it is free and seems to list this path\n"
            "That entry may be another path's, or a registrant has reserved and released just now. Try "
            "again, or remove all entries: %s --registrations",
            outcome->command, words_command(now, "recover").s);
    return fail_conflict(&change->now, why);
}

bool step_fail(struct change *change, const struct outcome *outcome, struct failure *why)
{
    const struct support *support = &change->observer->support;
    if (outcome_is_refusal(outcome))
        return explain_refusal(change, outcome, why);
    if (outcome_is_unsupported(outcome) && (support->pr_out == YES || !outcome_is_unknown_opcode(outcome)))
        return outcome_fail_as(
            outcome, STATUS_UNSUPPORTED,
            text_format("the drive does not support %s, or not with this type or these flags: %s",
                        outcome->command, sense_text(&outcome->sense).s)
                .s,
            why);
    return observer_fail(change->observer, outcome, why);
}

/* Looks at the drive after a step that may have run. */
static bool look_after(struct change *change, const struct pr_out *step, bool good, struct failure *why)
{
    const struct snapshot *now = &change->now;
    struct failure failure = {0};
    if (change_look_twice(change, &failure))
        return true;

    /* After REPLACE LOST RESERVATION, a look that fails for the same cause as before is an answer too. */
    if (now->lost && step->action == PR_REPLACE_LOST)
        return true;

    /*
     * The drive shows a reservation under our key but no ports, and the probes of keys could not be sent
     * because another program has the sg node open. The GOOD to our RESERVE has shown what they would have.
     */
    if (failure.status == STATUS_IN_USE && good && step->action == PR_RESERVE && now->reservation.held &&
        (now->reservation.key == step->key || now->reservation.key == 0)) {
        change_learn(change, (struct trials){.registered = YES, .key = step->key, .holds = YES});
        return true;
    }
    return fail_with(why, &failure);
}

static bool read_back(struct change *change, const struct snapshot *before, const struct pr_out *step,
                      bool good, enum verdict *verdict, struct failure *why)
{
    if (!look_after(change, step, good, why))
        return false;

    /*
     * A list that does not show the step is no proof against the drive's GOOD, since it may spell this path
     * in a way that we do not know. So the probes of keys are heard first, and where nothing can be read, a
     * trial.
     */
    if (apply_verdict(before, step, &change->now) != VERDICT_DONE && !change_ask_key(change, why))
        return false;
    if (apply_verdict(before, step, &change->now) == VERDICT_UNSEEN && !trial_verify(change, step, why))
        return false;
    *verdict = apply_verdict(before, step, &change->now);
    return true;
}

bool step_conclude(struct change *change, const struct snapshot *before, const struct pr_out *step,
                   const struct outcome *outcome, struct failure *why)
{
    const bool good = outcome->kind == OUTCOME_GOOD;
    enum verdict verdict = VERDICT_UNSEEN;
    if (change->in_doubt || !outcome_may_have_run(outcome))
        return step_fail(change, outcome, why);
    if (!read_back(change, before, step, good, &verdict, why))
        return false;

    /* Only its holder can have ended a reservation that the drive has agreed to move. */
    if (verdict == VERDICT_OVERTAKEN && good && step->action == PR_REGISTER_AND_MOVE &&
        change->now.state == STATE_FREE)
        change_notice(change, "the reservation has been moved, and has ended since");
    else if (verdict == VERDICT_DONE && !good)
        change_notice(change, "%s; but the drive has carried it out", outcome_text(outcome).s);
    else if (!good)
        return step_fail(change, outcome, why);
    else if (verdict == VERDICT_NO_EFFECT)
        return fail_no_effect(outcome->command, why);
    else if (verdict == VERDICT_OVERTAKEN)
        return fail_conflict(&change->now, why);

    /* Nothing speaks against the drive's GOOD, and nothing more can be asked, so it is believed. */
    if (verdict == VERDICT_UNSEEN)
        change->now = apply(before, step);
    if (verdict == VERDICT_UNSEEN && step->action == PR_RESERVE)
        change->seen = change->now;
    trial_notice_unverified(change);
    return true;
}

bool step_carry_out(struct change *change, const struct pr_out *step, struct failure *why)
{
    const struct snapshot before = change->now;
    const struct outcome outcome = change_send_step(change, step);
    return step_conclude(change, &before, step, &outcome, why);
}

bool step_check_aptpl(struct change *change, struct failure *why)
{
    struct observer *observer = change->observer;
    if (!terms_aptpl_is_due(&change->terms, &observer->support) || change->has_unsent_step)
        return true;
    observer->knows_capabilities = false;
    if (!read_capabilities(observer, why))
        return false;
    if (!observer->knows_capabilities)
        change_notice(change, "the drive does not report its persistence flag, so that was not checked");
    else if (terms_aptpl_is_due(&change->terms, &observer->support))
        return fail_no_effect("the change of its persistence flag", why);
    return true;
}

bool step_check_unchanged(struct change *change, enum sameness sameness, struct failure *why)
{
    const struct snapshot expected = change->now, *seen = &change->seen;
    if (change->has_unsent_step)
        return true;
    if (!change_look_twice(change, why))
        return false;

    const bool same = sameness == SAME_GENERATION ? snapshot_same(&expected, seen)
                                                  : snapshot_same_reservation(&expected, seen) &&
                                                        !apply_has_newcomers(&expected, seen);
    if (!same)
        return fail(why, STATUS_NO,
                    "nothing was done: the holder or the registrations changed after the plan was shown\n"
                    "The drive is now %s.",
                    words_state(seen).s);

    /* Nothing has changed, so what trials and our own REGISTER have shown of this path's key is still true.
     */
    if (!seen->own_key && seen->registered != NO && expected.registered != MAYBE)
        change_learn(change, (struct trials){.registered = expected.registered, .key = expected.own_key});
    return true;
}

bool step_check_held(struct change *change, bool *held, struct failure *why)
{
    const bool known = change_look_twice(change, why) && trial_still_holds(change, why);
    *held = known && snapshot_holds_as(&change->now, change->terms.key);
    return known;
}
