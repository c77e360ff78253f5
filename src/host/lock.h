/*
 * Processes on one host share its I_T nexus, so a drive cannot keep them apart. A file for each drive does.
 * Its first byte is locked for the moment of any change. Its second is locked for the whole of a job
 * (`run` or `copy`), whose note in the file outlives a SIGKILL.
 */
#ifndef TAPEPR_HOST_LOCK_H
#define TAPEPR_HOST_LOCK_H

#include <sys/types.h>

#include "base/journal.h"
#include "host/path.h"
#include "host/process.h"

enum job_state {
    JOB_NONE,
    JOB_AROUND_US, /* we are a part of its command */
    JOB_RUNNING,
    JOB_ORPHANED,  /* tapepr was killed, but its command still runs */
    JOB_ABANDONED, /* both have gone; what it made is still on the drive */
};

struct job {
    enum job_state state;
    bool is_ours; /* this very process started it */

    /* Set by lock.c, and never to be compared: the ids may be those of another PID namespace. */
    pid_t pid, group;
    uint64_t group_started;

    /* What whoever cleans up after it must know. */
    uint64_t key;
    bool owes_release, owes_unregister;
    char address[ADDRESS_SIZE];
};

struct jobs {
    struct job *list;
    size_t count;
};

struct lock {
    bool is_open;
    int fd;
};

/* Where nobody can have made the file, a command that is no job goes on without one. */
int lock_open(struct lock *lock, const struct path *path, bool for_job, struct journal *journal);
void lock_close(struct lock *lock);

/* All of these do nothing, and succeed, on a lock that is not open. */
int lock_take(const struct lock *lock, struct journal *journal);
void lock_drop(const struct lock *lock);
struct job lock_read_job(const struct lock *lock);

/* Notes a new job of this process, in place of any other. Of `job` it takes the key, the debts and the
 * address. */
int lock_start_job(struct lock *lock, const struct job *job, struct journal *journal);

/* Adds the command, which child_prepare made after lock_start_job, to the note of a job that is ours. */
int lock_note_command(const struct lock *lock, const struct process *leader, struct journal *journal);

/* Writes back a job that lock_read_job gave, whoever's it is, with another key, debts or address. */
int lock_write_job(const struct lock *lock, const struct job *job, struct journal *journal);

void lock_erase_job(struct lock *lock);

/* Replaces the list with the jobs on all drives. */
void jobs_scan(struct jobs *jobs);
const struct job *jobs_find(const struct jobs *jobs, const char *address);
void jobs_free(struct jobs *jobs);

/* Is it somebody else's, and still at work? `job` may be NULL. */
bool job_blocks(const struct job *job);

/* Who it is, for a job that is running or orphaned. */
struct text job_text(const struct job *job);

/* A sentence on how to be rid of such a job: "Wait for it to end, or end it: kill 12". */
struct text job_advice(const struct job *job);

#endif
