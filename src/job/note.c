#include "job/note.h"

#include <string.h>

#include "change/undo.h"

bool note_start_job(struct operation *operation, bool owing)
{
    if (change_is_dry_run(&operation->change) || lock_read_job(&operation->lock).state == JOB_AROUND_US)
        return true;
    struct job job = undo_foresee(&operation->change);
    job.owes_release &= owing;
    job.owes_unregister &= owing;
    operation->note_owes = job.owes_release;
    return lock_start_job(&operation->lock, &job, operation_why(operation));
}

bool note_command(struct operation *operation, const struct process *leader)
{
    return lock_add_command(&operation->lock, leader, operation_why(operation));
}

void note_end_job(struct operation *operation)
{
    if (lock_read_job(&operation->lock).is_ours)
        lock_erase_job(&operation->lock);
}

void note_keep_reserved(struct operation *operation)
{
    struct job job = lock_read_job(&operation->lock);
    job.owes_release = job.owes_unregister = false;
    undo_keep_gains(&operation->change);
    if (job.state != JOB_NONE)
        lock_write_job(&operation->lock, &job, operation_why(operation));
}

bool note_is_kept(const struct operation *operation)
{
    const struct job job = lock_read_job(&operation->lock);
    return job.is_ours && operation->note_owes && !job.owes_release;
}

void note_leave_debt(struct operation *operation)
{
    struct job job = lock_read_job(&operation->lock);
    job.has_ended = true;
    if (job.is_ours)
        lock_write_job(&operation->lock, &job, &(struct failure){0});
}

void note_move_debt(struct operation *operation, const struct path *path, bool owes_unregister)
{
    struct job job = lock_read_job(&operation->lock);
    job.port = path->port;
    job.target_port = path->identity.target_port;
    job.owes_unregister = owes_unregister;
    text_copy(job.address, sizeof job.address, path->address);
    if (!change_is_dry_run(&operation->change))
        lock_write_job(&operation->lock, &job, &(struct failure){0});
}

void note_release(const struct operation *operation)
{
    if (!change_is_dry_run(&operation->change))
        lock_mark_release(&operation->lock);
}

struct text note_job_text(const struct job *job)
{
    return text_format("a `tapepr run` that %s (process %d)",
                       job->has_ended ? "could not release the drive" : "was killed", job->pid);
}

void note_adopt(struct operation *operation, bool wants)
{
    const enum state state = operation->change.now.state;
    const bool held_here = state == STATE_MINE || state == STATE_OTHER_PATH;
    if ((wants || !held_here) && !change_is_dry_run(&operation->change) &&
        lock_read_job(&operation->lock).state == JOB_ABANDONED)
        lock_erase_job(&operation->lock);
}
