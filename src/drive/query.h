/* Questions to many drives at once. */
#ifndef TAPEPR_DRIVE_QUERY_H
#define TAPEPR_DRIVE_QUERY_H

#include "drive/drive.h"

/* Runs `task` on each drive that was found, in parallel, and closes it. Paths in local use are spared. */
int query_each(const struct drives *drives, int (*task)(struct drive *drive, const void *context),
               const void *context);

/* Tasks; none needs a context. */
int query_state(struct drive *drive, const void *context);
int query_capabilities(struct drive *drive, const void *context);
int query_identity(struct drive *drive, const void *context);

/* STATUS_NO unless every drive comes to be in this state within `patience`. */
int query_expect(const struct drives *drives, enum state state, uint64_t patience);

#endif
