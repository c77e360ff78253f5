/* Probes: commands that cannot change anything, and are sent only to see how the drive treats this path. */
#ifndef TAPEPR_OBSERVE_PROBE_H
#define TAPEPR_OBSERVE_PROBE_H

#include "observe/observer.h"

/* Does the drive let this path in? `listed` has the list and the holder that the look has read so far. */
bool probe_access(struct observer *observer, const struct snapshot *listed, struct access_probes *probes,
                  struct failure *why);

/* The same with TEST UNIT READY alone, which shows less, but is never taken for use of the tape. */
bool probe_unit_ready(struct observer *observer, struct access_probes *probes, struct failure *why);

/*
 * Under which key is this path registered, and does it hold the reservation? The answer does not depend on
 * how ports are spelt. It is KEY_CANNOT_ASK if the reservation is no longer that of `list`.
 */
bool probe_keys(struct observer *observer, const struct list *list, struct key_probes *probes,
                struct failure *why);

#endif
