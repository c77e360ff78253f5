/* Waiting for drives, with nothing registered and nothing open meanwhile. */
#ifndef TAPEPR_QUERY_WAIT_H
#define TAPEPR_QUERY_WAIT_H

#include "query/drive.h"

#define WAIT_FOREVER UINT64_MAX

struct patience {
    uint64_t milliseconds;
    bool quiet;              /* else it says once what it is waiting for */
    struct journal *journal; /* of the command as a whole, for a signal */
};

enum attempt { ATTEMPT_DONE, ATTEMPT_FAILED, ATTEMPT_FAILED_FOR_GOOD };

/*
 * Repeats `attempt` while the drives' failures are a conflict, a path in use or a "no". After the attempt
 * that is told that it `is_last`, those failures stand.
 */
bool wait_until(const struct drives *drives, const struct patience *patience,
                enum attempt (*attempt)(const void *context, bool is_last), const void *context);

#endif
