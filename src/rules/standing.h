/*
 * Whose registration is this, and what state does that make? No reply says which entry is the asker's, so a
 * path's standing is worked out from the list and then corrected by how the drive treats the path.
 */
#ifndef TAPEPR_RULES_STANDING_H
#define TAPEPR_RULES_STANDING_H

#include "rules/snapshot.h"

struct standing {
    enum answer registered, holds;
    uint64_t key;  /* 0: none, or not known */
    bool shut_out; /* a probe met a reservation conflict */
};

/* The strongest answer to the access probes. One conflict proves much, and one GOOD little. */
enum access {
    ACCESS_NOT_REFUSED,    /* no conflict, but only from commands that some drive always lets through */
    ACCESS_READS_BUFFER,   /* which LIO allows to every registrant */
    ACCESS_READS_POSITION, /* which every drive refuses to a path that it shuts out */
    ACCESS_REFUSED,
};

/* Is this entry of the snapshot that path's, by its ports? An equal key proves nothing. */
enum answer standing_owns(const struct snapshot *snapshot, const struct path *path,
                          const struct pr_registration *entry);

/*
 * Is it, by its port, of another login of this path's iSCSI name? Our own ISID is deduced, and may be wrong.
 */
bool standing_is_other_login(const struct path *path, const struct pr_registration *entry);

struct standing standing_by_list(const struct snapshot *snapshot, const struct path *path);

/* Under types 3, 6 and 8 a path without access may not even read, so the access probes show something. */
bool standing_shows_in_access(enum pr_type type);

struct standing standing_after_access(struct standing standing, const struct snapshot *snapshot,
                                      const struct path *path, enum access access);

/* The snapshot with its state and this path's part. `by_this_host` counts only if another path holds it. */
struct snapshot standing_conclude(struct snapshot snapshot, const struct path *path, struct standing standing,
                                  bool by_this_host);

#endif
