/*
 * tidy NODE... [-- NODE...]: leaves the drives behind the first nodes with no reservation of either kind, no
 * registration, persistence off and the tape at its beginning, and all the nodes with no unit attention. One
 * process, since the tests do this a thousand times and a process is dear under emulation.
 */
#include <err.h>
#include <fcntl.h>
#include <scsi/sg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { REWIND = 0x01, CONFLICT = 0x18, UNIT_ATTENTION = 6 };

/* Repeats it past unit attentions, and returns its status. */
static int command(const char *node, const uint8_t *cdb, void *data, unsigned length)
{
    uint8_t sense[32];
    sg_io_hdr_t io;
    const int fd = open(node, O_RDWR | O_NONBLOCK);
    do {
        io = (sg_io_hdr_t){.interface_id = 'S',
                           .dxfer_direction = !length          ? SG_DXFER_NONE
                                              : cdb[0] == 0x5f ? SG_DXFER_TO_DEV
                                                               : SG_DXFER_FROM_DEV,
                           .cmd_len = cdb[0] < 0x20 ? 6 : 10,
                           .mx_sb_len = sizeof sense,
                           .dxfer_len = length,
                           .dxferp = data,
                           .cmdp = (uint8_t *)cdb,
                           .sbp = sense,
                           .timeout = 60000};
        if (ioctl(fd, SG_IO, &io) != 0)
            err(1, "%s", node);
    } while (io.sb_len_wr > 2 && (sense[2] & 0x0f) == UNIT_ATTENTION);
    close(fd);
    return io.status;
}

static void drain(const char *node)
{
    uint8_t reply[8];
    if (command(node, (const uint8_t[10]){0x5e, [8] = sizeof reply}, reply, sizeof reply) == CONFLICT)
        command(node, (const uint8_t[6]){0x17}, NULL, 0);
}

static bool clear(const char *node)
{
    uint8_t list[24] = {[7] = 1, [15] = 1};
    return command(node, (const uint8_t[10]){0x5f, 6, [8] = sizeof list}, list, sizeof list) == 0 &&
           command(node, (const uint8_t[10]){0x5f, 3, [8] = sizeof list}, list, sizeof list) == 0;
}

static void drain_all(char **nodes)
{
    for (; *nodes; nodes++)
        if (strcmp(*nodes, "--") != 0)
            drain(*nodes);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (!clear(argv[i])) {
            drain_all(argv + 1); /* which ends a legacy reservation */
            if (!clear(argv[i]))
                errx(1, "%s cannot be cleared", argv[i]);
        }
        /* Which test comes next differs from run to run, so none may inherit a position. A disk refuses. */
        command(argv[i], (const uint8_t[6]){REWIND}, NULL, 0);
    }
    drain_all(argv + 1);
    return 0;
}
