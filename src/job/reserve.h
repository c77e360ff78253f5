/* Reserving drives, all or none: the command `reserve`, and the start of `run` and `copy`. */
#ifndef TAPEPR_JOB_RESERVE_H
#define TAPEPR_JOB_RESERVE_H

#include "job/operation.h"

enum purpose { FOR_KEEPS, FOR_RUN, FOR_COPY };

struct reservation_request {
    struct operations operations;
    enum purpose purpose;
    bool opens_tape;   /* a program is going to open the tape nodes, so st must know the tape as it is now */
    uint64_t patience; /* milliseconds */
};

/* The command. */
bool reserve(const struct operations *operations, uint64_t patience);

/* On success the local locks are still held, and each change has its gains. On failure all is undone, or the
 * message says what is left. */
bool reserve_all(const struct reservation_request *request);

/* Its two halves for one drive that is locked and has been looked at: may this path reserve, and do so. */
bool reserve_check(struct change *change, struct failure *why);
bool reserve_drive(struct change *change, struct failure *why);

/* Undoes the gains of all, and ends our job on each drive where that worked. False if anything is left. */
bool reserve_undo_all(const struct operations *operations);

#endif
