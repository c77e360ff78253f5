/*
 * Processes on one host share its I_T nexus, so a drive cannot keep them apart. A file for each drive does.
 * Its first byte is locked for the moment of any change. Its second is locked for the whole of a job
 * (`run` or `copy`), whose note in the file outlives a SIGKILL. Its third is locked by the job's keeper.
 */
#ifndef TAPEPR_LOCAL_LOCK_H
#define TAPEPR_LOCAL_LOCK_H

#include <sys/stat.h>

#include "base/journal.h"
#include "local/job.h"
#include "local/process.h"

struct lock {
    bool is_open;
    struct lock_state *state;
};

/* Where nobody can have made the file, a command that is no job goes on without one. The lock keeps
 * `notices`, and tells it of files that it ignores. */
bool lock_open(struct lock *lock, const struct path *path, bool for_job, struct journal *notices,
               struct failure *why);
void lock_close(struct lock *lock);

/* All that follow do nothing, and succeed, on a lock that is not open. */

/* For how many milliseconds a command without --wait waits for another tapepr on this host to end its change.
 */
enum { LOCK_PATIENCE = 30000 };

/* Takes the first byte, waiting for at most `patience` milliseconds. Then it fails with STATUS_CONFLICT. */
bool lock_take(const struct lock *lock, uint64_t patience, struct failure *why);
void lock_drop(const struct lock *lock);
struct job lock_read_job(const struct lock *lock);

/*
 * Writes the note of a new job of this process, in place of any other. It sets the process ids itself.
 */
bool lock_start_job(struct lock *lock, const struct job *job, struct failure *why);

/* Adds the command, which child_prepare made after lock_start_job, to the note of a job that is ours. */
bool lock_add_command(const struct lock *lock, const struct process *leader, struct failure *why);

/* Writes back a job that lock_read_job gave, whoever's it is, with what the caller has changed in it. */
bool lock_write_job(const struct lock *lock, const struct job *job, struct failure *why);

void lock_erase_job(struct lock *lock);

/*
 * A loop of jobs on this host would take the drive again before another host's waiter had tried. So the time
 * of a release is kept in the lock, for the next tapepr to see. It outlasts lock_erase_job, but perhaps not
 * the start of another job.
 */
void lock_mark_release(const struct lock *lock);

/* In milliseconds; UINT64_MAX if there has been none, or it is not known. */
uint64_t lock_time_since_release(const struct lock *lock);

/* The jobs of all drives, whoever wrote their notes. */
struct jobs {
    struct job_in_file {
        struct job job;
        struct stat file;
    } * list;
    size_t count;
};

void jobs_scan(struct jobs *jobs);

/* The job on this path, if somebody who may use the drive wrote its note. */
const struct job *jobs_find(const struct jobs *jobs, const struct path *path);

void jobs_free(struct jobs *jobs);

#endif
