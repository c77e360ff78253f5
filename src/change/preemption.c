#include "change/preemption.h"

struct text preemption_victim_text(const struct change *change, uint64_t victim)
{
    const struct pr_reservation *reservation = &change->now.reservation;
    if (!victim || (reservation->held && victim == reservation->key))
        return words_holder(&change->now);
    return naming_text(change->now.subject.names, victim, NULL);
}

static bool take_from(struct change *change, const struct pr_out *step, const char *victim,
                      struct failure *why)
{
    const struct snapshot before = change->now;
    const struct outcome outcome = change_send_step(change, step);
    change_log(change, &outcome, victim);
    return step_conclude(change, &before, step, &outcome, why);
}

bool preemption_preempt(struct change *change, const struct pr_out *step, struct failure *why)
{
    return take_from(change, step, preemption_victim_text(change, step->action_key).s, why);
}

bool preemption_clear(struct change *change, uint64_t key, struct failure *why)
{
    const struct pr_registrations *all = &change->now.registrations;
    struct text everyone = text_format("every registration");
    for (size_t i = 0, shown = 0; i < all->count; i++)
        if (&all->list[i] != change->now.own)
            text_append(&everyone, "%s %s%s", shown++ ? "," : ":",
                        words_registration(&change->now, &all->list[i]).s,
                        all->list[i].holder ? ", the holder" : "");
    return take_from(change, &(struct pr_out){.action = PR_CLEAR, .key = key}, everyone.s, why);
}

bool preemption_gently(struct change *change, struct pr_out *step, bool may_clear, struct failure *why)
{
    /* A type that the drive lacks is refused in the same words as an action, and must not lead to CLEAR. */
    const struct pr_out wanted = *step;
    const struct pr_out forms[] = {
        {.action = wanted.action, .type = wanted.type},
        {.action = PR_PREEMPT, .type = wanted.type},
        {.action = wanted.action, .type = PR_EXCLUSIVE_ACCESS},
        {.action = PR_PREEMPT, .type = PR_EXCLUSIVE_ACCESS},
    };
    const bool has_victim = wanted.action_key || type_is_all_registrants(change->now.reservation.type);
    const size_t count = !has_victim ? 0 : wanted.type == PR_EXCLUSIVE_ACCESS ? 2 : COUNT_OF(forms);
    struct failure failure = {0};
    for (size_t i = 0; i < count; i += wanted.action == PR_PREEMPT ? 2 : 1) {
        step->action = forms[i].action;
        step->type = forms[i].type;
        failure = (struct failure){0};
        if (preemption_preempt(change, step, &failure))
            return true;
        if (failure.status != STATUS_UNSUPPORTED)
            return fail_with(why, &failure);
    }
    if (!may_clear)
        return fail_with(why, &failure);
    /* CLEAR names nobody, so it would hit whoever has come since the last look. */
    step->action = PR_CLEAR;
    return (count == 0 || step_check_unchanged(change, SAME_REGISTRANTS, why)) &&
           preemption_clear(change, step->key, why);
}
