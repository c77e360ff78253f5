#include "tcmu.h"

#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

/* The kernel's struct iovec would clash with libc's. */
#define __LINUX_UIO_H // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#pragma GCC diagnostic ignored "-Waddress-of-packed-member"
#include <linux/target_core_user.h>

static uint8_t data[16 << 20];

bool tcmu_sends_data(uint8_t opcode)
{
    static const uint8_t opcodes[] = {0x0a, 0x15, 0x1d, 0x3b, 0x4c, 0x55, 0x83, 0x8d, 0xa4, 0xb5};
    return memchr(opcodes, opcode, sizeof opcodes) != NULL;
}

static void serve(uint8_t *ring, struct tcmu_cmd_entry *entry, void (*handler)(struct tcmu_command *))
{
    const struct iovec *iov = entry->req.iov;
    const size_t count = entry->req.iov_cnt;
    struct tcmu_command command = {.cdb = ring + entry->req.cdb_off, .data = data};
    for (size_t i = 0; i < count; command.length += iov[i++].iov_len) {
        if (command.length + iov[i].iov_len > sizeof data)
            errx(1, "transfer too large");
        memcpy(data + command.length, ring + (size_t)iov[i].iov_base, iov[i].iov_len);
    }

    handler(&command);
    if (command.returned > command.length)
        command.returned = command.length;
    for (size_t i = 0, at = 0; i < count && command.returned; at += iov[i++].iov_len)
        memcpy(ring + (size_t)iov[i].iov_base, data + at, iov[i].iov_len);

    /* The response overlays the request, so it is written last. */
    if (command.length && !tcmu_sends_data(command.cdb[0])) {
        entry->hdr.uflags |= TCMU_UFLAG_READ_LEN;
        entry->rsp.read_len = (uint32_t)command.returned;
    }
    entry->rsp.scsi_status = command.status;
    memcpy(entry->rsp.sense_buffer, command.sense, sizeof command.sense);
}

void tcmu_serve(const char *node, size_t ring_size, void (*handler)(struct tcmu_command *))
{
    const int fd = open(node, O_RDWR);
    uint8_t *ring = mmap(NULL, ring_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (ring == MAP_FAILED)
        err(1, "%s", node);

    volatile struct tcmu_mailbox *box = (void *)ring;
    uint32_t wakeups;
    do {
        while (box->cmd_tail != box->cmd_head) {
            struct tcmu_cmd_entry *entry = (void *)(ring + box->cmdr_off + box->cmd_tail);
            if (tcmu_hdr_get_op(entry->hdr.len_op) == TCMU_OP_CMD)
                serve(ring, entry, handler);
            box->cmd_tail = (box->cmd_tail + tcmu_hdr_get_len(entry->hdr.len_op)) % box->cmdr_size;
        }
    } while (write(fd, &(uint32_t){0}, 4) == 4 && read(fd, &wakeups, 4) == 4);
    err(1, "%s", node);
}
