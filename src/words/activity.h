/* What a drive is doing, in words. */
#ifndef TAPEPR_WORDS_ACTIVITY_H
#define TAPEPR_WORDS_ACTIVITY_H

#include "rules/activity.h"

/* "idle", "rewinding", "in transition" */
struct text words_device_activity(const struct device_status *status);

/* "writing at 120 MB/s", "rewinding", "no data moved in 3 s", "the drive does not say" */
struct text words_activity(const struct activity *activity);

/* "Cartridge ABC123L8 is loaded and idle", "No cartridge is loaded". Empty where the drive does not say. */
struct text words_cartridge(const struct device_status *status);

#endif
