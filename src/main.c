/* tapepr: SCSI persistent reservations for tape drives. */
#include <fcntl.h>
#include <malloc.h>
#include <syslog.h>
#include <unistd.h>

#include "base/signals.h"
#include "cli/invoke.h"

/* Else an sg node could become standard output, and sg takes what is written to it for a command. */
static void plug_closed_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            (void)!open("/dev/null", O_RDONLY);
}

int main(int argc, char **argv)
{
    plug_closed_streams();
#ifdef HAVE_MALLOPT
    mallopt(M_ARENA_MAX, 1); /* the threads only wait, and an arena each would cost time and memory */
#endif
    signals_init();
    openlog(PACKAGE, LOG_PID, LOG_USER);
    const int status = invoke(argc, argv);
    signals_exit_as(status);
    return status;
}
