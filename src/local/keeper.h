/*
 * If a job's tapepr is killed, only its own PID namespace can see whether the command still runs. The keeper
 * is a process that looks for the others: it holds a descriptor, and so a lock, until the command's process
 * group has ended. The command itself is not given the descriptor, since its daemons would keep it for ever.
 */
#ifndef TAPEPR_LOCAL_KEEPER_H
#define TAPEPR_LOCAL_KEEPER_H

#include "base/journal.h"
#include "local/process.h"

#define KEEPER_NAME "lock-keeper"

struct keeper {
    pid_t pid; /* 0: there is none */
    int line;  /* whose closing tells it of our death */
};

/* The keeper gets its own copy of `fd`.  */
bool keeper_start(struct keeper *keeper, int fd, const struct process *leader, struct failure *why);

void keeper_dismiss(struct keeper *keeper);

#endif
