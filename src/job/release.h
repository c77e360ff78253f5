/* The commands `release` and `unregister`. */
#ifndef TAPEPR_JOB_RELEASE_H
#define TAPEPR_JOB_RELEASE_H

#include "job/operation.h"

bool release(struct operation *operation, bool keep_registration);
bool unregister(struct operation *operation);

/* For `recover`: lets go of whatever the path of `change` may hold, where the drive cannot show it. */
bool release_unseen(struct change *change, bool releases, bool unregisters, struct failure *why);

#endif
