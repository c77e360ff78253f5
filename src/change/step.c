#include "change/step.h"

#include "change/trial.h"
#include "observe/reading.h"
#include "rules/apply.h"
#include "rules/failures.h"
#include "rules/quirks.h"

bool step_check_support(struct change *change, struct failure *why)
{
    const struct support *support = &change->observer->support;
    const struct pr_capabilities *capabilities = &support->capabilities;
    const enum pr_type type = change->terms.type;
    if (read_capabilities(change->observer, why) == READ_FAILED)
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
    const uint32_t last_seen = change->seen.generation;
    const bool has_registered = change->seen.registered == NO && change->now.registered == YES;
    if (!change_look(change, LOOK_FOR_CHANGE, &(struct failure){0}))
        return outcome_fail(outcome, why);
    /* Every registration counts up the generation. */
    if (has_registered && change->now.readable && change->now.generation == last_seen &&
        change->now.registered == NO)
        return fail_no_effect("REGISTER", why);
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

static bool read_back(struct change *change, const struct snapshot *before, const struct pr_out *step,
                      bool good, enum verdict *verdict, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const bool reserves = step->action == PR_RESERVE;
    /* With no other registrant, nobody else can have had the key that a brief look shows as the holder's. */
    const bool brief =
        reserves && good && step->key == change->observer->key && before->registrations.count <= 1;
    const unsigned flags = brief ? LOOK_RESERVED : reserves ? LOOK_ACCESS : 0;
    struct failure failure = {0};
    /* After REPLACE LOST RESERVATION, a look that fails for the same cause as before is an answer too. */
    if (!change_look_twice(change, flags, &failure) && !(now->lost && step->action == PR_REPLACE_LOST))
        return fail_with(why, &failure);
    *verdict = apply_verdict(before, step, now);

    /* A list that does not show the step is no proof against the drive's own answer. */
    const bool others_acted = brief && now->generation != before->generation;
    if ((*verdict != VERDICT_DONE || others_acted) && now->readable && !state_is_legacy(now->state)) {
        if (!change_look_twice(change, LOOK_FOR_CHANGE | LOOK_DOUBT, why))
            return false;
        *verdict = apply_verdict(before, step, now);
    }
    if (*verdict != VERDICT_UNSEEN)
        return true;
    if (!trial_verify(change, step, why))
        return false;
    *verdict = apply_verdict(before, step, now);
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
    const struct outcome outcome = change_send(change, step);
    return step_conclude(change, &before, step, &outcome, why);
}

bool step_check_aptpl(struct change *change, struct failure *why)
{
    struct observer *observer = change->observer;
    if (!terms_aptpl_is_due(&change->terms, &observer->support) || change->is_supposed)
        return true;
    observer->knows_capabilities = false;
    const enum reading reading = read_capabilities(observer, why);
    if (reading == READ_FAILED)
        return false;
    if (reading != READ_DONE)
        change_notice(change, "the drive does not report its persistence flag, so that was not checked");
    else if (terms_aptpl_is_due(&change->terms, &observer->support))
        return fail_no_effect("the change of its persistence flag", why);
    return true;
}

bool step_check_unchanged(struct change *change, enum sameness sameness, struct failure *why)
{
    const struct snapshot *seen = &change->seen;
    const bool reversed_before = change->observer->support.reverses_keys;
    struct snapshot expected = change->now;
    if (change->is_supposed)
        return true;
    if (!change_look_twice(change, LOOK_ACCESS | LOOK_HOLDER, why))
        return false;
    /* Our registration may just have shown how to read the keys. */
    if (change->observer->support.reverses_keys != reversed_before) {
        expected = quirk_unreverse_keys(expected);
        sameness = SAME_GENERATION;
    }

    const bool same = sameness == SAME_GENERATION ? snapshot_same(&expected, seen)
                                                  : snapshot_same_reservation(&expected, seen) &&
                                                        !apply_has_newcomers(&expected, seen);
    if (!same)
        return fail(why, STATUS_NO,
                    "nothing was done: the holder or the registrations changed after the plan was shown\n"
                    "The drive is now %s.",
                    words_state(seen).s);
    /* The new look did not search for this path's key, which is known. */
    if (!seen->own_key) {
        expected.generation = seen->generation;
        change->now = expected;
    }
    return true;
}

bool step_check_held(struct change *change, unsigned flags, bool *held, struct failure *why)
{
    const bool known =
        change_look_twice(change, LOOK_FOR_CHANGE | flags, why) && trial_still_holds(change, why);
    *held = known && snapshot_holds_as(&change->now, change->terms.key);
    return known;
}
