/* A job is the user's command under `run` or `copy`, with its tapepr. Others know it by its note in the lock.
 */
#ifndef TAPEPR_LOCAL_JOB_H
#define TAPEPR_LOCAL_JOB_H

#include <sys/types.h>

#include "host/path.h"

enum job_state {
    JOB_NONE,
    JOB_AROUND_US, /* it is ours, or we are a part of its command */
    JOB_RUNNING,
    JOB_ORPHANED,  /* tapepr was killed, but its command still runs */
    JOB_ABANDONED, /* both have gone; what it owes is still on the drive */
};

struct job {
    enum job_state state;
    bool is_ours; /* this very process started it */

    /* Set in src/local, and never to be compared elsewhere: the ids may be those of another PID namespace. */
    pid_t pid, group;
    uint64_t group_started;
    uint64_t pid_namespace, token; /* both 0 in a note of release 1.0.0 */

    /* What whoever cleans up after it must know. */
    uint64_t key;
    bool owes_release, owes_unregister;
    char address[ADDRESS_SIZE];

    /* Releases 1.0.0 and 1.1.0 do not write these, and they are then all 0. */
    struct port port; /* with `target_port`, the I_T nexus that owes; either may be unknown */
    uint16_t target_port;
    bool has_ended; /* its tapepr was not killed: it came to its end, and could not release the drive */
};

/* Makes this process its owner. */
void job_make_ours(struct job *job);

/* Puts our token in $TAPEPR_JOB, by which a command's tapepr knows the job from any PID namespace. */
void job_export_token(void);

/* Sets `state` and `is_ours`, given whether the job's tapepr and its keeper still hold their locks. */
void job_judge(struct job *job, bool owner_lives, bool keeper_lives);

/* Is it somebody else's, and still at work? `job` may be NULL. */
bool job_blocks(const struct job *job);

/* Who it is, for a job that is running or orphaned. */
struct text job_text(const struct job *job);

/* A sentence on how to be rid of such a job: "Wait for it to end, or end it: kill 12". */
struct text job_advice(const struct job *job);

#endif
