/* Probes: commands that cannot change anything, and are sent only to see how the drive treats this path. */
#ifndef TAPEPR_OBSERVE_PROBE_H
#define TAPEPR_OBSERVE_PROBE_H

#include "observe/observer.h"

/*
 * Sends the probes of access, until one shows whether the drive lets this path in. `replies` has the list and
 * the holder so far, and gets the answers. Through another path than the observer's own, only TEST UNIT READY
 * is sent.
 */
bool probe_access(struct observer *observer, struct replies *replies, struct failure *why);

/*
 * Under which key is this path registered, and does it hold the reservation? The answer does not depend on
 * how ports are spelt. It is KEY_CANNOT_ASK if the reservation is no longer that of `list`.
 */
bool probe_keys(struct observer *observer, const struct list *list, struct key_probes *probes,
                struct failure *why);

#endif
