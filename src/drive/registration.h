/* This path's registration. */
#ifndef TAPEPR_DRIVE_REGISTRATION_H
#define TAPEPR_DRIVE_REGISTRATION_H

#include "drive/drive.h"
#include "wire/pr_out.h"

struct register_options {
    bool ignore_existing, all_target_ports;
    const struct port *also;
    size_t also_count;
};

/* Before a change: a look, the capabilities, this path's key. A legacy reservation is a conflict. */
int registration_look(struct drive *drive, enum pr_type type);

/* May we act under, or replace, a key that this path has? Only ours, unless the user said so. */
bool registration_may_use(const struct drive *drive, uint64_t key);

/* Registers this path under our key, if it is not, and notes the debt. Does not read back. */
int registration_make(struct drive *drive, const struct register_options *options);

/* Changes this path's key from `from` to `to`, where 0 is none, and insists until the drive shows it. */
int registration_settle(struct drive *drive, uint64_t from, uint64_t to);

/* The commands. A failure of the first leaves a debt. */
int registration_register(struct drive *drive, struct register_options options);
int registration_unregister(struct drive *drive);

/* Unregisters a blind drive's path under whichever key the user lets us use. */
int registration_remove_blind(struct drive *drive);

#endif
