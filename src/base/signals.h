/*
 * Until something is changed, a signal simply ends the program. From then on it is held back,
 * and the work looks for it at the points where stopping leaves nothing behind.
 */
#ifndef TAPEPR_BASE_SIGNALS_H
#define TAPEPR_BASE_SIGNALS_H

#include <pthread.h>
#include <signal.h>

#include "base/journal.h"

/* A closed pipe or a full file becomes a write error. Call it first. */
void signals_init(void);

/* Holds back SIGINT, SIGTERM, SIGHUP and SIGQUIT, except those that we were started to ignore. */
void signals_defer(void);

/* How many of those have come. */
unsigned signals_count(void);

/* Fails if one has come. */
bool signals_check(struct failure *why);

/* Waits for one of those, or of `also` (blocked by the caller; may be NULL). Returns it, or 0 in time. */
int signals_wait(uint64_t milliseconds, const sigset_t *also);

/* pthread_create, for a thread in which every signal is blocked. Returns 0 or an errno. */
int signals_start_thread(pthread_t *thread, void *(*work)(void *), void *argument);

/*
 * From now on the calling thread takes no signal, and its signals_wait only sleeps. It is for a thread that
 * sends commands while the main one must pass each signal on to a job.
 */
void signals_leave_to_others(void);

/* For a child: the mask and dispositions that we were started with. */
void signals_restore(void);

/* If `status` tells of a signal that we held back, die of it: shells leave a loop only then. */
void signals_exit_as(int status);

/* Milliseconds on a clock that never jumps. */
uint64_t clock_now(void);

#endif
