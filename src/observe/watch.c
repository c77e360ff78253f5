#include "observe/watch.h"

#include <scsi/sg_lib.h>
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

/* Reads one page into the sample. False if the drive has not given it, or not whole. */
static bool ask_page(struct observer *observer, uint8_t page, struct sample *sample, struct outcome *outcome)
{
    uint8_t reply[DEVICE_STATUS_SIZE];
    const struct question question = cdb_log_sense(page, sizeof reply);
    if (page == LOG_SEQUENTIAL_ACCESS) {
        *outcome = device_ask(&observer->device, question, reply, sizeof reply);
        sample->has_counters = pages_decode_counters(reply, outcome->received, sample->counters);
        return sample->has_counters;
    }
    /* `status` and `list` read this page too, and it is not worth a long wait to them. */
    *outcome = device_ask_briefly(&observer->device, question, reply, sizeof reply);
    return device_status_decode(reply, outcome->received, &sample->status) && sample->status.valid;
}

static bool is_unlisted(struct observer *observer, uint8_t page)
{
    uint8_t reply[LOG_SUPPORTED_PAGES_SIZE];
    const struct outcome outcome = device_ask_briefly(
        &observer->device, cdb_log_sense(LOG_SUPPORTED_PAGES, sizeof reply), reply, sizeof reply);
    bool is_listed;
    return pages_decode_log_pages(reply, outcome.received, page, &is_listed) && !is_listed;
}

/*
 * A rewinding holder moves no data, so only page 11h shows that it is at work. If one BUSY or NOT READY
 * passed for a drive without that page, `recover` would take the counters' silence for a quiet holder and
 * preempt it. So a page is absent only if the drive refuses it as illegal or does not list it, and has not
 * given it before. Any other failure is asked about once more, and then marks the sample.
 */
static void add_page(struct observer *observer, uint8_t page, bool was_given_before, struct sample *sample)
{
    struct outcome outcome;
    if (ask_page(observer, page, sample, &outcome))
        return;
    const bool is_illegal =
        outcome.kind == OUTCOME_SENSE && !outcome.deferred && outcome.sense.key == SPC_SK_ILLEGAL_REQUEST;
    if ((is_illegal && !was_given_before) || ask_page(observer, page, sample, &outcome))
        return;
    if (!was_given_before && outcome.kind != OUTCOME_GAVE_UP && is_unlisted(observer, page))
        return;

    sample->has_failed = true;
    if (outcome.kind != OUTCOME_CONFLICT)
        journal_notice(observer->journal, "log page %02Xh could not be read: %s", page,
                       outcome.kind == OUTCOME_GOOD ? "the reply is damaged, or marked as not valid"
                                                    : outcome_text(&outcome).s);
}

/* A page that the last sample lacks is not asked for again. `previous` is NULL to begin with. */
static struct sample take_sample(struct observer *observer, const struct sample *previous)
{
    struct sample sample = {0};
    if (!previous || previous->has_counters)
        add_page(observer, LOG_SEQUENTIAL_ACCESS, previous != NULL, &sample);
    if (!previous || previous->status.valid)
        add_page(observer, LOG_DEVICE_STATUS, previous != NULL, &sample);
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

struct medium watch_medium(struct observer *observer, const struct activity *activity)
{
    struct medium medium = {0};
    if (activity && activity->last.status.valid) {
        medium.status = activity->last.status;
    } else if (is_tape(observer) &&
               !(activity && activity->first.has_counters)) { /* else the watch has asked in vain */
        struct sample sample = {0};
        ask_page(observer, LOG_DEVICE_STATUS, &sample, &(struct outcome){0});
        medium.status = sample.status;
    }
    if (medium.status.removal_prevented)
        medium.removal_prevented = YES;
    else if (medium.status.valid && !quirk_hp_may_omit_removal_lock(&observer->path.identity))
        medium.removal_prevented = NO;
    return medium;
}
