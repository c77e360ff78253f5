/*
 * Threads, the clock and chance, so that what tapepr does depends on its answers alone, a pause or a hang
 * takes no time, and all of its state is plain memory.
 */
#include <err.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#include "resident.h"

enum { STACK_SIZE = 8 << 20, MICROSECOND = 1000, MILLISECOND = 1000000, SECOND = 1000000000 };
#define NEVER INT64_MAX

/* It stands at the top of its own stack. */
struct thread {
    ucontext_t context;
    char *stack_in_use;
    void *(*function)(void *);
    void *argument, *result;
    sem_t has_ended;
    sem_t *awaited;   /* it can go on when this is posted, */
    int64_t deadline; /* or at this time */
};

static char *stacks;
static size_t count;
static struct thread *current;
static ucontext_t real_thread;
static sigset_t first_mask;
static bool signalled;

static int64_t now, realtime_at_start, monotonic_at_start; /* nanoseconds */
static unsigned chance;

static struct thread *thread_at(size_t index)
{
    return (struct thread *)(void *)(stacks + (index + 1) * STACK_SIZE) - 1;
}

static bool can_go_on(struct thread *thread)
{
    int value = 0;
    if (thread->awaited)
        sem_getvalue(thread->awaited, &value);
    return value > 0 || thread->deadline <= now;
}

static struct thread *next_to_go_on(void)
{
    struct thread *earliest = thread_at(0);
    for (size_t i = 0; i < count; i++) {
        if (can_go_on(thread_at(i)))
            return thread_at(i);
        if (thread_at(i)->deadline < earliest->deadline)
            earliest = thread_at(i);
    }
    if (earliest->deadline == NEVER) {
        warnx("every thread waits for ever");
        abort();
    }
    now = earliest->deadline;
    return earliest;
}

static __attribute__((noinline)) void switch_from(struct thread *thread, const ucontext_t *to)
{
    enum { THIS_FRAME = 512 };
    thread->stack_in_use = (char *)__builtin_frame_address(0) - THIS_FRAME;
    swapcontext(&thread->context, to);
}

/* Returns whether the semaphore, which may be NULL, was taken. */
static bool wait_for(sem_t *semaphore, int64_t deadline)
{
    struct thread *const self = current;
    for (;;) {
        if (semaphore && sem_trywait(semaphore) == 0)
            return true;
        if (deadline <= now)
            return false;
        self->awaited = semaphore;
        self->deadline = deadline;
        current = next_to_go_on();
        if (current != self)
            switch_from(self, &current->context);
    }
}

void threads_wait_for_ever(void)
{
    wait_for(NULL, NEVER);
}

static void live(void)
{
    struct thread *const self = current;
    self->result = self->function(self->argument);
    sem_post(&self->has_ended);
    threads_wait_for_ever();
}

static struct thread *add_thread(void *(*function)(void *), void *argument)
{
    struct thread *const thread = thread_at(count);
    *thread = (struct thread){.function = function, .argument = argument};
    char *const bottom = stacks + count++ * STACK_SIZE;
    sem_init(&thread->has_ended, 0, 0);
    getcontext(&thread->context);
    thread->context.uc_stack = (stack_t){.ss_sp = bottom, .ss_size = (size_t)((char *)thread - bottom)};
    makecontext(&thread->context, live, 0);
    thread->stack_in_use = (char *)thread - 512;
    return thread;
}

void threads_prepare(void)
{
    /* Not writable yet, or checkpoint_beginning would take the whole of it for data. */
    stacks = mmap(NULL, (size_t)MAX_THREADS * STACK_SIZE, PROT_NONE,
                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (stacks == MAP_FAILED)
        err(2, "mmap");
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &first_mask);
}

static int64_t read_real_clock(clockid_t clock)
{
    struct timespec time;
    FIND_NEXT(clock_gettime);
    next(clock, &time);
    /* In whole milliseconds, so that tapepr rounds each later reading in the same way every time. */
    return time.tv_sec * SECOND + time.tv_nsec / MILLISECOND * MILLISECOND;
}

void threads_start(void *(*first)(void *), unsigned seed)
{
    if (mprotect(stacks, (size_t)MAX_THREADS * STACK_SIZE, PROT_READ | PROT_WRITE) != 0)
        err(2, "mprotect");
    realtime_at_start = read_real_clock(CLOCK_REALTIME);
    monotonic_at_start = read_real_clock(CLOCK_MONOTONIC);
    chance = seed;
    current = add_thread(first, NULL);
    current->context.uc_sigmask = first_mask;
}

void threads_run(void)
{
    swapcontext(&real_thread, &current->context);
}

void threads_yield(void)
{
    switch_from(current, &real_thread);
}

void threads_abandon(void)
{
    setcontext(&real_thread);
    abort();
}

void threads_signal(int number)
{
    signalled = true;
    kill(getpid(), number);
}

bool threads_were_signalled(void)
{
    return signalled;
}

uint64_t threads_milliseconds(void)
{
    return (uint64_t)now / MILLISECOND;
}

size_t threads_stacks(struct iovec in_use[MAX_THREADS])
{
    for (size_t i = 0; i < count; i++) {
        struct thread *const thread = thread_at(i);
        in_use[i] =
            (struct iovec){thread->stack_in_use, (size_t)((char *)(thread + 1) - thread->stack_in_use)};
    }
    return count;
}

/* ---- What the C library would do. A thread's place is never used again, so to detach it is to do nothing.
 */

static int resident_create(struct thread **thread, const pthread_attr_t *attributes,
                           void *(*function)(void *), void *argument)
{
    (void)attributes;
    if (count == MAX_THREADS)
        return EAGAIN;
    *thread = add_thread(function, argument);
    return 0;
}
REPLACE(pthread_create, resident_create);

static int resident_detach(struct thread *thread)
{
    (void)thread;
    return 0;
}
REPLACE(pthread_detach, resident_detach);

static int64_t nanoseconds(const struct timespec *time)
{
    return time->tv_sec * SECOND + time->tv_nsec;
}

static int64_t deadline_at(const struct timespec *realtime)
{
    return realtime ? nanoseconds(realtime) - realtime_at_start : NEVER;
}

static int resident_timedjoin(struct thread *thread, void **result, const struct timespec *until)
{
    if (!wait_for(&thread->has_ended, deadline_at(until)))
        return ETIMEDOUT;
    if (result)
        *result = thread->result;
    return 0;
}
REPLACE(pthread_timedjoin_np, resident_timedjoin);

static int resident_join(struct thread *thread, void **result)
{
    return resident_timedjoin(thread, result, NULL);
}
REPLACE(pthread_join, resident_join);

static int resident_sem_timedwait(sem_t *semaphore, const struct timespec *until)
{
    if (wait_for(semaphore, deadline_at(until)))
        return 0;
    errno = ETIMEDOUT;
    return -1;
}
REPLACE(sem_timedwait, resident_sem_timedwait);

static int resident_sem_wait(sem_t *semaphore)
{
    return resident_sem_timedwait(semaphore, NULL);
}
REPLACE(sem_wait, resident_sem_wait);

static int resident_usleep(useconds_t pause)
{
    FIND_NEXT(usleep);
    if (!is_resident)
        return next(pause);
    wait_for(NULL, now + (int64_t)pause * MICROSECOND);
    return 0;
}
REPLACE(usleep, resident_usleep);

/* This is how tapepr pauses. A wait for a child stays real. */
static int resident_sigtimedwait(const sigset_t *wanted, siginfo_t *info, const struct timespec *limit)
{
    FIND_NEXT(sigtimedwait);
    if (!is_resident || !limit || sigismember(wanted, SIGCHLD))
        return next(wanted, info, limit);
    const int number = signalled ? next(wanted, info, &(struct timespec){0}) : -1;
    if (number > 0)
        return number;
    wait_for(NULL, now + nanoseconds(limit));
    errno = EAGAIN;
    return -1;
}
REPLACE(sigtimedwait, resident_sigtimedwait);

static int resident_clock_gettime(clockid_t clock, struct timespec *time)
{
    FIND_NEXT(clock_gettime);
    if (!is_resident)
        return next(clock, time);
    now += MICROSECOND; /* or a loop that only watches the clock would never end */
    const int64_t reading = now + (clock == CLOCK_REALTIME ? realtime_at_start : monotonic_at_start);
    *time = (struct timespec){reading / SECOND, reading % SECOND};
    return 0;
}
REPLACE(clock_gettime, resident_clock_gettime);

static ssize_t resident_getrandom(uint8_t *bytes, size_t length, unsigned flags)
{
    (void)flags;
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)rand_r(&chance);
    return (ssize_t)length;
}
REPLACE(getrandom, resident_getrandom);
