/* Taking reservations and registrations from others. */
#ifndef TAPEPR_DRIVE_EVICT_H
#define TAPEPR_DRIVE_EVICT_H

#include "drive/drive.h"
#include "wire/cdb.h"

/*
 * Steps for a path that is registered under `drive->key`, after a look. Each reads back and tells syslog.
 * A victim of 0 is every other registrant, under types 7 and 8.
 */
int evict_preempt(struct drive *drive, enum pr_out_action action, uint64_t victim, enum pr_type type);
int evict_clear(struct drive *drive);

/* PREEMPT AND ABORT, else PREEMPT, else (if `may_clear`) CLEAR. `used` says which it came to. */
int evict_gently(struct drive *drive, uint64_t victim, enum pr_type type, bool may_clear,
                 enum pr_out_action *used);

/* The commands. A failure may leave a debt. */
int evict_command_preempt(struct drive *drive, uint64_t victim, bool abort, enum pr_type type);
int evict_command_clear(struct drive *drive);
int evict_command_replace_lost(struct drive *drive, enum pr_type type);

#endif
