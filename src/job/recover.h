/*
 * The command `recover`: freeing a stuck drive in the gentlest way that works. rules/recovery.c makes the
 * plan.
 */
#ifndef TAPEPR_JOB_RECOVER_H
#define TAPEPR_JOB_RECOVER_H

#include "job/operation.h"
#include "rules/recovery.h"

bool recover(struct operation *operation, const struct recover_options *options);

#endif
