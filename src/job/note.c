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

static bool undo_for(struct operation *operation, const struct job *job, const struct path *path,
                     unsigned flags)
{
    struct failure *why = operation_why(operation);
    struct text who;
    if (usage_find(&operation->session->machine.usage, path, &who))
        return fail(why, STATUS_CONFLICT,
                    "a killed `tapepr run` left the drive reserved, and %s still has it open", who.s);
    journal_notice(&operation->drive->journal,
                   "cleaning up after a `tapepr run` that was killed (process %d)", job->pid);

    /* The probes may need the node alone, and it may be the one that the operation has open. */
    struct observer observer;
    change_pause(&operation->change);
    struct change beside = operation_beside(operation, path, (struct terms){.key = job->key}, &observer);
    undo_inherit(&beside, job);
    change_look(&beside, flags, &(struct failure){0});
    const bool undone = undo(&beside, why);
    operation_resume(operation, &beside);
    return undone;
}

bool note_clean_up(struct operation *operation, unsigned flags)
{
    const struct job job = lock_read_job(&operation->lock);
    if (job.state != JOB_ABANDONED || (!job.owes_release && !job.owes_unregister))
        return true;
    const struct paths paths = observer_paths(operation->change.observer);
    for (size_t i = 0; i < paths.count; i++)
        if (strcmp(paths.list[i].address, job.address) == 0 &&
            !undo_for(operation, &job, &paths.list[i], flags))
            return false;
    note_adopt(operation, true);
    return true;
}

void note_adopt(struct operation *operation, bool wants)
{
    const enum state state = operation->change.now.state;
    const bool held_here = state == STATE_MINE || state == STATE_OTHER_PATH;
    if ((wants || !held_here) && !change_is_dry_run(&operation->change) &&
        lock_read_job(&operation->lock).state == JOB_ABANDONED)
        lock_erase_job(&operation->lock);
}
