#include "drive/local.h"

#include <string.h>
#include <unistd.h>

#include "drive/change.h"
#include "drive/choose.h"
#include "drive/reservation.h"
#include "drive/state.h"

static bool comes_before(const struct drive *a, const struct drive *b)
{
    const int order = path_compare_units(&a->path, &b->path);
    return order < 0 || (order == 0 && a < b);
}

int local_in_order(const struct drives *drives, int (*step)(struct drive *drive, const void *context),
                   const void *context)
{
    int status = STATUS_OK;
    for (struct drive *last = NULL, *next; !status; last = next) {
        next = NULL;
        for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++)
            if ((!last || comes_before(last, drive)) && (!next || comes_before(drive, next)))
                next = drive;
        if (!next)
            break;
        status = step(next, context);
    }
    return status;
}

struct entry {
    const struct drives *drives;
    bool as_job;
};

static int lock_one(struct drive *drive, const void *context)
{
    const struct entry *entry = context;
    for (const struct drive *earlier = entry->drives->list; earlier < drive; earlier++)
        if (path_unit_hash(&earlier->path) == path_unit_hash(&drive->path))
            return STATUS_OK; /* two paths to one drive share a lock */

    int status = drive->lock.is_open ? STATUS_OK
                                     : lock_open(&drive->lock, &drive->path, entry->as_job, &drive->journal);
    status = status ? status : lock_take(&drive->lock, &drive->journal);
    const struct job job = lock_read_job(&drive->lock);
    if (status || !job_blocks(&job))
        return status;
    return journal_fail(&drive->journal, STATUS_CONFLICT, "the drive is locked by %s\n%s", job_text(&job).s,
                        job_advice(&job).s);
}

/* Opening sends nothing, and a lack of permission is better told about the drive than about its lock. */
static int check_access(struct drive *drive)
{
    const bool needed = !drive->path.identified || access(drive->path.sg, R_OK | W_OK) != 0;
    return needed ? drive_open(drive) : STATUS_OK;
}

int local_enter(const struct drives *drives, bool as_job)
{
    int status = STATUS_OK;
    for (size_t i = 0; i < drives->count && !status; i++)
        status = check_access(&drives->list[i]);
    if (!status)
        status = local_in_order(drives, lock_one, &(struct entry){drives, as_job});
    for (size_t i = 0; i < drives->count && !status; i++) {
        struct drive *drive = &drives->list[i];
        if (drive->choose_path)
            status = choose_and_look(drive, !drive->session->careful);
        if (drive->view.lost) { /* which path does not matter then, and replace-lost must get on */
            journal_forget(&drive->journal);
            status = STATUS_OK;
        }
        drive->choose_path &= status != STATUS_OK;
    }
    return status;
}

void local_leave(const struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++)
        lock_drop(&drives->list[i].lock);
}

static int undo_for(struct drive *drive, const struct job *job, const struct path *path)
{
    struct text who;
    session_scan_users(drive->session);
    if (session_path_in_use(drive->session, path, &who))
        return journal_fail(&drive->journal, STATUS_CONFLICT,
                            "a killed `tapepr run` left the drive reserved, and %s still has it open", who.s);
    journal_notice(&drive->journal, "cleaning up after a `tapepr run` that was killed (process %d)",
                   job->pid);
    const struct path home = drive->path;
    const uint64_t key = drive->key;
    const enum persistence asked = drive->session->persistence;
    drive->session->persistence = PERSIST_AS_FOUND;
    drive_switch(drive, path);
    drive->key = job->key;
    drive->debt = (struct debt){.reservation = job->owes_release, .registration = job->owes_unregister};
    const int status = reservation_undo(drive);
    drive->debt = (struct debt){0};
    drive->key = key;
    drive->session->persistence = asked;
    drive_switch(drive, &home);
    if (!status && change_is_dry(drive) && state_know(drive) == STATUS_OK)
        drive_suppose(drive, STATE_FREE, PR_NO_TYPE);
    return status;
}

int local_clean_up(struct drive *drive)
{
    const struct job job = lock_read_job(&drive->lock);
    if (job.state != JOB_ABANDONED || (!job.owes_release && !job.owes_unregister))
        return STATUS_OK;
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < paths.count; i++) {
        const int status = strcmp(paths.list[i].address, job.address) == 0
                               ? undo_for(drive, &job, &paths.list[i])
                               : STATUS_OK;
        if (status)
            return status;
    }
    local_adopt(drive, true);
    return STATUS_OK;
}

void local_adopt(struct drive *drive, bool wants)
{
    const bool held_here = drive->view.state == STATE_MINE || drive->view.state == STATE_OTHER_PATH;
    if ((wants || !held_here) && !change_is_dry(drive) && lock_read_job(&drive->lock).state == JOB_ABANDONED)
        lock_erase_job(&drive->lock);
}

int local_start_job(struct drive *drive, bool owing)
{
    if (change_is_dry(drive) || lock_read_job(&drive->lock).state == JOB_AROUND_US)
        return STATUS_OK;
    struct job job = {
        .key = drive->key,
        .owes_release = owing && drive->view.state != STATE_MINE,
        .owes_unregister = owing && drive->view.state != STATE_MINE && drive->view.registered != YES,
    };
    text_copy(job.address, sizeof job.address, drive->path.address);
    return lock_start_job(&drive->lock, &job, &drive->journal);
}

int local_note_command(struct drive *drive, const struct process *leader)
{
    return lock_note_command(&drive->lock, leader, &drive->journal);
}

void local_keep(struct drive *drive)
{
    struct job job = lock_read_job(&drive->lock);
    job.owes_release = job.owes_unregister = false;
    drive->debt = (struct debt){0};
    if (job.state != JOB_NONE)
        lock_write_job(&drive->lock, &job, &drive->journal);
}

bool local_is_kept(const struct drive *drive)
{
    const struct job job = lock_read_job(&drive->lock);
    return job.is_ours && drive->debt.reservation && !job.owes_release;
}

void local_end_job(struct drive *drive)
{
    if (lock_read_job(&drive->lock).is_ours)
        lock_erase_job(&drive->lock);
}
