/* Questions that are sent only to see how the drive treats this path. */
#ifndef TAPEPR_OBSERVE_PROBE_H
#define TAPEPR_OBSERVE_PROBE_H

#include "observe/reading.h"
#include "rules/standing.h"

/*
 * No one command shows on every device that a path is shut out, so several are tried, and any conflict
 * decides.
 * - TEST UNIT READY passes persistent reservations on SPC-4 devices, and every reservation on a Scalar
 *   changer; but it is the only one that conflicts on tgt.
 * - READ POSITION needs a tape drive, and on IBM's a cartridge.
 * - READ BUFFER conflicts on every real drive and changer that is known, loaded or not.
 * - MODE SENSE never conflicts on IBM's drives or on the libraries, so it is only the last resort.
 */
enum probes {
    PROBE_NOTHING,
    PROBE_UNIT_READY,  /* only this, which IBM's drives do not count as use by the holder */
    PROBE_READ_BUFFER, /* only this, where there is room for one command and RESERVE follows */
    PROBE_ALL,
};

bool probe_access(struct observer *observer, enum probes probes, enum access *access, struct failure *why);

/*
 * Asks the drive under which key this path is registered, and whether it holds the reservation, in a way that
 * does not depend on how ports are spelt. What cannot be found out stays as it is in `standing`. With
 * `doubt`, keys are tried that the list gives to others, or does not have.
 */
enum reading probe_keys(struct observer *observer, const struct snapshot *snapshot, enum access access,
                        bool doubt, struct standing *standing, struct failure *why);

/* Has the list an entry that may be this path's, although its port says otherwise? */
bool probe_has_suspects(const struct observer *observer, const struct snapshot *snapshot);

#endif
