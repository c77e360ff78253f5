/* One end of a copy: lending its reservation to the manager, and getting it back whatever happens. */
#ifndef TAPEPR_DRIVE_CUSTODY_H
#define TAPEPR_DRIVE_CUSTODY_H

#include "drive/move.h"

struct custody {
    struct drive *drive;
    bool reserved; /* by us, for the copy */
    bool lent;     /* the manager must hold it to do its work */
    bool away;     /* it may hold it now */
    bool lost;     /* neither has it any more */
    struct destination manager, home;
    struct pr_out back; /* for a tape, segment 15h */
    size_t key_count;   /* registrations under the manager's key before the copy */
};

/* After a look: works out both moves. `wanted` is the manager as far as the user gave it. */
int custody_plan(struct custody *custody, const struct destination *wanted);

int custody_lend(struct custody *custody);

/* Looks whether the drive is this path's again, and clears `away` if so. Fails if it is somebody else's. */
int custody_check_return(struct custody *custody);

/* Takes it from the manager. `expected` is for a disk, which no manager can hand back. */
int custody_take_back(struct custody *custody, bool expected);

/* Removes a registration that the manager should have dropped. */
int custody_tidy(struct custody *custody);

#endif
