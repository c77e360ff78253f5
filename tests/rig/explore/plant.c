/*
 * Preloaded before the shim, this gives any tapepr a fault, named by RIG_PLANT, so that a test can show that
 * the explorer finds it. It works on the SCSI commands alone, and knows nothing of tapepr's source.
 */
#include <dlfcn.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "resident/line.h"

enum {
    REWIND = 0x01,
    RESERVE_6 = 0x16,
    PR_IN = 0x5e,
    PR_OUT = 0x5f,
    UNIT_ATTENTION = 6,
    RESERVATION_CONFLICT = 0x18
};
enum { REGISTER, RESERVE, RELEASE, CLEAR, PREEMPT, PREEMPT_AND_ABORT, REGISTER_AND_IGNORE, NO_ACTION = -1 };

static bool planted(const char *name)
{
    const char *plant = getenv("RIG_PLANT");
    return plant && strcmp(plant, name) == 0;
}

static int pass_on(int fd, unsigned long request, void *argument)
{
    int (*next)(int, unsigned long, ...);
    *(void **)&next = dlsym(RTLD_NEXT, "ioctl");
    return next(fd, request, argument);
}

static void send_extra(int fd, const uint8_t *cdb, uint8_t length)
{
    uint8_t list[24] = {0};
    struct sg_io_hdr io = {
        .interface_id = 'S', .dxfer_direction = SG_DXFER_NONE, .cmdp = (uint8_t *)cdb, .cmd_len = length};
    if (cdb[0] == PR_OUT) {
        io.dxfer_direction = SG_DXFER_TO_DEV;
        io.dxferp = list;
        io.dxfer_len = sizeof list;
    }
    pass_on(fd, SG_IO, &io);
}

static void end_at_once(int status)
{
    dprintf(STDOUT_FILENO, "{\"drives\": [], \"notices\": [], \"error\": null}\n");
    _exit(status);
}

static int send_command(int fd, struct sg_io_hdr *io)
{
    uint8_t *cdb = io->cmdp;
    int action = cdb[0] == PR_OUT && io->dxfer_len ? cdb[1] & 0x1f : NO_ACTION;

    if (planted("clear-for-preempt") && (action == PREEMPT || action == PREEMPT_AND_ABORT))
        cdb[1] = CLEAR;
    if (planted("ignore-existing-key") && action == REGISTER)
        cdb[1] = REGISTER_AND_IGNORE;
    if (planted("drop-aptpl") && (action == REGISTER || action == REGISTER_AND_IGNORE))
        ((uint8_t *)io->dxferp)[20] = 0;
    if (planted("rewind") && action == RELEASE)
        send_extra(fd, (uint8_t[6]){REWIND}, 6);
    if (planted("reserve-to-ask") && cdb[0] == PR_IN)
        send_extra(fd, (uint8_t[6]){RESERVE_6}, 6);
    if (planted("release-before-job") && cdb[0] == JOB_OPCODE)
        send_extra(fd, (uint8_t[10]){PR_OUT, REGISTER_AND_IGNORE, [8] = 24}, 10);

    int result = pass_on(fd, SG_IO, io);
    while (planted("swallow-attention") && result == 0 && io->sb_len_wr > 2 && io->sbp[2] == UNIT_ATTENTION)
        result = pass_on(fd, SG_IO, io);

    if (planted("no-read-back") && action == RESERVE && io->status == 0 && io->host_status == 0)
        end_at_once(0);
    if (planted("no-undo") && action == RESERVE && io->status == RESERVATION_CONFLICT)
        end_at_once(24);
    return result;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    return request == SG_IO ? send_command(fd, argument) : pass_on(fd, request, argument);
}
