#include "local/keeper.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL = 200 };

static _Noreturn void keep(int fd, int line, const struct process *leader)
{
    /* A user may kill tapepr by its name or its process group, or close its terminal. The keeper must outlive
     * that. */
    prctl(PR_SET_NAME, KEEPER_NAME);
    setsid();
    /*
     * The keeper has inherited tapepr's descriptors. If it kept them after tapepr was killed, the job would
     * still seem to run, the drive would stay open, and whoever reads tapepr's output would wait for its end.
     */
    process_close_all_but(fd, line);
    char byte = 0;
    send(line, &byte, 1, MSG_NOSIGNAL);
    const bool dismissed = read(line, &byte, 1) == 1;
    while (!dismissed && process_group_runs(leader->pid, leader->started))
        usleep(POLL * 1000);
    _exit(0);
}

static bool fail_to_start(int error, struct failure *why)
{
    return fail(why, status_of_errno(error), "cannot start the keeper of the lock: %s", strerror(error));
}

bool keeper_start(struct keeper *keeper, int fd, const struct process *leader, struct failure *why)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_to_start(errno, why);
    const pid_t pid = fork();
    if (pid == 0)
        keep(fd, ends[1], leader);
    const int error = errno;
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return fail_to_start(error, why);
    }
    /* Until the keeper has closed what it inherited, the command could find the drive busy. So we wait for
     * its word. */
    char ready;
    (void)!read(ends[0], &ready, 1);
    *keeper = (struct keeper){pid, ends[0]};
    return true;
}

void keeper_dismiss(struct keeper *keeper)
{
    if (!keeper->pid)
        return;
    send(keeper->line, "", 1, MSG_NOSIGNAL);
    close(keeper->line);
    waitpid(keeper->pid, NULL, 0);
    keeper->pid = 0;
}
