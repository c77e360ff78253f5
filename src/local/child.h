/* The user's command, in a process group of its own. */
#ifndef TAPEPR_LOCAL_CHILD_H
#define TAPEPR_LOCAL_CHILD_H

#include "base/journal.h"

#include "local/process.h"
#include <pthread.h>
#include <stdatomic.h>

struct child {
    struct process process;
    const char *name;
    int gate;
    pthread_t runner; /* the thread that prepared it, and is going to run it */
    atomic_bool has_to_stop;
};

/* Makes the process but holds it back, so that its id can be noted first. If we die, it never starts. */
bool child_prepare(struct child *child, char *const argv[], bool keep_stdout, struct failure *why);
void child_cancel(struct child *child);

/*
 * Lets it start, passes signals on, and gives its exit status as a shell would. That is once its whole
 * group has ended, and no descendant that left the group has one of `addresses` (H:C:T:L) open. It fails only
 * if the command could not be started.
 */
bool child_run(struct child *child, const struct lines *addresses, struct journal *journal, int *exit_status,
               struct failure *why);

/* From another thread: has child_run send the command SIGTERM, and SIGKILL if it is still there 5 seconds
 * later. */
void child_stop(struct child *child);

#endif
