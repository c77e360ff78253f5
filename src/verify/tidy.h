/* Leaving the drive as `verify` found it, wherever the checks have ended. */
#ifndef TAPEPR_VERIFY_TIDY_H
#define TAPEPR_VERIFY_TIDY_H

#include "verify/pair.h"

/*
 * Removes both registrations, and with them the reservation. A failure that stands in `why` stays the cause.
 * Returns false if something is, or may be, left; `why` then says what, and how to remove it.
 */
bool tidy_up(struct pair *pair, struct failure *why);

#endif
