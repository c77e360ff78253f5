/*
 * Which I_T nexus holds the drive: this path, another path of this host, or neither. rules/standing.c says
 * what the list and each answer mean; this file asks only the questions that it leaves open.
 */
#ifndef TAPEPR_OBSERVE_NEXUS_H
#define TAPEPR_OBSERVE_NEXUS_H

#include "observe/reading.h"
#include "rules/standing.h"

/*
 * The standing of the observer's own path: by the list, by what the drive lets through, and by trying keys.
 */
enum reading nexus_find_standing(struct observer *observer, const struct snapshot *snapshot, unsigned flags,
                                 struct standing *standing, struct failure *why);

/* By the list or the attributes, without asking through that path. */
enum answer nexus_seems_to_hold(const struct snapshot *snapshot, const struct path *path, bool persistent);

/* The other path of this host that holds the reservation, or NULL. */
const struct path *nexus_find_holding_path(struct observer *observer, const struct snapshot *snapshot,
                                           unsigned flags, bool persistent);

/* Is the holder this host? By the holders' ports; MAYBE where the drive shows none, and the key is ours. */
enum answer nexus_is_held_here(const struct observer *observer, const struct snapshot *snapshot);

/* Is the holder an iSCSI login of this host that no path has now? */
bool nexus_login_has_ended(const struct observer *observer, const struct snapshot *snapshot);

/* Fails, since only a probe down a path that is in use could tell. */
enum reading nexus_cannot_tell(const struct observer *observer, struct failure *why);

#endif
