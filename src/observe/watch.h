/*
 * The log pages that show what a drive is doing. LOG SENSE passes reservations, and reading these resets
 * nothing.
 */
#ifndef TAPEPR_OBSERVE_WATCH_H
#define TAPEPR_OBSERVE_WATCH_H

#include "observe/observer.h"
#include "rules/activity.h"

/* Samples for `milliseconds`, or until work is seen. A drive that does not say is no failure. */
struct activity watch_activity(struct observer *observer, uint64_t milliseconds);

/* Samples once more, and judges the whole time since `began`, by clock_now. */
struct activity watch_again(struct observer *observer, const struct activity *activity, uint64_t began);

/* The cartridge, from one reading of page 11h, or from the last of a watch (which may be NULL). */
struct medium watch_medium(struct observer *observer, const struct activity *activity);

#endif
