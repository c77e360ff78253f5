/* Commands that are sent only to see whether the drive lets them through. */
#ifndef TAPEPR_DRIVE_PROBE_H
#define TAPEPR_DRIVE_PROBE_H

#include "drive/drive.h"
#include "wire/pr_out.h"

/* A conflict; or NOT READY, which is what LIO says to a path that is not registered. */
bool probe_refused(const struct outcome *outcome);

/* 5/26/04: this path holds the reservation, but named another type. LIO gives a conflict instead. */
bool probe_was_wrong_type(const struct outcome *outcome);

/*
 * Each returns MAYBE if it got neither yes nor no, and leaves the reason in `outcome`.
 * `device` is any of this host's paths to the drive.
 */

/* May this path use the drive? Exclusive and legacy reservations say no. TEST UNIT READY proves nothing. */
enum answer probe_access(const struct drive *drive, struct device *device, struct outcome *outcome);

/* Does this path hold the reservation in the view? Under types 7 and 8, as far as our key can show. */
enum answer probe_holding(const struct drive *drive, struct device *device, struct outcome *outcome);

/* Is there PERSISTENT RESERVE OUT? A conflict in `outcome` means a legacy reservation. */
enum answer probe_pr_out(struct device *device, struct outcome *outcome);

/* Encodes and sends any PERSISTENT RESERVE OUT. */
struct outcome send_pr_out(struct device *device, const struct pr_out *out, enum effect effect);

#endif
