/* Other processes, as /proc shows them. */
#ifndef TAPEPR_LOCAL_PROCESS_H
#define TAPEPR_LOCAL_PROCESS_H

#include <dirent.h>
#include <sys/types.h>

#include "base/text.h"

struct process {
    pid_t pid, parent, group;
    bool zombie;
    uint64_t started; /* in ticks since boot: with the id, it names one process for good */
    char name[64];    /* clean text */
};

/* The number of our PID namespace, which no other that exists has; 0 if /proc does not tell. */
uint64_t process_namespace(void);

/* This process, as /proc numbers it. */
pid_t process_self(void);

/* Does /proc number processes as getpid and kill do? It does not if another PID namespace mounted it. */
bool process_ids_are_ours(void);

/* For names that no other process will have, or can guess. */
uint64_t process_random(void);

bool process_read(pid_t pid, struct process *process);

/* The next process id in an open /proc, or 0. */
pid_t process_next(DIR *proc);

/* As " 3 4 5 ", and cut short if there are thousands. */
struct children {
    char ids[1 << 14];
};

/* Those of the process's first thread. False if the kernel does not list them. */
bool process_children(pid_t pid, struct children *children);

bool process_descends_from(pid_t pid, pid_t ancestor);

/* Does anything still run in the group whose leader was `started` then (0: not known)? */
bool process_group_runs(pid_t group, uint64_t started);

/* For a child that does not exec: closes every descriptor that it has inherited but these two. */
void process_close_all_but(int first, int second);

#endif
