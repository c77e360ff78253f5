/* This host's paths, read once and sorted by logical unit. Any thread may ask. */
#ifndef TAPEPR_OBSERVE_INVENTORY_H
#define TAPEPR_OBSERVE_INVENTORY_H

#include "local/usage.h"
#include "scsi/device.h"

/* The caller sets the first four fields, and leaves the rest zero. */
struct inventory {
    const struct policy *policy;
    struct usage *usage;
    struct journal *journal; /* hears of a failure to list the devices */
    bool probe;              /* a path that is in local use may be asked for its identity too */

    /* By `everything`, then by `identify`. A list never changes once it is made. */
    struct listing {
        bool made;
        struct paths paths;
    } listings[2][2];

    /* The paths with one serial number. Most commands are about one drive, and need no more. */
    struct listing first_unit;
};

/*
 * The tape drives and changers; with `everything`, all SCSI devices. `identify` asks those whose identity
 * sysfs lacks. The list lasts until inventory_free.
 */
const struct paths *inventory_paths(struct inventory *inventory, bool everything, bool identify);

/*
 * The paths that have the identity of `path`, as far as the kernel's copy of it tells, or none. `path` itself
 * is not among them if it was given a live identity that differs. The list lasts until inventory_free.
 */
struct paths inventory_unit(struct inventory *inventory, const struct path *path);

void inventory_free(struct inventory *inventory);

#endif
