/* The local locks of the drives that one command changes. */
#ifndef TAPEPR_DRIVE_LOCAL_H
#define TAPEPR_DRIVE_LOCAL_H

#include "drive/drive.h"

/* Calls `step` on each drive, until one fails, in an order that is the same on every host. */
int local_in_order(const struct drives *drives, int (*step)(struct drive *drive, const void *context),
                   const void *context);

/* Locks them all, and settles their paths. A job on this host that we are no part of is a conflict. */
int local_enter(const struct drives *drives, bool as_job);
void local_leave(const struct drives *drives);

/* Undoes what a killed `run` left on the drive. */
int local_clean_up(struct drive *drive);

/* After a change: forgets what a killed `run` left, if that has gone or the user now `wants` it. */
void local_adopt(struct drive *drive, bool wants);

/* Makes us the drive's job, unless we are inside one. With `owing`, notes what we are about to make. */
int local_start_job(struct drive *drive, bool owing);
int local_note_command(struct drive *drive, const struct process *leader);

/* Whatever happens now, neither this job nor one around us is to release the drive. */
void local_keep(struct drive *drive);

/* Has a command inside our job asked for that? */
bool local_is_kept(const struct drive *drive);

void local_end_job(struct drive *drive);

#endif
