/* Nothing is taken from others unasked: the question about the plan, and a last look. */
#ifndef TAPEPR_JOB_CONSENT_H
#define TAPEPR_JOB_CONSENT_H

#include "job/operation.h"

/*
 * Shows the plan and asks. Fails with STATUS_NO if declined, or if the drive is no longer as the plan has it.
 */
bool consent_ask(struct operation *operation, const char *question);

/*
 * Then registers `change` under `key`, and makes sure that nobody has come meanwhile who is not in the plan.
 */
bool consent_register(struct change *change, uint64_t key, struct failure *why);

#endif
