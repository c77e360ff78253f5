/* Telling the drive who we are, so that other hosts can read that from its dynamic runtime attributes. */
#ifndef TAPEPR_CHANGE_ANNOUNCE_H
#define TAPEPR_CHANGE_ANNOUNCE_H

#include "change/change.h"

/*
 * Writes this host's name, the device and our process. This comes before the RESERVE, which copies them into
 * the reservation. A drive that refuses is no failure, and nothing is said. Returns whether the drive has
 * them now.
 */
bool announce_begin(struct change *change);

/*
 * Deletes our process again, whether or not the RESERVE has passed. The drive would otherwise keep it for
 * this path until power-on, and name it as the holder when another program reserves here hours later.
 */
void announce_end(struct change *change);

#endif
