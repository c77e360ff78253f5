/* Making up for a reset or a new cartridge that st has not heard of. local/st_session.h tells the story. */
#ifndef TAPEPR_CHANGE_TAPE_SESSION_H
#define TAPEPR_CHANGE_TAPE_SESSION_H

#include "change/change.h"

/*
 * For a path that holds the drive. As a rule nothing is due, and then nothing is sent and st is not opened.
 * If the path `held_before`, this may be a `reserve` inside a job that has st open, and that job must not
 * lose its drive over it.
 */
bool tape_session_renew(struct change *change, bool held_before, struct failure *why);

#endif
