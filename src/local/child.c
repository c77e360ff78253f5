#include "local/child.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/signals.h"
#include "local/job.h"
#include "local/keeper.h"
#include "local/users.h"

enum { POLL = 200, BEFORE_KILL = 5000, LONG_WAIT = 3600 * 1000 };

struct watch {
    const struct child *child;
    int terminal; /* -1 without one */
    bool lends_terminal;
    bool leader_ended, has_children;
    int status;
};

static _Noreturn void become(int gate, char *const argv[], bool keep_stdout)
{
    char go;
    if (read(gate, &go, 1) == 1) {
        if (!keep_stdout)
            dup2(STDERR_FILENO, STDOUT_FILENO);
        signals_restore();
        execvp(argv[0], argv);
        const int error = errno;
        send(gate, &error, sizeof error, MSG_NOSIGNAL);
    }
    _exit(STATUS_CANNOT_RUN);
}

bool child_prepare(struct child *child, char *const argv[], bool keep_stdout, struct failure *why)
{
    int ends[2];
    fflush(stdout);
    job_export_token();
    signals_defer();
    signal(SIGCHLD, SIG_DFL);
    /* What the command orphans comes to us, so we hear of its end. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    const bool paired = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
    const pid_t pid = paired ? fork() : -1;
    if (pid == 0) {
        close(ends[0]);
        become(ends[1], argv, keep_stdout);
    }
    const int error = errno;
    if (paired)
        close(ends[1]);
    if (pid < 0) {
        if (paired)
            close(ends[0]);
        return fail(why, STATUS_CANNOT_RUN, "cannot start %s: %s", argv[0], strerror(error));
    }
    setpgid(pid, pid);
    *child = (struct child){.process.pid = pid, .name = argv[0], .gate = ends[0], .runner = pthread_self()};
    if (process_ids_are_ours())
        process_read(pid, &child->process);
    return true;
}

void child_cancel(struct child *child)
{
    close(child->gate);
    waitpid(child->process.pid, NULL, 0);
}

static bool pass_terminal(const struct watch *watch, pid_t from, pid_t to)
{
    return watch->terminal >= 0 && tcgetpgrp(watch->terminal) == from && tcsetpgrp(watch->terminal, to) == 0;
}

/* Stops our own job as well, so that the user's shell gets the terminal, and goes on after fg or bg. */
static void follow_stop(struct watch *watch, int number)
{
    const pid_t group = watch->child->process.pid;
    if (watch->terminal < 0 || number == SIGSTOP)
        return;
    watch->lends_terminal |= number != SIGTSTP;
    if (number == SIGTSTP || !pass_terminal(watch, getpgrp(), group)) {
        sigset_t stop;
        sigemptyset(&stop);
        sigaddset(&stop, SIGTSTP);
        pass_terminal(watch, group, getpgrp());
        pthread_sigmask(SIG_UNBLOCK, &stop, NULL);
        kill(0, SIGTSTP);
        pthread_sigmask(SIG_BLOCK, &stop, NULL);
        if (watch->lends_terminal && !pass_terminal(watch, getpgrp(), group))
            usleep(POLL * 1000); /* where no shell can stop us, do not spin */
    }
    kill(-group, SIGCONT);
}

static void reap(struct watch *watch)
{
    int status;
    pid_t pid;
    while ((pid = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0) {
        const bool leader = pid == watch->child->process.pid;
        if (WIFSTOPPED(status)) {
            if (leader || watch->leader_ended)
                follow_stop(watch, WSTOPSIG(status));
        } else if (leader) {
            watch->leader_ended = true;
            watch->status = WIFEXITED(status) ? WEXITSTATUS(status) : STATUS_SIGNAL + WTERMSIG(status);
        }
    }
    watch->has_children = pid == 0;
}

/* As we adopt the command's orphans, it has left nothing running if our only children are keepers. */
static bool may_have_strays(const struct watch *watch)
{
    struct children children;
    if (!watch->has_children || !process_ids_are_ours())
        return false;
    if (!process_children(getpid(), &children))
        return true;
    char *rest = children.ids;
    for (pid_t pid; (pid = (pid_t)strtol(rest, &rest, 10));) {
        struct process process;
        if (!process_read(pid, &process) || strcmp(process.name, KEEPER_NAME) != 0)
            return true;
    }
    return false;
}

/* timeout(1) and setsid(1) leave the group. Returns the group of such a one that still has a drive open. */
static pid_t find_stray(const struct lines *addresses, struct journal *journal)
{
    struct users users = {0};
    pid_t group = 0;
    users_scan(&users);
    for (size_t u = 0; u < users.count && !group; u++) {
        const struct process *process = &users.list[u].process;
        for (size_t a = 0; a < addresses->count && !group; a++) {
            if (strcmp(users.list[u].address, addresses->list[a]) == 0 && !user_is_tapepr(&users.list[u]) &&
                process_descends_from(process->pid, getpid())) {
                journal_notice(journal, "waiting for %s (process %d), which still has the drive open",
                               process->name, process->pid);
                group = process->group;
            }
        }
    }
    users_free(&users);
    return group;
}

static void pass_signal(int number, pid_t group)
{
    if (number == 0 || number == SIGCHLD || number == SIGTTOU)
        return;
    kill(-group, number);
    if (number == SIGTERM || number == SIGHUP || number == SIGINT) /* a stopped process would not see it */
        kill(-group, SIGCONT);
}

static void watch_until_end(struct watch *watch, const sigset_t *also, const struct lines *addresses,
                            struct journal *journal)
{
    const struct process *leader = &watch->child->process;
    int ending = 0;
    uint64_t kill_at = 0;
    for (pid_t group = leader->pid;;) {
        reap(watch);
        if (watch->leader_ended && !process_group_runs(leader->pid, leader->started)) {
            const pid_t stray = may_have_strays(watch) ? find_stray(addresses, journal) : 0;
            if (!stray)
                return;
            if (stray != group)
                pass_signal(ending, stray);
            group = stray;
        }
        if (watch->child->has_to_stop && (!kill_at || clock_now() >= kill_at)) {
            ending = kill_at ? SIGKILL : SIGTERM;
            kill_at = kill_at ? kill_at : clock_now() + BEFORE_KILL;
            pass_signal(ending, group);
        }
        const int number = signals_wait(watch->leader_ended || kill_at ? POLL : LONG_WAIT, also);
        if (number && !sigismember(also, number))
            ending = number;
        pass_signal(number, group);
    }
}

void child_stop(struct child *child)
{
    child->has_to_stop = true;
    pthread_kill(child->runner, SIGCHLD); /* which only wakes it */
}

bool child_run(struct child *child, const struct lines *addresses, struct journal *journal, int *exit_status,
               struct failure *why)
{
    static const int watched[] = {SIGCHLD, SIGTSTP, SIGTTOU, SIGUSR1, SIGUSR2, SIGALRM};
    sigset_t also;
    sigemptyset(&also);
    for (size_t i = 0; i < COUNT_OF(watched); i++)
        sigaddset(&also, watched[i]);
    pthread_sigmask(SIG_BLOCK, &also, NULL);

    /* In a pipeline a pager may need the terminal, so the command gets it only when it asks. */
    struct stat output;
    struct watch watch = {
        .child = child,
        .terminal = open("/dev/tty", O_RDWR | O_NOCTTY | O_CLOEXEC),
        .lends_terminal =
            isatty(STDIN_FILENO) && !(fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode)),
    };
    if (watch.lends_terminal)
        pass_terminal(&watch, getpgrp(), child->process.pid);

    int error = 0;
    send(child->gate, "", 1, MSG_NOSIGNAL);
    const bool failed = read(child->gate, &error, sizeof error) == sizeof error;
    close(child->gate);
    watch_until_end(&watch, &also, addresses, journal);
    pass_terminal(&watch, child->process.pid, getpgrp());
    if (watch.terminal >= 0)
        close(watch.terminal);
    if (failed)
        return fail(why, error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN, "cannot run %s: %s",
                    child->name, strerror(error));
    *exit_status = watch.status;
    return true;
}
