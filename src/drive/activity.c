#include "drive/activity.h"

#include <sys/param.h>

#include "base/number.h"
#include "base/signals.h"

static bool sample(struct drive *drive, uint64_t counters[COUNTERS])
{
    uint8_t reply[1024];
    const struct outcome outcome =
        device_ask(&drive->device, cdb_log_sense(LOG_SEQUENTIAL_ACCESS, sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD && outcome.kind != OUTCOME_CONFLICT && !outcome_is_unsupported(&outcome))
        journal_notice(&drive->journal, "%s", outcome_text(&outcome).s);
    return pages_decode_counters(reply, outcome.received, counters);
}

void activity_update(struct drive *drive, struct activity *activity)
{
    uint64_t now[COUNTERS], moved[COUNTERS];
    if (activity->motion == MOTION_UNKNOWN || !sample(drive, now)) {
        activity->motion = MOTION_UNKNOWN;
        return;
    }
    activity->milliseconds = MAX(clock_now() - activity->since, 1);
    bool reset = false;
    for (size_t i = 0; i < COUNTERS; i++) {
        reset |= now[i] < activity->counters[i];
        moved[i] = now[i] - activity->counters[i];
    }
    const uint64_t written = moved[FROM_HOST] ? moved[FROM_HOST] : moved[TO_MEDIUM];
    const uint64_t read = moved[TO_HOST] ? moved[TO_HOST] : moved[FROM_MEDIUM];
    activity->bytes = MAX(written, read);
    activity->motion = reset              ? MOTION_COUNTERS_RESET
                       : !activity->bytes ? MOTION_NONE
                       : written >= read  ? MOTION_WRITING
                                          : MOTION_READING;
}

struct activity activity_observe(struct drive *drive, uint64_t milliseconds)
{
    struct activity activity = {.motion = MOTION_UNKNOWN};
    /* On a disk, page 0Ch is another thing. */
    if (milliseconds == 0 || drive->path.identity.type != DEVICE_TAPE || !sample(drive, activity.counters))
        return activity;
    activity.since = clock_now();
    for (uint64_t waited = 0; waited < milliseconds; waited = clock_now() - activity.since)
        if (signals_wait(milliseconds - waited, NULL))
            return activity;
    activity.motion = MOTION_NONE;
    activity_update(drive, &activity);
    if (activity.motion == MOTION_NONE)
        activity.milliseconds = milliseconds;
    return activity;
}

bool activity_is_moving(const struct activity *activity)
{
    return activity->motion != MOTION_UNKNOWN && activity->motion != MOTION_NONE;
}

struct text activity_text(const struct activity *activity)
{
    switch (activity->motion) {
    case MOTION_NONE:
        return text_format("no data moved in %s", number_duration_text(activity->milliseconds).s);
    case MOTION_WRITING:
    case MOTION_READING:
        return text_format(
            "%s at %s/s", activity->motion == MOTION_WRITING ? "writing" : "reading",
            number_size_text((uint64_t)((double)activity->bytes * 1000 / (double)activity->milliseconds)).s);
    case MOTION_COUNTERS_RESET:
        return text_format("its byte counters were just reset, as they are when a tape is loaded");
    case MOTION_UNKNOWN:
        break;
    }
    return text_format("the drive does not say");
}
