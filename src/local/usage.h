/*
 * Who on this host uses a path: the processes that have it open, and the job that has it locked. Nothing is
 * read until it is needed, and an answer then stands until usage_forget. Any thread may ask.
 */
#ifndef TAPEPR_LOCAL_USAGE_H
#define TAPEPR_LOCAL_USAGE_H

#include "local/lock.h"
#include "local/opens.h"

/* Valid when it is all zeros. Its fields are for usage.c alone. */
struct usage {
    bool has_started, has_searched, has_jobs;
    bool is_crowded;
    struct opens opens;
    struct usage_answer *answers;
    struct jobs jobs;
};

/*
 * Is this path open in a process, or locked by another's job? If so `who` (may be NULL) says by whom. This is
 * quick on any host, but on a crowded one it misses a process that has only the bsg node open.
 */
bool usage_find(struct usage *usage, const struct path *path, struct text *who);

/*
 * Each process that has the path open, from a search of them all. The list is the usage's, and lasts until
 * usage_forget.
 */
struct users usage_users(struct usage *usage, const struct path *path);

/* The job, in any state, that is noted for this path, or NULL. It lasts until usage_forget. */
const struct job *usage_job(struct usage *usage, const struct path *path);

/* Frees what was seen, so that the next question takes a fresh look. No other thread may be asking. */
void usage_forget(struct usage *usage);

#endif
