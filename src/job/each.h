/* The frame of the commands that make one change to each drive, and end. */
#ifndef TAPEPR_JOB_EACH_H
#define TAPEPR_JOB_EACH_H

#include "job/operation.h"

/* Runs `act` on each under its local lock. A failure is undone, and does not stop the next drive. */
int each_drive(const struct operations *operations,
               bool (*act)(struct operation *operation, const void *context), const void *context);

#endif
