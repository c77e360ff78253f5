/* job SG: the command that the explorer gives to `tapepr run`. It runs until the explorer answers it. */
#include <fcntl.h>
#include <scsi/sg.h>
#include <sys/ioctl.h>

#include "job.h"

int main(int argc, char **argv)
{
    unsigned char cdb[6] = {JOB_OPCODE};
    struct sg_io_hdr request = {
        .interface_id = 'S', .dxfer_direction = SG_DXFER_NONE, .cmd_len = sizeof cdb, .cmdp = cdb};
    int node = argc == 2 ? open(argv[1], O_RDWR | O_NONBLOCK) : -1;
    return node < 0 || ioctl(node, SG_IO, &request) != 0;
}
