/*
 * What the list alone says of a path. No reply marks the asker's own entry, so that has to be found by its
 * initiator port and target port. rules/judge.c then corrects the result by how the drive treats the path.
 */
#ifndef TAPEPR_RULES_STANDING_H
#define TAPEPR_RULES_STANDING_H

#include "rules/snapshot.h"

struct standing {
    enum answer registered, holds;
    uint64_t key; /* 0: none, or not known */
};

/* Is this entry of the snapshot that path's, by its ports? An equal key proves nothing. */
enum answer standing_owns(const struct snapshot *snapshot, const struct path *path,
                          const struct pr_registration *entry);

struct standing standing_by_list(const struct snapshot *snapshot, const struct path *path);

/*
 * Does the drive name that path as the holder: in its list, or else in its attributes? Only the attributes
 * can name the holder of a legacy reservation.
 */
enum answer standing_is_named_holder(const struct snapshot *snapshot, const struct path *path);

/*
 * Has the list an entry that may be the snapshot's own path's, although its port says otherwise? Our own port
 * comes from sysfs, and the ISID of an iSCSI login is only deduced, so the drive may know the path by
 * another. An entry is suspect if it has our iSCSI name or our key.
 */
bool standing_has_suspects(const struct snapshot *snapshot);

#endif
