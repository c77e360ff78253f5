/* The host's name, its syslog and its clock. */
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#include "shim.h"

static int shim_gethostname(char *name, size_t size)
{
    const char *given = getenv("RIG_HOST_NAME");
    snprintf(name, size, "%s%s", given ? "" : "host", given ? given : tree_host());
    return 0;
}
REPLACE(gethostname, shim_gethostname);
REPLACE(__gethostname_chk, shim_gethostname);

static int shim_uname(struct utsname *system)
{
    if (syscall(SYS_uname, system) != 0)
        return -1;
    return shim_gethostname(system->nodename, sizeof system->nodename);
}
REPLACE(uname, shim_uname);

__attribute__((format(printf, 1, 0))) static void write_syslog(const char *format, va_list values)
{
    char name[PATH_MAX], message[4096];
    vsnprintf(message, sizeof message, format, values);
    snprintf(name, sizeof name, "%s/syslog", tree_world());
    const int fd = open(name, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (fd < 0)
        return;
    dprintf(fd, "%s: %s\n", tree_host(), message);
    close(fd);
}

__attribute__((format(printf, 2, 3))) static void shim_syslog(int priority, const char *format, ...)
{
    (void)priority;
    va_list values;
    va_start(values, format);
    write_syslog(format, values);
    va_end(values);
}
REPLACE(syslog, shim_syslog);

__attribute__((format(printf, 3, 4))) static void shim_checked_syslog(int priority, int level,
                                                                      const char *format, ...)
{
    (void)priority;
    (void)level;
    va_list values;
    va_start(values, format);
    write_syslog(format, values);
    va_end(values);
}
REPLACE(__syslog_chk, shim_checked_syslog);

enum { NANOSECONDS = 1000000000 };

static _Atomic int64_t skipped; /* nanoseconds */

static bool skip(const struct timespec *pause)
{
    if (!pause || !getenv("RIG_VIRTUAL_TIME"))
        return false;
    skipped += pause->tv_sec * NANOSECONDS + pause->tv_nsec;
    return true;
}

static int shim_clock_gettime(clockid_t clock, struct timespec *now)
{
    if (syscall(SYS_clock_gettime, clock, now) != 0)
        return -1;
    if (clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME) {
        const int64_t nanoseconds = now->tv_nsec + skipped;
        *now = (struct timespec){now->tv_sec + nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS};
    }
    return 0;
}
REPLACE(clock_gettime, shim_clock_gettime);

/* This is how tapepr pauses. A wait for a child stays real, as does sleep(1) in the child. */
static int shim_sigtimedwait(const sigset_t *wanted, siginfo_t *info, const struct timespec *limit)
{
    __typeof__(sigtimedwait) *const next = dlsym(RTLD_NEXT, "sigtimedwait");
    if (!sigismember(wanted, SIGCHLD) && skip(limit))
        return next(wanted, info, &(struct timespec){0});
    return next(wanted, info, limit);
}
REPLACE(sigtimedwait, shim_sigtimedwait);
