/* Giving up this path's reservation or registration. It insists, since nothing may be left behind. */
#ifndef TAPEPR_CHANGE_RETREAT_H
#define TAPEPR_CHANGE_RETREAT_H

#include "change/change.h"

/*
 * `was_overtaken` (may be NULL) is set if there was nothing left to give up because another path, or another
 * program on this one, has taken the drive: no command was accepted, so it has not been free.
 */
bool retreat_carry_out(struct change *change, const struct retreat *retreat, bool *was_overtaken,
                       struct failure *why);

#endif
