/* The whole third-party copy. */
#ifndef TAPEPR_DRIVE_COPY_H
#define TAPEPR_DRIVE_COPY_H

#include "drive/move.h"

/* The drives of a copy, in this order. */
enum { COPY_SOURCE, COPY_DEST, COPY_MANAGER, COPY_DEVICES };

struct copy_progress {
    uint64_t total, copied; /* bytes; `copied` is what is known to be */
    uint64_t commands, milliseconds;
    uint32_t record_size, padding;
};

struct copy_options {
    struct destination manager;
    uint64_t bytes; /* 0: the rest of the source disk */
    uint64_t lba;
    uint32_t record_size, filemarks;
    const char *prepare;
    bool lock_source, lock_dest;
    bool keep_stdout;
    void (*show_progress)(const struct copy_progress *progress); /* may be NULL; gets NULL at the end */
};

/* A failure of the copy itself is the session's; one of a reservation is its drive's. */
int copy(const struct drives *drives, const struct copy_options *options, struct copy_progress *progress);

#endif
