#include "job/consent.h"

#include "base/signals.h"
#include "change/registration.h"
#include "change/step.h"

bool consent_ask(struct operation *operation, const char *question)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    if (!operation->session->confirm(operation->session, operation->drive, question))
        return false;
    change->stops_at_signal = true;

    /* The question may have stood for hours, so even who the device is must be asked again. */
    change_pause(change);
    return step_check_unchanged(change, SAME_GENERATION, why) &&
           (state_is_legacy(change->now.state) || step_check_support(change, why));
}

bool consent_register(struct change *change, uint64_t key, struct failure *why)
{
    return registration_make(change, key, NULL, false, why) &&
           step_check_unchanged(change, SAME_REGISTRANTS, why) && signals_check(why);
}
