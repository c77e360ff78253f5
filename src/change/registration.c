#include "change/registration.h"

#include "change/step.h"
#include "change/trial.h"
#include "rules/failures.h"
#include "rules/quirks.h"
#include "wire/key.h"

bool registration_look(struct change *change, struct failure *why)
{
    if (!change_know(change, why))
        return false;
    if (state_is_legacy(change->now.state))
        return fail_conflict(&change->now, why);
    return step_check_support(change, why) && trial_find_listed_key(change, why);
}

static struct pr_out ignoring_form(const struct pr_out *step)
{
    struct pr_out ignoring = *step;
    ignoring.action = PR_REGISTER_AND_IGNORE;
    ignoring.key = 0;
    return ignoring;
}

struct outcome registration_send(struct change *change, const struct pr_out *step, bool may_ignore)
{
    struct support *support = &change->observer->support;
    const struct pr_out ignoring = ignoring_form(step);
    /* Without REGISTER, a key that the path is not known to have is refused here, as REGISTER would. */
    const struct outcome refused = {.command = pr_out_name(PR_REGISTER), .kind = OUTCOME_CONFLICT};
    if (support->lacks_plain_register)
        return may_ignore ? change_send_step(change, &ignoring) : refused;
    const struct outcome first = change_send_step(change, step);
    if (!outcome_is_invalid_field(&first) || step->port_count)
        return first;
    if (quirk_lio_may_want_all_target_ports(support, step->key != 0 && !step->all_target_ports)) {
        struct pr_out on_all_ports = *step;
        on_all_ports.all_target_ports = true;
        const struct outcome outcome = change_send_step(change, &on_all_ports);
        if (!outcome_is_invalid_field(&outcome))
            return outcome;
    }
    if (!may_ignore)
        return refused;
    /* A flag that the drive lacks is refused in the same words, and then the other form fails too. */
    const struct outcome second = change_send_step(change, &ignoring);
    if (outcome_is_invalid_field(&second))
        return first;
    support->lacks_plain_register = true;
    return second;
}

static struct outcome send_new_key(struct change *change, const struct pr_out *step, bool ignore_existing)
{
    const struct pr_out ignoring = ignoring_form(step);
    const bool was_open = change->now.registered == MAYBE;
    struct outcome outcome = {0};
    if (ignore_existing)
        outcome = change_send_step(change, &ignoring);
    if (!ignore_existing || outcome_is_invalid_field(&outcome))
        outcome = registration_send(change, step, true);
    /*
     * The path's key is still open only on a drive that has neither a list nor REGISTER. No look could show
     * there whether a command without an answer has run, but REGISTER AND IGNORE EXISTING KEY does no harm
     * twice.
     */
    if (was_open && change_may_repeat(change, &outcome))
        outcome = registration_send(change, step, true);
    if (was_open && outcome.kind == OUTCOME_GOOD)
        change_notice(
            change,
            "the drive has only REGISTER AND IGNORE EXISTING KEY, and does not show this path's key: any "
            "other key that this path had is replaced");
    return outcome;
}

bool registration_make(struct change *change, uint64_t key, const struct register_options *options,
                       bool reads_back, struct failure *why)
{
    static const struct register_options plain = {0};
    const struct snapshot *now = &change->now;
    const struct terms *terms = &change->terms;
    options = options ? options : &plain;
    for (bool is_last = false;; is_last = true) {
        if (!trial_find_key(change, TRIAL_BY_REGISTER, why))
            return false;
        const bool has_unknown_key = now->registered == YES && !now->own_key;
        if (now->own_key != key && (terms_forbid_own_key(terms, now) || (has_unknown_key && !terms->force)))
            return fail_own_registration(now, why);
        if (now->own_key == key && !terms_aptpl_is_due(terms, &change->observer->support) &&
            !options->all_target_ports)
            return true;
        if (now->own_key && now->own_key != key)
            journal_notice(change->observer->journal, "replacing this path's key %s",
                           key_text(now->own_key).s);

        const struct snapshot before = *now;
        const struct pr_out step = {.action = PR_REGISTER,
                                    .key = now->own_key,
                                    .action_key = key,
                                    .persist = terms_aptpl(terms, &change->observer->support),
                                    .all_target_ports = options->all_target_ports,
                                    .ports = options->also,
                                    .port_count = options->also_count};
        const struct outcome outcome =
            send_new_key(change, &step, options->ignore_existing || has_unknown_key);
        if (outcome.kind == OUTCOME_GOOD)
            return !reads_back || step_conclude(change, &before, &step, &outcome, why);
        if (outcome.kind != OUTCOME_CONFLICT || is_last || !before.readable)
            return step_fail(change, &outcome, why);

        /*
         * Either another host has acted, or this path has another key than the list gave it. If the
         * generation has stood still it is the second, and the probes of keys may find that key for one more
         * try.
         */
        if (!change_look(change, why) || !change_ask_key(change, why))
            return false;
        if (now->generation != before.generation || state_is_legacy(now->state))
            return fail_conflict(now, why);
    }
}
