/* What `recover` is going to do to one drive, and the guards that may stop it. */
#ifndef TAPEPR_DRIVE_RECOVER_PLAN_H
#define TAPEPR_DRIVE_RECOVER_PLAN_H

#include "drive/activity.h"
#include "drive/recover.h"

enum way {
    WAY_NOTHING,       /* there is no reservation to end */
    WAY_RELEASE,       /* through the path of ours that holds it */
    WAY_PREEMPT,       /* or CLEAR, on a drive that has no PREEMPT */
    WAY_RELEASE_BLIND, /* whatever this path may hold */
    WAY_RELEASE_LEGACY,
    WAY_RESET,
};

enum { SWEEP_MAX = 256 };

struct recovery {
    struct drive *drive;
    const struct recover_options *options;
    enum way way;
    struct path home, through;
    uint64_t victim;
    bool unregister_here;      /* with WAY_NOTHING */
    uint64_t sweep[SWEEP_MAX]; /* keys that only lose registrations */
    size_t sweep_count;
    struct activity activity;
};

/* After a look: decides, observes, applies the guards, and writes the plan if there is anything to do. */
int recover_plan(struct recovery *recovery);

/* The guard on moving data once more, since a question may have stood for a long time. */
int recover_check_activity(struct recovery *recovery);

#endif
