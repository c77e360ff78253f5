/* Nothing is taken from others unasked: who loses what, the question, and a last look. */
#ifndef TAPEPR_JOB_CONSENT_H
#define TAPEPR_JOB_CONSENT_H

#include "job/operation.h"

/* A line of the plan. */
PRINTF_LIKE(2, 3) void consent_plan(struct operation *operation, const char *format, ...);

/* One for a registration that is to go. */
void consent_list_loser(struct operation *operation, const struct pr_registration *entry);

/* One for each other path that a PREEMPT of this key would remove; with 0, for all other paths. */
void consent_list_losers(struct operation *operation, uint64_t victim);

/*
 * Shows the plan and asks. Fails with STATUS_NO if declined, or if the drive is no longer as the plan has it.
 */
bool consent_ask(struct operation *operation, const char *question);

/*
 * Then registers `change` under `key`, and makes sure that nobody has come meanwhile who is not in the plan.
 */
bool consent_register(struct change *change, uint64_t key, struct failure *why);

#endif
