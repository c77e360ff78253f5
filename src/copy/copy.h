/* The command `copy`: a third-party copy from its question to its end. */
#ifndef TAPEPR_COPY_COPY_H
#define TAPEPR_COPY_COPY_H

#include "copy/copy_plan.h"

struct copy_progress {
    uint64_t total, copied; /* bytes; `copied` is what is known to be */
    uint64_t commands, milliseconds;
    uint32_t record_size, padding;
    void (*show)(const struct copy_progress *progress); /* set by the caller, or NULL; gets NULL at the end */
};

/*
 * Returns the exit status. A failure of the copy itself is the session's; one of a reservation is its
 * drive's.
 */
int copy(const struct operations *devices, const struct copy_options *options,
         struct copy_progress *progress);

#endif
