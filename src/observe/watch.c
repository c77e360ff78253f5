#include "observe/watch.h"

#include <sys/param.h>

#include "base/signals.h"
#include "rules/quirks.h"

/* In milliseconds. IBM's drives ask for no less, and say so in the page. */
enum { INTERVAL = 500 };

/* On any other device these page codes mean other things. */
static bool is_tape(const struct observer *observer)
{
    return observer->path.identity.type == DEVICE_TAPE && observer->device.is_open;
}

static struct device_status ask_status(struct observer *observer)
{
    uint8_t reply[512];
    struct device_status status;
    const struct question question = cdb_log_sense(LOG_DEVICE_STATUS, sizeof reply);
    struct outcome outcome = device_ask_briefly(&observer->device, question, reply, sizeof reply);
    /* One lost command must not pass for a drive that lacks the page, since a rewind would then go unseen. */
    if (outcome_is_unsure(&outcome) && outcome.kind != OUTCOME_GAVE_UP)
        outcome = device_ask_briefly(&observer->device, question, reply, sizeof reply);
    device_status_decode(reply, outcome.received, &status);
    return status;
}

static bool ask_counters(struct observer *observer, uint64_t counters[COUNTERS])
{
    uint8_t reply[1024];
    const struct outcome outcome = device_ask(
        &observer->device, cdb_log_sense(LOG_SEQUENTIAL_ACCESS, sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD && outcome.kind != OUTCOME_CONFLICT && !outcome_is_unsupported(&outcome))
        journal_notice(observer->journal, "%s", outcome_text(&outcome).s);
    return pages_decode_counters(reply, outcome.received, counters);
}

/* A page that the drive has once failed to give is not asked for again. `previous` is NULL to begin with. */
static struct sample take_sample(struct observer *observer, const struct sample *previous)
{
    struct sample sample = {0};
    if (!previous || previous->has_counters)
        sample.has_counters = ask_counters(observer, sample.counters);
    if (!previous || previous->status.valid)
        sample.status = ask_status(observer);
    return sample;
}

struct activity watch_activity(struct observer *observer, uint64_t milliseconds)
{
    if (milliseconds == 0 || !is_tape(observer))
        return (struct activity){0};
    const struct sample first = take_sample(observer, NULL);
    const uint64_t began = clock_now(), interval = MAX(first.status.poll_milliseconds, INTERVAL);
    struct activity activity = activity_begin(&first);
    for (uint64_t waited = 0; waited < milliseconds && !activity_is_work(&activity) &&
                              (activity.last.has_counters || activity.last.status.valid);) {
        if (signals_wait(MIN(interval, milliseconds - waited), NULL))
            return (struct activity){0};
        waited = clock_now() - began;
        activity = watch_again(observer, &activity, began);
    }
    if (!activity_is_work(&activity))
        activity.milliseconds = MIN(activity.milliseconds, milliseconds);
    return activity;
}

struct activity watch_again(struct observer *observer, const struct activity *activity, uint64_t began)
{
    const struct sample sample = take_sample(observer, &activity->last);
    return activity_after(*activity, &sample, clock_now() - began);
}

/* A watch that got the counters has asked for page 11h too, so if it has none, the drive has none. */
struct medium watch_medium(struct observer *observer, const struct activity *activity)
{
    struct medium medium = {0};
    if (activity && activity->last.status.valid)
        medium.status = activity->last.status;
    else if (is_tape(observer) && !(activity && activity->first.has_counters))
        medium.status = ask_status(observer);
    if (medium.status.removal_prevented)
        medium.removal_prevented = YES;
    else if (medium.status.valid && !quirk_hp_may_omit_removal_lock(&observer->path.identity))
        medium.removal_prevented = NO;
    return medium;
}
