/* PERSISTENT RESERVE IN: fills a new snapshot with the drive's lists, each key as its host sent it. */
#ifndef TAPEPR_OBSERVE_READING_H
#define TAPEPR_OBSERVE_READING_H

#include "observe/observer.h"

enum reading {
    READ_DONE,
    READ_UNSUPPORTED,
    READ_LEGACY, /* the command passes every persistent reservation, so a conflict means RESERVE(6) or (10) */
    READ_CHANGED, /* somebody changed the drive between two commands, so the look must start over */
    READ_FAILED,
};

/* These leave the cause of READ_FAILED in the snapshot. */
enum reading read_keys(struct observer *observer, struct snapshot *snapshot);
enum reading read_reservation(struct observer *observer, struct snapshot *snapshot);

/*
 * Reservation and registrations, with their ports where the drive has READ FULL STATUS. `briefly` takes an
 * empty list of keys for proof that nothing is reserved.
 */
enum reading read_everything(struct observer *observer, bool briefly, struct snapshot *snapshot);

/* Sends the first command of read_everything ahead of it. */
void read_begin(struct device *device);

/* READ_DONE if the generation and the reservation are still the snapshot's, and else READ_CHANGED. */
enum reading read_whether_unchanged(struct observer *observer, const struct snapshot *snapshot,
                                    struct failure *why);

/* Is a PERSISTENT RESERVE command refused, as it is under RESERVE(6) or (10)? */
bool read_whether_legacy(struct observer *observer);

/* Into the observer's `support`. It asks again only after a pause. */
enum reading read_capabilities(struct observer *observer, struct failure *why);

#endif
