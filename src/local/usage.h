/*
 * Who on this host uses a path: the job that has it locked, and the processes that have it open.
 *
 * The kernel's counts of open nodes come first (opens.h). If they rule out that the path is open, it is not,
 * and that costs the same on any host. /proc is searched only to name a user, or where the counts cannot say.
 *
 * Nothing is read until it is needed, and an answer then stands until usage_forget. Any thread may ask.
 */
#ifndef TAPEPR_LOCAL_USAGE_H
#define TAPEPR_LOCAL_USAGE_H

#include "local/lock.h"
#include "local/opens.h"

/* Valid when it is all zeros. Its fields are for usage.c alone. */
struct usage {
    bool has_counted, has_searched, has_jobs;
    struct opens opens;
    struct usage_answer *answers;
    struct jobs jobs;
};

/*
 * Is this path open in a process, or locked by another's job? If so `who` (may be NULL) says by whom. The
 * kernel does not count the opens of a bsg node, so this may miss a process that has nothing else open.
 */
bool usage_find(struct usage *usage, const struct path *path, struct text *who);

/*
 * Each process that has the path open, from a search of them all, so one with only the bsg node too. The list
 * is the usage's, and lasts until usage_forget.
 */
struct users usage_users(struct usage *usage, const struct path *path);

/* The job, in any state, whose note names this path, or NULL. It lasts until usage_forget. */
const struct job *usage_job(struct usage *usage, const struct path *path);

/* Frees what was seen, so that the next question reads it afresh. No other thread may be asking. */
void usage_forget(struct usage *usage);

#endif
