/* One end of a copy: lending its reservation to the copy manager, and getting it back whatever happens. */
#ifndef TAPEPR_JOB_COPY_END_H
#define TAPEPR_JOB_COPY_END_H

#include "change/handover.h"
#include "job/operation.h"

struct copy_end {
    struct operation *operation;
    bool is_reserved; /* by us, for the copy */
    bool is_lent;     /* the manager must hold it to do its work */
    bool is_away;     /* it may hold it now */
    bool is_lost;     /* neither has it any more */
    struct destination manager, home;
    struct pr_out way_back; /* for a tape, segment 15h */
    size_t key_count;       /* registrations under the manager's key before the copy */
};

bool copy_end_is_tape(const struct copy_end *end);

/* After a look: works out both moves. `wanted` is the manager as far as the user gave it. */
bool copy_end_plan(struct copy_end *end, const struct destination *wanted);

bool copy_end_lend(struct copy_end *end);

/*
 * Looks whether the drive is this path's again, and clears `is_away` if so. Fails if it is somebody else's.
 */
bool copy_end_check_return(struct copy_end *end, struct failure *why);

/*
 * Takes it from the manager if need be, and removes a registration that the manager should have dropped.
 * `expected` is for a disk, which no manager can hand back. A failure of the drive's that stands stays the
 * cause.
 */
bool copy_end_get_back(struct copy_end *end, bool expected);

#endif
