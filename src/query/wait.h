/*
 * What --wait needs between two attempts, with nothing registered and nothing open meanwhile. The loops
 * themselves are in job/reserve.c and query/queries.c.
 */
#ifndef TAPEPR_QUERY_WAIT_H
#define TAPEPR_QUERY_WAIT_H

#include "query/drive.h"

#define WAIT_FOREVER UINT64_MAX

struct patience {
    uint64_t milliseconds;
    bool quiet;              /* else it says once what it is waiting for */
    struct journal *journal; /* of the command as a whole, for a signal */
};

struct wait {
    struct drives drives;
    struct patience patience;
    uint64_t deadline; /* by clock_now; 0 without --wait */
    uint64_t pause;    /* the next, in milliseconds */
    bool has_announced;
};

struct wait wait_begin(const struct drives *drives, const struct patience *patience);
bool wait_is_over(const struct wait *wait);

/* Are the drives' failures all of a kind that may pass, such as a conflict, BUSY or a link that is down? */
bool wait_may_help(const struct wait *wait);

/*
 * Forgets those failures, sleeps, and makes sure that each drive's name still leads to it. It fails if a
 * signal comes, or if a name leads to another drive, or to none until the deadline. The drives' snapshots
 * must not be used afterwards.
 */
bool wait_pause(struct wait *wait);

/*
 * For a host that gave a drive up `milliseconds_ago` and wants it again: sleeps until every other waiter has
 * had a try. It fails as wait_pause does.
 */
bool wait_for_others(struct wait *wait, uint64_t milliseconds_ago);

#endif
