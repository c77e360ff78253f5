/* The commands `release` and `unregister`. */
#ifndef TAPEPR_JOB_RELEASE_H
#define TAPEPR_JOB_RELEASE_H

#include "job/operation.h"

bool release(struct operation *operation, bool keep_registration);
bool unregister(struct operation *operation);

#endif
