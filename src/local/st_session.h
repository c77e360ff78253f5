/*
 * A drive tells each path only once of a reset or a new cartridge, and sg and st share the path. st starts a
 * new session, with file number 0 and the defaults of its mode, only if its own open gets that unit
 * attention. So when a tapepr has taken it, st would give the next job the old cartridge's state and whatever
 * block size the drive has fallen back to. This remembers such an attention, and makes up for it once the
 * drive is ours.
 */
#ifndef TAPEPR_LOCAL_ST_SESSION_H
#define TAPEPR_LOCAL_ST_SESSION_H

#include "base/journal.h"
#include "host/path.h"

/*
 * A command of ours has taken a unit attention 28h or 29h from this path. Any thread may call this, for any
 * path. False if st has missed it and a later tapepr will not know; this process knows in any case.
 */
bool st_session_remember(const struct path *path);

/* Has st missed such an attention, and not been used since? Whoever has used it has set it up as they want.
 */
bool st_session_is_due(const struct path *path);

/* What READ POSITION has just said. */
enum tape_place {
    TAPE_ELSEWHERE,    /* or the drive did not say, for whatever reason */
    TAPE_AT_BEGINNING, /* of partition 0 */
    TAPE_ABSENT,       /* the drive is not ready */
};

/*
 * Starts st's new session without moving the tape. This path must hold the drive. If it fails, no job may
 * start, and the session stays due. It returns within `milliseconds`, or when a signal comes. That the node
 * is busy is a failure too, since a renewal that was given up on keeps it so, unless it `may_be_open` in a
 * job that has begun already.
 */
bool st_session_renew(const struct path *path, enum tape_place place, bool may_be_open, uint64_t milliseconds,
                      struct journal *journal, struct failure *why);

#endif
