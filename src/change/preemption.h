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

/*
 * The same `step`, or the nearest that the drive has: PREEMPT for PREEMPT AND ABORT, type 3 for another type,
 * and with `may_clear`, CLEAR for either action. It leaves in `step` the action that it came to.
 */
bool preemption_gently(struct change *change, struct pr_out *step, bool may_clear, struct failure *why);

/* Whom a PREEMPT of that key is against, in words. */
struct text preemption_victim_text(const struct change *change, uint64_t victim);

#endif
