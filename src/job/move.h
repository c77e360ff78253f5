/* The command `move`. */
#ifndef TAPEPR_JOB_MOVE_H
#define TAPEPR_JOB_MOVE_H

#include "change/handover.h"
#include "job/operation.h"

bool move(struct operation *operation, struct destination to, bool unregisters);

#endif
