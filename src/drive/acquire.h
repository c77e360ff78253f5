/* Reserving several drives: all or none. */
#ifndef TAPEPR_DRIVE_ACQUIRE_H
#define TAPEPR_DRIVE_ACQUIRE_H

#include "drive/drive.h"

enum purpose { FOR_KEEPS, FOR_RUN, FOR_COPY };

struct acquisition {
    struct drives drives;
    enum purpose purpose;
    enum pr_type type;
    enum pr_type source_type; /* if set, for the first drive instead */
    uint64_t patience;
};

/* On success the local locks are held and each drive has its debt. On failure all is undone. */
int acquire(const struct acquisition *acquisition);

/* Undoes every debt, and ends our job on the drives where that worked. Returns the first failure. */
int acquire_undo(const struct drives *drives);

#endif
