/*
 * The job of `run`, whatever program is named for it: its argument is an sg node, and it runs until the
 * explorer answers the one command that it sends there. To load a program for that would only cost time.
 */
#include <fcntl.h>
#include <scsi/sg.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "resident.h"

static int resident_execvp(const char *program, char *const argv[])
{
    (void)program;
    syscall(SYS_close_range, STDERR_FILENO + 1, STORE_FD, 0); /* tapepr opens nothing without O_CLOEXEC */
    unsigned char cdb[6] = {JOB_OPCODE};
    struct sg_io_hdr request = {
        .interface_id = 'S', .dxfer_direction = SG_DXFER_NONE, .cmd_len = sizeof cdb, .cmdp = cdb};
    const int node = open(argv[1], O_RDWR | O_NONBLOCK);
    _exit(node < 0 || ioctl(node, SG_IO, &request) != 0);
}
REPLACE(execvp, resident_execvp);
