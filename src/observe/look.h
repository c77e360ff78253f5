/* One look at a drive: who holds it, and what this path's part in that is. It changes nothing. */
#ifndef TAPEPR_OBSERVE_LOOK_H
#define TAPEPR_OBSERVE_LOOK_H

#include "observe/observer.h"

/*
 * `flags` are of enum look_flag. If the look fails, the snapshot has the failure, and its state is unknown.
 */
struct snapshot look(struct observer *observer, unsigned flags);

#endif
