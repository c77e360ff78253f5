/* From a DRIVE operand to a path. */
#ifndef TAPEPR_OBSERVE_LOOKUP_H
#define TAPEPR_OBSERVE_LOOKUP_H

#include "observe/inventory.h"

struct match {
    struct path path;
    bool by_identity;     /* named by serial number or WWN, so it must be that unit */
    bool has_other_paths; /* the name fits several paths to the unit, and `path` is the first of them */
    bool partition;       /* named by the node of a partition */
};

bool lookup_drive(struct inventory *inventory, const char *name, struct match *match, struct failure *why);

/* For root's shell: makes the kernel drop what it knows of this address, and scan it again. */
struct text lookup_rescan_command(const struct path *path);

#endif
