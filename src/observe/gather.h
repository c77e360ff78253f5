/* The questions of a look, through one path, in their fixed order. Nothing is concluded here. */
#ifndef TAPEPR_OBSERVE_GATHER_H
#define TAPEPR_OBSERVE_GATHER_H

#include "observe/observer.h"

/*
 * Asks who the device is, reads its list and its holder's attributes, probes this path's access and keys, and
 * reads the generation again. `is_unchanged` is false if somebody has changed the drive meanwhile: the
 * answers then belong to different moments, and must not be judged together. On failure, `replies` has what
 * has come.
 */
bool gather(struct observer *observer, struct replies *replies, bool *is_unchanged, struct failure *why);

/* Its first half but for the identity, and its second half, for `list`, which can often stop in between. */
bool gather_list(struct observer *observer, struct replies *replies, struct failure *why);
bool gather_probes(struct observer *observer, struct replies *replies, bool *is_unchanged,
                   struct failure *why);

#endif
