#include "verify/pair.h"

#include "verify/raw.h"

/* Older targets tell of a preemption as of a CLEAR, and tgt tells registrants of every RELEASE. */
static unsigned attentions_raised_by(enum pr_out_action action)
{
    switch (action) {
    case PR_RELEASE:
        return ATTENTION_RELEASED;
    case PR_CLEAR:
    case PR_PREEMPT:
    case PR_PREEMPT_AND_ABORT:
        return ATTENTION_CLEARED | ATTENTION_PREEMPTED;
    default:
        return 0;
    }
}

struct outcome pair_send(struct pair *pair, enum side sender, struct pr_out step)
{
    const enum side other = side_other(sender);
    const bool moves = step.action == PR_REGISTER_AND_MOVE;
    step.persist = pair->aptpl && (moves || pr_out_registers(&step));
    const struct outcome outcome = change_send_trial(pair->changes[sender], &step);
    if (!outcome_may_have_run(&outcome))
        return outcome;

    pair->may_be_registered[sender] |= pr_out_registers(&step) && step.action_key != 0;
    pair->may_have_strayed |= moves;
    if (pair->changes[other])
        pair->changes[other]->observer->device.provoked |= attentions_raised_by(step.action);
    return outcome;
}

struct outcome pair_register(struct pair *pair, enum side side, uint64_t from, uint64_t to)
{
    struct support *support = &pair->changes[FIRST]->observer->support;
    if (!support->lacks_plain_register) {
        const struct outcome outcome =
            pair_send(pair, side, (struct pr_out){.action = PR_REGISTER, .key = from, .action_key = to});
        if (!outcome_is_invalid_field(&outcome))
            return outcome;
        support->lacks_plain_register = true;
    }
    return pair_send(pair, side, (struct pr_out){.action = PR_REGISTER_AND_IGNORE, .action_key = to});
}

bool pair_read_list(struct pair *pair, enum side side, struct list *list, struct failure *why)
{
    struct observer *observer = pair->changes[side]->observer;
    if (!raw_read_list(observer, list, why))
        return false;
    observer->device.provoked = 0;
    return true;
}

bool pair_is_in_doubt(const struct pair *pair)
{
    return pair->changes[FIRST]->in_doubt || (pair->changes[SECOND] && pair->changes[SECOND]->in_doubt);
}
