#include "host/st.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "host/discover.h"

bool path_tape_node(const struct path *path, char node[NODE_SIZE])
{
    struct stat info;
    char address[ADDRESS_SIZE];
    const bool found = path->identity.type == DEVICE_TAPE && stat(path->node, &info) == 0 &&
                       S_ISCHR(info.st_mode) && discover_owner(info.st_mode, info.st_rdev, address) &&
                       strcmp(address, path->address) == 0;
    text_copy(node, NODE_SIZE, found ? path->node : "");
    return found;
}

bool st_drives(const struct path *path)
{
    return path->driver == DRIVER_ST;
}

/* The thread may outlive the call that started it, so whichever of the two ends last frees this. */
struct visit {
    char node[NODE_SIZE];
    int error;
    atomic_int owners;
};

static void let_go(struct visit *visit)
{
    if (--visit->owners == 0)
        free(visit);
}

/* With O_NONBLOCK st does not wait for a cartridge, and read-only it writes no filemark at the close. */
static void *open_and_close(void *argument)
{
    struct visit *visit = argument;
    const int fd = open(visit->node, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    visit->error = fd < 0 ? errno : 0;
    if (fd >= 0)
        close(fd);
    let_go(visit);
    return NULL;
}

/* Signals are for the thread that waits for them, so the new one starts with all of them blocked. */
static int start_thread(pthread_t *thread, struct visit *visit)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(thread, NULL, open_and_close, visit);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

static bool join_within(pthread_t thread, uint64_t milliseconds)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    const uint64_t nanoseconds = (uint64_t)until.tv_nsec + milliseconds % 1000 * 1000000;
    until.tv_sec += (time_t)(milliseconds / 1000 + nanoseconds / 1000000000);
    until.tv_nsec = (long)(nanoseconds % 1000000000);
    return pthread_timedjoin_np(thread, NULL, &until) == 0;
}

int st_open_and_close(const struct path *path, uint64_t milliseconds)
{
    char node[NODE_SIZE];
    if (!st_drives(path) || !path_tape_node(path, node))
        return ENODEV;
    struct visit *visit = malloc(sizeof *visit);
    if (!visit)
        return ENOMEM;
    *visit = (struct visit){.owners = 2};
    text_copy(visit->node, sizeof visit->node, node);

    pthread_t thread;
    int error = start_thread(&thread, visit);
    if (error) {
        free(visit);
        return error;
    }
    if (join_within(thread, milliseconds)) {
        error = visit->error;
    } else {
        pthread_detach(thread);
        error = ETIMEDOUT;
    }
    let_go(visit);
    return error;
}
