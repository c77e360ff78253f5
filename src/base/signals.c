#include "base/signals.h"

#include <stdatomic.h>
#include <string.h>
#include <time.h>

static const int write_errors[] = {SIGPIPE, SIGXFSZ};
static struct sigaction inherited_actions[COUNT_OF(write_errors)];
static sigset_t inherited_mask, deferred;
static atomic_bool deferring;
static atomic_uint count;
static atomic_int first;
static _Thread_local bool leaves_to_others;

void signals_init(void)
{
    sigemptyset(&deferred);
    pthread_sigmask(SIG_SETMASK, NULL, &inherited_mask);
    for (size_t i = 0; i < COUNT_OF(write_errors); i++)
        sigaction(write_errors[i], &(struct sigaction){.sa_handler = SIG_IGN}, &inherited_actions[i]);
}

void signals_restore(void)
{
    for (size_t i = 0; i < COUNT_OF(write_errors); i++)
        sigaction(write_errors[i], &inherited_actions[i], NULL);
    pthread_sigmask(SIG_SETMASK, &inherited_mask, NULL);
}

void signals_defer(void)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    if (deferring)
        return;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&deferred, endings[i]);
    }
    pthread_sigmask(SIG_BLOCK, &deferred, NULL);
    deferring = true;
}

int signals_start_thread(pthread_t *thread, void *(*work)(void *), void *argument)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(thread, NULL, work, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

void signals_leave_to_others(void)
{
    leaves_to_others = true;
}

int signals_wait(uint64_t milliseconds, const sigset_t *also)
{
    sigset_t wanted = deferred;
    if (also)
        sigorset(&wanted, &deferred, also);
    if (leaves_to_others)
        sigemptyset(&wanted);
    const struct timespec limit = {(time_t)(milliseconds / 1000), (long)(milliseconds % 1000) * 1000000};
    const int number = sigtimedwait(&wanted, NULL, &limit);
    if (number <= 0)
        return 0;
    if (sigismember(&deferred, number) && count++ == 0)
        first = number;
    return number;
}

unsigned signals_count(void)
{
    if (leaves_to_others)
        return 0;
    while (deferring && signals_wait(0, NULL))
        continue;
    return count;
}

bool signals_check(struct failure *why)
{
    return signals_count() == 0 ||
           fail(why, STATUS_SIGNAL + first, "stopped by a signal (%s)", strsignal(first));
}

void signals_exit_as(int status)
{
    if (first == 0 || first == SIGQUIT || status != STATUS_SIGNAL + first)
        return;
    raise(first);
    pthread_sigmask(SIG_UNBLOCK, &deferred, NULL);
}

uint64_t clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}
