/* All that a copy finds out and checks before it reserves anything. */
#ifndef TAPEPR_DRIVE_COPY_PLAN_H
#define TAPEPR_DRIVE_COPY_PLAN_H

#include "drive/copy.h"
#include "drive/custody.h"
#include "host/disk.h"
#include "wire/xcopy.h"

struct copy_plan {
    const struct copy_options *options;
    struct drive *manager;
    struct custody ends[XCOPY_ENDS];
    struct drives reserved; /* those of the two that are */
    struct disk_claim claim;
    struct xcopy_limits limits;
    struct scsi_ports manager_ports;
    struct xcopy_job job;
    uint64_t last_block; /* on disk */
};

/* Ends with the destination's plan written, for the question. The caller lets go of `claim`. */
int copy_plan(struct copy_plan *plan, const struct drives *drives, const struct copy_options *options);

/* Fails if a process on this host has one of the tapes open, on whichever path. */
int copy_plan_check_users(const struct copy_plan *plan);

/* Works out the moves from the present views, and cuts the job to the manager's limits. */
int copy_plan_lists(struct copy_plan *plan);

#endif
