/*
 * FILTER_DRIVE=ibm: the Fibre Channel drive answers as IBM's LTO SCSI Reference (GA32-0928) says, once
 * ibm.sh has set it up. No reply here was captured from a drive.
 *
 * It has IBM as its vendor, and log page 11h, the dynamic runtime attributes and the table of logged-in hosts
 * from the strict drive (filter_shadow.c). MODE SENSE and LOG SENSE never conflict, and READ BUFFER does.
 * `ibm-old` is older firmware, which has the attributes only under D1h and D2h, and no table of hosts.
 */
#include "filter_ibm.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Its additional sense code and qualifier; 0: none. */
static uint16_t kept_attention;

/* This command is the filter's own. A unit attention that it meets is kept for the program's next one. */
static struct full_status read_full_status(const struct sent *sent)
{
    struct full_status status = {0};
    uint8_t cdb[10] = {PERSISTENT_RESERVE_IN, 3, [7] = sizeof status.reply >> 8}, sense[32];
    sg_io_hdr_t io;
    for (;;) {
        io = (sg_io_hdr_t){.interface_id = 'S',
                           .dxfer_direction = SG_DXFER_FROM_DEV,
                           .cmd_len = sizeof cdb,
                           .mx_sb_len = sizeof sense,
                           .dxfer_len = sizeof status.reply,
                           .dxferp = status.reply,
                           .cmdp = cdb,
                           .sbp = sense,
                           .timeout = sent->io->timeout};
        if (filter_pass(&(struct sent){.fd = sent->fd, .io = &io}) != 0)
            abort();
        if (io.sb_len_wr < 14 || (sense[2] & 0x0f) != UNIT_ATTENTION)
            break;
        kept_attention = (uint16_t)(sense[12] << 8 | sense[13]);
    }
    status.conflict = io.status == RESERVATION_CONFLICT;
    return status;
}

struct node_name {
    char s[64];
};

static struct node_name node_of(unsigned port)
{
    struct node_name name, node = {""};
    snprintf(name.s, sizeof name.s, "/run/ibm/%u/node", port);
    FILE *file = fopen(name.s, "re");
    if (file) {
        (void)!fgets(node.s, sizeof node.s, file);
        fclose(file);
    }
    node.s[strcspn(node.s, "\n")] = '\0';
    return node;
}

/* 0 for a node that is no path to this drive. */
static unsigned port_of(const char *node)
{
    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++)
        if (strcmp(node_of(port).s, node) == 0)
            return port;
    return 0;
}

/*
 * LIO refuses these to a path that is shut out, so they go through the one other path, which holds the drive.
 */
static int pass_in_spite_of_reservation(const struct sent *sent, unsigned port)
{
    const int result = filter_pass(sent);
    if (result != 0 || sent->io->status != RESERVATION_CONFLICT)
        return result;
    const struct node_name other = node_of(port == IBM_FIRST_PORT ? IBM_LAST_PORT : IBM_FIRST_PORT);
    const int fd = open(other.s, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    const int second_result = filter_pass(&(struct sent){.fd = fd, .io = sent->io});
    close(fd);
    return second_result;
}

static int pass_as_from_ibm(const struct sent *sent)
{
    static const uint8_t vendor[8] = "IBM     ";
    const int result = filter_pass(sent);
    if (result == 0 && !(sent->io->cmdp[1] & 0x01) && sent->io->dxfer_len >= 16)
        memcpy((uint8_t *)sent->io->dxferp + 8, vendor, sizeof vendor);
    return result;
}

/* LIO gives the conflict, if one is due. tgt behind it does not know the command. */
static int pass_read_buffer(const struct sent *sent)
{
    const int result = filter_pass(sent);
    if (result == 0 && sent->io->sb_len_wr > 2 && (sent->io->sbp[2] & 0x0f) == ILLEGAL_REQUEST)
        return filter_reply(sent, (const uint8_t[]){0x02, 0x10, 0x00, 0x00}, 4);
    return result;
}

static int pass_to_lio(const struct sent *sent, unsigned port)
{
    const uint8_t opcode = sent->io->cmdp[0];
    if (opcode == INQUIRY)
        return pass_as_from_ibm(sent);
    if (opcode == LOG_SENSE)
        return pass_in_spite_of_reservation(sent, port);
    if (opcode == READ_BUFFER)
        return pass_read_buffer(sent);

    const uint16_t attention = kept_attention;
    kept_attention = 0;
    if (attention)
        return filter_sense(sent, UNIT_ATTENTION, (uint8_t)(attention >> 8), (uint8_t)attention);
    if (opcode == MODE_SENSE_6 || opcode == MODE_SENSE_10)
        return pass_in_spite_of_reservation(sent, port);
    return filter_pass(sent);
}

int filter_as_ibm(const struct sent *sent)
{
    enum { ATTRIBUTES = 0x1e, LIST_OF_PAGES = 0x00, DEVICE_STATUS_PAGE = 0x11 };
    const unsigned port = port_of(sent->node);
    if (port == 0)
        return filter_pass(sent);
    const uint8_t *cdb = sent->io->cmdp;
    const unsigned action = cdb[1] & 0x1f, page = cdb[2] & 0x3f;

    if ((cdb[0] == MAINTENANCE_IN && action == ATTRIBUTES) || cdb[0] == VENDOR_READ_ATTRIBUTES) {
        const struct full_status status = read_full_status(sent);
        return shadow_answer(sent, port, &status);
    }
    if (((cdb[0] == MAINTENANCE_IN || cdb[0] == MAINTENANCE_OUT) && action >= ATTRIBUTES) ||
        cdb[0] == VENDOR_WRITE_ATTRIBUTES ||
        (cdb[0] == LOG_SENSE && (page == LIST_OF_PAGES || page == DEVICE_STATUS_PAGE)))
        return shadow_answer(sent, port, NULL);

    const int result = pass_to_lio(sent, port);
    if (result == 0)
        shadow_follow(sent, port);
    return result;
}
