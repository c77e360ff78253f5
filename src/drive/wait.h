/* Waiting for drives, with nothing registered and nothing open meanwhile. */
#ifndef TAPEPR_DRIVE_WAIT_H
#define TAPEPR_DRIVE_WAIT_H

#include "drive/drive.h"

#define WAIT_FOREVER UINT64_MAX

/*
 * Repeats `attempt` for `patience` milliseconds while it fails with a conflict, a path in use or a "no".
 * Says once what it is waiting for.
 */
int wait_until(const struct drives *drives, uint64_t patience, int (*attempt)(const void *context),
               const void *context);

#endif
