/*
 * `run --stop-if-lost`: asking about once a second, while the job runs, whether its paths still hold their
 * drives.
 *
 * A path that has been preempted has a unit attention waiting, and it is that attention which makes st's next
 * write, or its closing filemark, fail. So the watch must never send the job's path a command that could take
 * it. It reads the list through another path of this host, or else the runtime attributes, which report no
 * attention.
 */
#ifndef TAPEPR_JOB_LOSS_WATCH_H
#define TAPEPR_JOB_LOSS_WATCH_H

#include <pthread.h>
#include <semaphore.h>

#include "job/operation.h"
#include "local/child.h"

struct loss_watch {
    struct watched_drive *drives;
    size_t count;
    struct child *child;
    pthread_t thread;
    sem_t has_to_end;
};

/* Once the drives are reserved. Fails, with STATUS_UNSUPPORTED, if one of them can be watched in neither way.
 */
bool loss_watch_prepare(struct loss_watch *watch, const struct operations *operations);

/* Until loss_watch_end, a thread has the drives' journals and is the only one to send commands. */
bool loss_watch_start(struct loss_watch *watch, struct child *child, struct failure *why);
void loss_watch_end(struct loss_watch *watch);

void loss_watch_free(struct loss_watch *watch);

#endif
