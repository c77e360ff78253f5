/* Why this path cannot use a drive: findings, each with a stable code and a remedy. It changes nothing. */
#ifndef TAPEPR_DRIVE_DIAGNOSE_H
#define TAPEPR_DRIVE_DIAGNOSE_H

#include "drive/drive.h"

/* A task for query_each. `context` points to the milliseconds to observe, as uint64_t. */
int diagnose(struct drive *drive, const void *context);

#endif
