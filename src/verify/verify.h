/* `verify` on a free drive: does a reservation that one path of this host makes keep another out? */
#ifndef TAPEPR_VERIFY_VERIFY_H
#define TAPEPR_VERIFY_VERIFY_H

#include "job/operation.h"
#include "verify/verification.h"

/* A failure is the drive's. */
bool verify(struct operation *operation, struct verification *verification);

#endif
