/*
 * One end of a copy: lending its reservation to the copy manager, and getting it back whatever happens.
 *
 * A manager that has segment 15h hands a tape back after each command. From one that lacks it, this path
 * takes the tape back with PREEMPT. So it does with a disk, for which there is no such segment, but only at
 * the end.
 */
#ifndef TAPEPR_COPY_COPY_END_H
#define TAPEPR_COPY_COPY_END_H

#include "change/handover.h"
#include "job/operation.h"

struct copy_end {
    struct operation *operation;
    bool is_reserved;    /* by us, for the copy */
    bool is_lent;        /* the manager must hold it to do its work */
    bool is_handed_back; /* by segment 15h */
    bool is_away;        /* it may hold it now */
    bool is_lost;        /* neither has it any more */
    struct destination manager, home;
    struct pr_out way_back; /* for segment 15h */
    size_t key_count;       /* registrations under the manager's key before the copy */
};

bool copy_end_is_tape(const struct copy_end *end);

/* Is it a tape that this path has to take back after each command? */
bool copy_end_needs_preempt(const struct copy_end *end);

/*
 * Without PREEMPT such a tape could be had back only by CLEAR, which leaves it free for a moment. No bit
 * announces PREEMPT. The first of these is a question, and finds only some of the drives that lack it. The
 * second finds all, but this path must hold the drive.
 */
bool copy_end_ask_for_preempt(struct copy_end *end);
bool copy_end_try_preempt(struct copy_end *end);

/* After a look: works out both moves. `wanted` is the manager as far as the user gave it. */
bool copy_end_plan(struct copy_end *end, const struct destination *wanted);

bool copy_end_lend(struct copy_end *end);

/*
 * Looks whether the drive is this path's again, and clears `is_away` if so. Fails if it is somebody else's.
 */
bool copy_end_check_return(struct copy_end *end, struct failure *why);

/* After a command that has ended well: the PREEMPT that the plan provides for. */
bool copy_end_take_back(struct copy_end *end);

/*
 * At the end: takes it from the manager if need be, and removes a registration that the manager should have
 * dropped. Unless it is `expected` to have it still, the manager's commands are aborted, and the user is
 * told. A failure of the drive's that stands stays the cause.
 */
bool copy_end_get_back(struct copy_end *end, bool expected);

#endif
