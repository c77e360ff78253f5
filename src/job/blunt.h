/* The blunt tools: `preempt`, `clear` and `replace-lost`. Each is one service action, with few guards. */
#ifndef TAPEPR_JOB_BLUNT_H
#define TAPEPR_JOB_BLUNT_H

#include "job/operation.h"
#include "rules/recovery.h"

bool preempt(struct operation *operation, const struct named_holder *named, bool aborts);
bool clear(struct operation *operation);
bool replace_lost(struct operation *operation);

#endif
