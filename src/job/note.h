/* The note of a job (`run` or `copy`) in a drive's local lock, which outlives a SIGKILL. */
#ifndef TAPEPR_JOB_NOTE_H
#define TAPEPR_JOB_NOTE_H

#include "job/operation.h"

/* Makes us the drive's job, unless we are inside one. With `owing`, notes what we are about to gain. */
bool note_start_job(struct operation *operation, bool owing);
bool note_command(struct operation *operation, const struct process *leader);
void note_end_job(struct operation *operation);

/* Whatever happens now, neither this job nor one around us is to release the drive. */
void note_keep_reserved(struct operation *operation);

/* Has a command inside our job asked for that? */
bool note_is_kept(const struct operation *operation);

/* Undoes what a killed `run` left on the drive. `flags` are for the look that this takes. */
bool note_clean_up(struct operation *operation, unsigned flags);

/* After a change: forgets what a killed `run` left, if that has gone or the user now `wants` it. */
void note_adopt(struct operation *operation, bool wants);

#endif
