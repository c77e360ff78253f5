/*
 * Under which key is this path registered? Where no reply says so, commands that need the right key are
 * tried. They could undo another process's work, so this is only for commands that hold the local lock.
 */
#ifndef TAPEPR_DRIVE_OWN_KEY_H
#define TAPEPR_DRIVE_OWN_KEY_H

#include "drive/drive.h"

/* Settles `registered` and `path_key` in the view, unless the drive is blind. A dry run has to guess. */
int own_key_find(struct drive *drive);

/* Is it this one? This releases an exclusive-access reservation that the path holds under it. */
int own_key_try(struct drive *drive, uint64_t key, bool *registered);

/* Reads back whether it is this one. On a blind drive that is own_key_try. */
int own_key_check(struct drive *drive, uint64_t key, bool *registered);

#endif
