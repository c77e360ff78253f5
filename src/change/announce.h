/* Telling the drive who we are, so that other hosts can read that from its dynamic runtime attributes. */
#ifndef TAPEPR_CHANGE_ANNOUNCE_H
#define TAPEPR_CHANGE_ANNOUNCE_H

#include "change/change.h"

/* Comes before the RESERVE, which copies them. A drive that refuses is no failure, and nothing is said. */
void announce_this_host(struct change *change);

#endif
