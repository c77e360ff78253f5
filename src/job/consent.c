#include "job/consent.h"

#include "change/registration.h"
#include "change/step.h"
#include "rules/apply.h"

void consent_plan(struct operation *operation, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    lines_add(&operation->drive->plan, text_vformat(format, values).s);
    va_end(values);
}

void consent_list_loser(struct operation *operation, const struct pr_registration *entry)
{
    const struct subject subject = change_subject(&operation->change);
    const struct text where =
        entry->target_port ? text_format(" at target port %u", entry->target_port) : (struct text){""};
    consent_plan(operation, "  %s%s loses %s", words_registration(&subject, entry).s, where.s,
                 entry->holder ? "the reservation and its registration" : "its registration");
}

void consent_list_losers(struct operation *operation, uint64_t victim)
{
    const struct change *change = &operation->change;
    const struct pr_registrations losers = apply_losers(
        &change->now, &change->observer->path, &(struct pr_out){.action = PR_PREEMPT, .action_key = victim});
    for (size_t i = 0; i < losers.count; i++)
        consent_list_loser(operation, &losers.list[i]);
}

bool consent_ask(struct operation *operation, const char *question)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    if (!operation->session->confirm(operation->session, operation->drive, question))
        return false;
    /* The question may have stood for hours, so even who the device is must be asked again. */
    change_pause(change);
    return step_check_unchanged(change, SAME_GENERATION, why) &&
           (state_is_legacy(change->now.state) || step_check_support(change, why));
}

bool consent_register(struct change *change, uint64_t key, struct failure *why)
{
    return registration_make(change, key, NULL, false, why) &&
           ((change->is_current && change->now.readable) ||
            step_check_unchanged(change, SAME_REGISTRANTS, why));
}
