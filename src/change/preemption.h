/*
 * Taking reservations and registrations from others, for a path that is registered under `key`. Each step
 * reads back and tells syslog. A victim of 0 is every other registrant, under types 7 and 8.
 */
#ifndef TAPEPR_CHANGE_PREEMPTION_H
#define TAPEPR_CHANGE_PREEMPTION_H

#include "change/step.h"

/* `step` is a PREEMPT, or a PREEMPT AND ABORT. */
bool preemption_preempt(struct change *change, const struct pr_out *step, struct failure *why);
bool preemption_clear(struct change *change, uint64_t key, struct failure *why);

struct takeover {
    uint64_t key, victim;
    enum pr_type type;
    bool aborts;            /* try PREEMPT AND ABORT first */
    bool may_clear;         /* if the drive has no PREEMPT */
    enum sameness sameness; /* what must still be so for that */
};

/* The gentlest of PREEMPT AND ABORT, PREEMPT and CLEAR that the drive has. `used` says which it came to. */
bool preemption_gently(struct change *change, const struct takeover *takeover, enum pr_out_action *used,
                       struct failure *why);

/* Whom a PREEMPT of that key is against, in words. */
struct text preemption_victim_text(const struct change *change, uint64_t victim);

#endif
