/* Whether data is moving, by the byte counters of log page 0Ch. LOG SENSE passes persistent reservations. */
#ifndef TAPEPR_DRIVE_ACTIVITY_H
#define TAPEPR_DRIVE_ACTIVITY_H

#include "drive/drive.h"

enum motion { MOTION_UNKNOWN, MOTION_NONE, MOTION_WRITING, MOTION_READING, MOTION_COUNTERS_RESET };

struct activity {
    enum motion motion;
    uint64_t bytes, milliseconds;
    uint64_t since; /* the first sample */
    uint64_t counters[COUNTERS];
};

/* Samples twice, `milliseconds` apart. A drive that does not say is no failure. */
struct activity activity_observe(struct drive *drive, uint64_t milliseconds);

/* Samples once more, and judges the whole time since the first sample. */
void activity_update(struct drive *drive, struct activity *activity);

bool activity_is_moving(const struct activity *activity);

/* "writing at 120 MB/s", "no data moved in 3 s", "the drive does not say" */
struct text activity_text(const struct activity *activity);

#endif
