#include "rules/activity.h"

#include "base/number.h"

#include <string.h>
#include <sys/param.h>

static bool is_moving(const struct device_status *status)
{
    return status->valid && (status->in_transition || status->activity != 0);
}

struct activity activity_begin(const struct sample *first)
{
    return (struct activity){.motion = is_moving(&first->status) ? MOTION_OF_MEDIUM : MOTION_UNKNOWN,
                             .has_gap = first->has_failed,
                             .shows_motion = first->status.valid,
                             .first = *first,
                             .last = *first};
}

static enum motion compare_counters(const struct sample *first, const struct sample *last, uint64_t *bytes)
{
    uint64_t moved[COUNTERS];
    if (!first->has_counters || !last->has_counters)
        return MOTION_UNKNOWN;
    for (size_t i = 0; i < COUNTERS; i++) {
        if (last->counters[i] < first->counters[i])
            return MOTION_COUNTERS_RESET;
        moved[i] = last->counters[i] - first->counters[i];
    }
    const uint64_t written = moved[FROM_HOST] ? moved[FROM_HOST] : moved[TO_MEDIUM];
    const uint64_t read = moved[TO_HOST] ? moved[TO_HOST] : moved[FROM_MEDIUM];
    *bytes = MAX(written, read);
    if (*bytes == 0)
        return MOTION_NONE;
    return written >= read ? MOTION_WRITING : MOTION_READING;
}

struct activity activity_after(struct activity activity, const struct sample *sample, uint64_t milliseconds)
{
    if (activity_is_work(&activity))
        return activity;
    activity.last = *sample;
    activity.has_gap |= sample->has_failed;
    activity.milliseconds = MAX(milliseconds, 1);
    activity.shows_motion = activity.shows_motion && sample->status.valid;
    activity.motion = compare_counters(&activity.first, sample, &activity.bytes);
    if (!activity_is_work(&activity) && is_moving(&sample->status))
        activity.motion = MOTION_OF_MEDIUM;
    if (!activity_is_work(&activity) && activity.has_gap)
        activity.motion = MOTION_UNKNOWN;
    return activity;
}

bool activity_is_work(const struct activity *activity)
{
    return activity->motion != MOTION_UNKNOWN && activity->motion != MOTION_NONE;
}

bool activity_is_quiet(const struct activity *activity, const struct holder *holder)
{
    /*
     * Page 11h alone is not enough: a slow writer fills the buffer while the tape stands still. It is enough
     * together with the time of the holder's last command.
     */
    const bool sent_nothing = holder->idle.known && holder->idle.milliseconds >= activity->milliseconds;
    return activity->motion == MOTION_NONE ||
           (activity->motion == MOTION_UNKNOWN && activity->milliseconds > 0 && activity->shows_motion &&
            !activity->has_gap && sent_nothing);
}

/* A clock that has been set since has another origin, or has gone backwards. */
static struct age age_of(const struct timestamp *then, const struct timestamp *now)
{
    const bool comparable =
        then->known && now->known && then->origin == now->origin && then->milliseconds <= now->milliseconds;
    return (struct age){comparable, comparable ? now->milliseconds - then->milliseconds : 0};
}

struct holder holder_from(const struct attributes *attributes, const struct nexus *live,
                          const struct snapshot *snapshot, bool legacy)
{
    const struct pr_registration *listed = legacy ? NULL : snapshot_holder(snapshot);
    const struct port *port = &attributes->holder.port;
    if (!attributes->reserved || attributes->holder_count != 1 || attributes->legacy != legacy)
        return (struct holder){0};
    if (!legacy && snapshot->readable && attributes->type != snapshot->reservation.type)
        return (struct holder){0};
    if (listed && listed->port.length && port->length && port_compare(&listed->port, port) == PORT_DIFFERENT)
        return (struct holder){0};

    struct holder holder = {.known = true, .nexus = attributes->holder};
    /*
     * What a host has written stays on the drive for whichever program reserves through that path next.
     * tapepr never sends RESERVE(6), so beside a legacy reservation its process is one that ended long ago.
     */
    if (legacy && strcmp(holder.nexus.driver, ATTRIBUTES_OUR_DRIVER) == 0)
        holder.nexus.process[0] = holder.nexus.driver[0] = '\0';
    holder.held = age_of(&attributes->holder.since, &attributes->now);
    /*
     * The descriptor's own time of the last command is as old as the reservation. Only the live one counts.
     */
    holder.nexus.last_command = live ? live->last_command : (struct timestamp){0};
    holder.idle = age_of(&holder.nexus.last_command, &attributes->now);
    /* One that was handed the drive just now is not idle, however long ago it last sent a command. */
    if (holder.held.known && holder.idle.milliseconds > holder.held.milliseconds)
        holder.idle = holder.held;
    return holder;
}

bool holder_stayed_idle(const struct holder *before, const struct holder *after, uint64_t milliseconds)
{
    enum { SLACK = 5000 }; /* for the time that the commands themselves take */
    return before->idle.known && after->idle.known &&
           before->nexus.last_command.milliseconds == after->nexus.last_command.milliseconds &&
           before->nexus.since.milliseconds == after->nexus.since.milliseconds &&
           after->idle.milliseconds >= before->idle.milliseconds &&
           after->idle.milliseconds - before->idle.milliseconds <= milliseconds + SLACK;
}

struct text words_device_activity(const struct device_status *status)
{
    if (status->in_transition && status->activity == DEVICE_ACTIVITY_IDLE)
        return text_format("in transition");
    return device_activity_text(status->activity);
}

struct text words_activity(const struct activity *activity)
{
    const struct text time = number_duration_text(activity->milliseconds);
    switch (activity->motion) {
    case MOTION_NONE:
        return text_format("no data moved in %s", time.s);
    case MOTION_WRITING:
    case MOTION_READING:
        return text_format(
            "%s at %s/s", activity->motion == MOTION_WRITING ? "writing" : "reading",
            number_size_text((uint64_t)((double)activity->bytes * 1000 / (double)activity->milliseconds)).s);
    case MOTION_COUNTERS_RESET:
        return text_format("its byte counters were just reset, as they are when a tape is loaded");
    case MOTION_OF_MEDIUM:
        return words_device_activity(&activity->last.status);
    case MOTION_UNKNOWN:
        break;
    }
    if (activity->has_gap)
        return text_format("a log page that would show it could not be read");
    if (activity->shows_motion && activity->milliseconds > 0)
        return text_format("the tape stood still for %s, but the drive does not say whether data moved",
                           time.s);
    return text_format("the drive does not say");
}

struct text words_cartridge(const struct device_status *status)
{
    if (!status->valid)
        return (struct text){""};
    if (!status->present)
        return text_format("No cartridge is loaded");
    return text_format("%s%s is %s and %s", status->label[0] ? "Cartridge " : "A cartridge", status->label,
                       status->mounted ? "loaded" : "present", words_device_activity(status).s);
}
