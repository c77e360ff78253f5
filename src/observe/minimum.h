/*
 * Looking at the drive without PERSISTENT RESERVE IN, the least that SPC-3 allows. It shows only whether it
 * lets this path through, so free and mine look alike, and both are `unknown`. change/trial.c can find out
 * more.
 */
#ifndef TAPEPR_OBSERVE_MINIMUM_H
#define TAPEPR_OBSERVE_MINIMUM_H

#include "observe/reading.h"

/* For a drive that has refused PERSISTENT RESERVE IN. With READ_LEGACY the snapshot is still to be filled. */
enum reading minimum_look(struct observer *observer, unsigned flags, struct snapshot *snapshot);

#endif
