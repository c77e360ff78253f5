/* Other processes, as /proc shows them. */
#ifndef TAPEPR_HOST_PROCESS_H
#define TAPEPR_HOST_PROCESS_H

#include <dirent.h>
#include <sys/types.h>

#include "base/text.h"

struct process {
    pid_t pid, parent, group;
    bool zombie;
    uint64_t started; /* in ticks since boot: with the id, it names one process for good */
    char name[64];    /* clean text */
};

bool process_read(pid_t pid, struct process *process);

/* The next process id in an open /proc, or 0. */
pid_t process_next(DIR *proc);

bool process_descends_from(pid_t pid, pid_t ancestor);

/* Does anything still run in the group whose leader was `started` then? */
bool process_group_runs(pid_t group, uint64_t started);

#endif
