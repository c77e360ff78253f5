/* Whether a drive is at work, from samples of its log pages, and how long its holder has had it. */
#ifndef TAPEPR_RULES_ACTIVITY_H
#define TAPEPR_RULES_ACTIVITY_H

#include "rules/snapshot.h"
#include "wire/device_status.h"

/* One reading of both pages. */
struct sample {
    bool has_counters; /* log page 0Ch */
    uint64_t counters[COUNTERS];
    struct device_status status; /* log page 11h, if it is valid */
    bool has_failed; /* one of the two is missing, although the drive has not said that it lacks it */
};

enum motion {
    MOTION_UNKNOWN,
    MOTION_NONE,
    MOTION_WRITING,
    MOTION_READING,
    MOTION_COUNTERS_RESET,
    MOTION_OF_MEDIUM, /* page 11h shows a motion or a transition */
};

struct activity {
    enum motion motion;
    bool has_gap;      /* a sample has failed, so work may have gone unseen */
    bool shows_motion; /* every sample had page 11h, so a rewind would have shown */
    uint64_t bytes, milliseconds;
    struct sample first, last;
};

/* The cartridge, and who keeps it in the drive. */
struct medium {
    struct device_status status;
    enum answer removal_prevented;
    size_t locker_count;
    struct nexus locker; /* the first */
};

struct activity activity_begin(const struct sample *first);

/* After one more sample, `milliseconds` since the first. Work that has been seen stays seen. */
struct activity activity_after(struct activity activity, const struct sample *sample, uint64_t milliseconds);

bool activity_is_work(const struct activity *activity);

/* Has the drive shown that the holder did nothing for the whole time? Not knowing is no. */
bool activity_is_quiet(const struct activity *activity, const struct holder *holder);

/*
 * The holder, from the attributes and the `live` record of its nexus (NULL if there is none). It is not known
 * unless they describe the reservation of the snapshot.
 */
struct holder holder_from(const struct attributes *attributes, const struct nexus *live,
                          const struct snapshot *snapshot, bool legacy);

/* Do two readings, `milliseconds` apart, show one reservation, unused, on a clock that nobody has set? */
bool holder_stayed_idle(const struct holder *before, const struct holder *after, uint64_t milliseconds);

/* "idle", "rewinding", "in transition" */
struct text words_device_activity(const struct device_status *status);

/* "writing at 120 MB/s", "rewinding", "no data moved in 3 s", "the drive does not say" */
struct text words_activity(const struct activity *activity);

/* "Cartridge ABC123L8 is loaded and idle", "No cartridge is loaded". Empty where the drive does not say. */
struct text words_cartridge(const struct device_status *status);

#endif
