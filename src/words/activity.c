#include "words/activity.h"

#include "base/number.h"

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
