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

/* Our job could not undo all, so its note stays for the next one, which is not to blame a kill. */
void note_leave_debt(struct operation *operation);

/* That path has taken over the reservation that the noted job owes, so from now on it is the one to release
 * it. */
void note_move_debt(struct operation *operation, const struct path *path, bool owes_unregister);

/* This host has just given the drive up. See wait_for_others. */
void note_release(const struct operation *operation);

/* "a `tapepr run` that was killed (process 12)", of a job that has left something on the drive. */
struct text note_job_text(const struct job *job);

/* After a change: forgets what a killed `run` left, if that has gone or the user now `wants` it. */
void note_adopt(struct operation *operation, bool wants);

#endif
