/* Taking and giving up the reservation of one drive. */
#ifndef TAPEPR_DRIVE_RESERVATION_H
#define TAPEPR_DRIVE_RESERVATION_H

#include "drive/drive.h"

/* Does the view leave room for a reservation of this type? If not, that is the failure. */
int reservation_check(struct drive *drive, enum pr_type type);

/*
 * On a blind drive: finds out what this path has already, lest undoing end a reservation that was there
 * before. Unless `exactly`, a path that is only registered comes out of it as one that was the holder.
 */
int reservation_probe_blind(struct drive *drive, enum pr_type type, bool exactly);

/* After a look: registers if need be, reserves and reads back. Notes the debt. */
int reservation_take(struct drive *drive, enum pr_type type);

/* Is the drive still this path's, under our key? Sets `held`, if the drive answers. */
int reservation_verify(struct drive *drive, enum pr_type type, bool *held);

/* Ends whatever this path holds under `key`, after a look; then, perhaps, its registration. */
int reservation_let_go(struct drive *drive, uint64_t key, bool unregister);

/* The command. */
int reservation_release(struct drive *drive, bool keep_registration);

/* Pays the debt. A failure that stands stays the cause; what cannot be undone is added to it. */
int reservation_undo(struct drive *drive);

#endif
