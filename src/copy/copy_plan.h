/* All that a copy finds out and checks before it reserves anything. */
#ifndef TAPEPR_COPY_COPY_PLAN_H
#define TAPEPR_COPY_COPY_PLAN_H

#include "copy/copy_end.h"
#include "local/disk.h"
#include "wire/xcopy.h"

/* The devices of a copy, in this order. */
enum { COPY_SOURCE = XCOPY_SOURCE, COPY_DEST = XCOPY_DEST, COPY_MANAGER, COPY_DEVICES };

struct copy_options {
    struct destination manager;
    uint64_t bytes; /* 0: the rest of the source disk */
    uint64_t lba;
    uint32_t record_size, filemarks;
    const char *prepare;
    bool lock_source, lock_dest;
};

struct copy_plan {
    const struct copy_options *options;
    struct operation *manager;
    struct copy_end ends[XCOPY_ENDS];
    struct operations reserved; /* those of the two that are */
    struct disk_claim claim;
    struct xcopy_limits limits;
    struct scsi_ports manager_ports;
    struct xcopy_layout layout;
    bool host_ends_tape; /* the manager writes no filemark, so this host must; see copy_tape.h */
    uint64_t last_block; /* on disk */
};

/* Each of these leaves a failure with the device that it concerns. */

/* Ends with the destination's plan written, for the question. The caller lets go of `claim`. */
bool copy_plan(struct copy_plan *plan, const struct operations *devices, const struct copy_options *options);

/* Fails if a process on this host has one of the tapes open, on whichever path. */
bool copy_plan_check_users(const struct copy_plan *plan);

/* Has each of the three say who it is, unless it has since its last pause. */
bool copy_plan_meet_devices(const struct copy_plan *plan);

/* Works out the moves from the present snapshots, and cuts the copy to the manager's limits. */
bool copy_plan_lists(struct copy_plan *plan);

#endif
