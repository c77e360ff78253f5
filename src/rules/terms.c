#include "rules/terms.h"

bool terms_forbid_own_key(const struct terms *terms, const struct snapshot *snapshot)
{
    const uint64_t key = snapshot->own_key;
    return snapshot->registered == YES && key != 0 && key != terms->key && key != terms->old_key &&
           !terms->force;
}

bool terms_leave_room(const struct terms *terms, const struct snapshot *snapshot)
{
    if (!state_is_held(snapshot->state))
        return true;
    return !state_is_legacy(snapshot->state) && snapshot->reservation.type == terms->type &&
           (snapshot->state == STATE_MINE || type_is_all_registrants(terms->type));
}

struct pr_out terms_reserve_step(const struct terms *terms)
{
    return (struct pr_out){.action = PR_RESERVE, .type = terms->type, .key = terms->key};
}

bool terms_are_met(const struct terms *terms, const struct snapshot *snapshot)
{
    return snapshot->state == STATE_MINE && snapshot->own_key == terms->key &&
           snapshot->reservation.type == terms->type;
}

bool terms_aptpl(const struct terms *terms, const struct support *support)
{
    return terms->persistence == PERSIST_AS_FOUND ? support->capabilities.persisting
                                                  : terms->persistence == PERSIST_ON;
}

bool terms_aptpl_is_due(const struct terms *terms, const struct support *support)
{
    return terms->persistence != PERSIST_AS_FOUND &&
           (support->report_capabilities != YES ||
            terms_aptpl(terms, support) != support->capabilities.persisting);
}
