/*
 * FILTER_DRIVE=ibm: the Fibre Channel drive answers as IBM's LTO SCSI Reference (GA32-0928) says, once
 * ibm.sh has set it up. No reply here was captured from a drive.
 *
 * It has IBM as its vendor, log page 11h, the dynamic runtime attributes and the table of logged-in hosts.
 * MODE SENSE and LOG SENSE never conflict, and READ BUFFER does. `ibm-old` is older firmware, which has the
 * attributes only under D1h and D2h, and no table of hosts.
 *
 * The files of each port: `used`, the time of its last command; `written`, its attributes; and its nexus
 * descriptor from when it took a reservation (`persistent`, `legacy`) or prevented removal (`prevents`).
 */
#include "filter_ibm.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum opcode {
    TEST_UNIT_READY = 0x00,
    REQUEST_SENSE = 0x03,
    INQUIRY = 0x12,
    RESERVE_6 = 0x16,
    MODE_SENSE_6 = 0x1a,
    PREVENT_ALLOW = 0x1e,
    READ_BUFFER = 0x3c,
    LOG_SENSE = 0x4d,
    MODE_SENSE_10 = 0x5a,
    PR_IN = 0x5e,
    PR_OUT = 0x5f,
    REPORT_LUNS = 0xa0,
    MAINTENANCE_IN = 0xa3,
    MAINTENANCE_OUT = 0xa4,
    OLD_READ_ATTRIBUTES = 0xd1,
    OLD_WRITE_ATTRIBUTES = 0xd2,
};

/* Its additional sense code and qualifier; 0: none. */
static uint16_t kept_attention;

void buffer_put(struct buffer *buffer, const void *bytes, size_t length)
{
    if (length > sizeof buffer->bytes - buffer->length)
        abort();
    memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
}

void buffer_put_number(struct buffer *buffer, size_t width, uint64_t number)
{
    while (width-- > 0)
        buffer_put(buffer, &(uint8_t){(uint8_t)(number >> 8 * width)}, 1);
}

static const char *file_name(unsigned port, const char *name, char path[PATH_MAX])
{
    if (port == IBM_UNIT)
        snprintf(path, PATH_MAX, "/run/ibm/%s", name);
    else
        snprintf(path, PATH_MAX, "/run/ibm/%u/%s", port, name);
    return path;
}

bool ibm_exists(unsigned port, const char *name)
{
    char path[PATH_MAX];
    return access(file_name(port, name, path), F_OK) == 0;
}

/* There is always a NUL after the contents. */
struct buffer ibm_load(unsigned port, const char *name)
{
    char path[PATH_MAX];
    struct buffer contents = {0};
    FILE *file = fopen(file_name(port, name, path), "re");
    if (file) {
        contents.length = fread(contents.bytes, 1, sizeof contents.bytes - 1, file);
        fclose(file);
    }
    return contents;
}

uint64_t ibm_load_number(unsigned port, const char *name)
{
    const struct buffer digits = ibm_load(port, name);
    return strtoull((const char *)digits.bytes, NULL, 10);
}

/* NULL removes the file. */
void ibm_store(unsigned port, const char *name, const struct buffer *contents)
{
    char path[PATH_MAX];
    if (!contents) {
        unlink(file_name(port, name, path));
        return;
    }
    FILE *file = fopen(file_name(port, name, path), "we");
    if (!file)
        abort();
    fwrite(contents->bytes, 1, contents->length, file);
    fclose(file);
}

uint64_t ibm_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000 +
           ibm_load_number(IBM_UNIT, "skipped");
}

struct buffer ibm_read_full_status(const struct sent *sent, bool *conflict)
{
    struct buffer reply = {.length = sizeof reply.bytes};
    uint8_t cdb[10] = {PR_IN, 3, [7] = sizeof reply.bytes >> 8}, sense[32];
    sg_io_hdr_t io;
    for (;;) {
        io = (sg_io_hdr_t){.interface_id = 'S',
                           .dxfer_direction = SG_DXFER_FROM_DEV,
                           .cmd_len = sizeof cdb,
                           .mx_sb_len = sizeof sense,
                           .dxfer_len = sizeof reply.bytes,
                           .dxferp = reply.bytes,
                           .cmdp = cdb,
                           .sbp = sense,
                           .timeout = sent->io->timeout};
        if (filter_pass(&(struct sent){.fd = sent->fd, .io = &io}) != 0)
            abort();
        if (io.sb_len_wr < 14 || (sense[2] & 0x0f) != UNIT_ATTENTION)
            break;
        kept_attention = (uint16_t)(sense[12] << 8 | sense[13]);
    }
    *conflict = io.status == RESERVATION_CONFLICT;
    return reply;
}

static struct buffer node_of(unsigned port)
{
    struct buffer node = ibm_load(port, "node");
    node.bytes[strcspn((const char *)node.bytes, "\n")] = '\0';
    return node;
}

/* 0 for a node that is no path to this drive. */
static unsigned port_of(const char *node)
{
    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++)
        if (strcmp((const char *)node_of(port).bytes, node) == 0)
            return port;
    return 0;
}

static int device_status_page(const struct sent *sent)
{
    enum { INITIALIZED = 0x01, PREVENTED = 0x80, MOUNTED = 0x17 };
    const bool prevented = ibm_exists(IBM_FIRST_PORT, "prevents") || ibm_exists(IBM_LAST_PORT, "prevents");
    const bool empty = filter_has_trait("empty");
    struct buffer page = {0};
    buffer_put_number(&page, 4, 0x1100001a);
    buffer_put_number(&page, 4, 0x00004304);
    buffer_put_number(&page, 1, INITIALIZED | (prevented ? PREVENTED : 0));
    buffer_put_number(&page, 1, empty ? 0 : MOUNTED);
    buffer_put_number(&page, 1, ibm_load_number(IBM_UNIT, "activity"));
    buffer_put_number(&page, 1, 0);
    buffer_put_number(&page, 4, 0x00014302);
    buffer_put_number(&page, 2, 500);
    buffer_put_number(&page, 4, 0x80004308);
    buffer_put(&page, empty ? "        " : "ABC123L8", 8);
    return filter_reply(sent, page.bytes, page.length);
}

/*
 * LIO refuses these to a path that is shut out, so they go through the one other path, which holds the drive.
 */
static int pass_in_spite_of_reservation(const struct sent *sent, unsigned port)
{
    const int result = filter_pass(sent);
    if (result != 0 || sent->io->status != RESERVATION_CONFLICT)
        return result;
    const struct buffer other = node_of(port == IBM_FIRST_PORT ? IBM_LAST_PORT : IBM_FIRST_PORT);
    const int fd = open((const char *)other.bytes, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    const int second_result = filter_pass(&(struct sent){.fd = fd, .io = sent->io});
    close(fd);
    return second_result;
}

static int log_sense(const struct sent *sent, unsigned port)
{
    static const uint8_t supported[] = {0x00, 0, 0, 3, 0x00, 0x0c, 0x11};
    const unsigned page = sent->io->cmdp[2] & 0x3f;
    if (page == 0x00)
        return filter_reply(sent, supported, sizeof supported);
    return page == 0x11 ? device_status_page(sent) : pass_in_spite_of_reservation(sent, port);
}

static int inquiry(const struct sent *sent)
{
    static const uint8_t vendor[8] = "IBM     ";
    const int result = filter_pass(sent);
    if (result == 0 && !(sent->io->cmdp[1] & 0x01) && sent->io->dxfer_len >= 16)
        memcpy((uint8_t *)sent->io->dxferp + 8, vendor, sizeof vendor);
    return result;
}

/* LIO gives the conflict, if one is due. tgt behind it does not know the command. */
static int read_buffer(const struct sent *sent)
{
    const int result = filter_pass(sent);
    if (result == 0 && sent->io->sb_len_wr > 2 && (sent->io->sbp[2] & 0x0f) == ILLEGAL_REQUEST)
        return filter_reply(sent, (const uint8_t[]){0x02, 0x10, 0x00, 0x00}, 4);
    return result;
}

static void note_use(unsigned port, uint8_t opcode)
{
    static const uint8_t no_use[] = {INQUIRY, LOG_SENSE,   MODE_SENSE_6,  MODE_SENSE_10,
                                     PR_IN,   REPORT_LUNS, REQUEST_SENSE, TEST_UNIT_READY};
    if (memchr(no_use, opcode, sizeof no_use))
        return;
    struct buffer digits;
    digits.length = (size_t)snprintf((char *)digits.bytes, sizeof digits.bytes, "%" PRIu64 "\n", ibm_clock());
    ibm_store(port, "used", &digits);
}

/* The attributes show a holder as it was when it took the reservation or the lock. */
static int pass_and_remember(const struct sent *sent, unsigned port)
{
    const uint8_t *cdb = sent->io->cmdp;
    const int result = filter_pass(sent);
    if (result != 0 || sent->io->status != 0)
        return result;
    const struct buffer descriptor = ibm_describe_nexus(port);
    const unsigned action = cdb[1] & 0x1f;
    if (cdb[0] == PR_OUT && (action == 1 || action == 4 || action == 5)) /* RESERVE, and both PREEMPTs */
        ibm_store(port, "persistent", &descriptor);
    if (cdb[0] == PREVENT_ALLOW)
        ibm_store(port, "prevents", cdb[4] & 0x01 ? &descriptor : NULL);
    if (cdb[0] == RESERVE_6)
        for (unsigned each = IBM_FIRST_PORT; each <= IBM_LAST_PORT; each++)
            ibm_store(each, "legacy", each == port ? &descriptor : NULL);
    return 0;
}

int filter_as_ibm(const struct sent *sent)
{
    const unsigned port = port_of(sent->node);
    if (port == 0)
        return filter_pass(sent);
    const uint8_t *cdb = sent->io->cmdp;
    const unsigned action = cdb[1] & 0x1f;
    const bool old = filter_has_trait("ibm-old");

    if (cdb[0] == MAINTENANCE_IN && action == 0x1e && !old)
        return ibm_read_attributes(sent, port, cdb[1] >> 5);
    if (cdb[0] == OLD_READ_ATTRIBUTES)
        return ibm_read_attributes(sent, port, action == 0x10 ? 1 : action == 0x11 ? 2 : action);
    note_use(port, cdb[0]);
    if ((cdb[0] == MAINTENANCE_OUT && action == 0x1e && !old) || cdb[0] == OLD_WRITE_ATTRIBUTES)
        return ibm_write_attributes(sent, port);
    if (cdb[0] == MAINTENANCE_IN && action == 0x1f && cdb[2] == 0x01 && !old)
        return ibm_read_logins(sent);
    if ((cdb[0] == MAINTENANCE_IN || cdb[0] == MAINTENANCE_OUT) && action >= 0x1e)
        return filter_sense(sent, ILLEGAL_REQUEST, 0x24, 0x00);
    if (cdb[0] == INQUIRY)
        return inquiry(sent);
    if (cdb[0] == LOG_SENSE)
        return log_sense(sent, port);
    if (cdb[0] == READ_BUFFER)
        return read_buffer(sent);

    const uint16_t attention = kept_attention;
    kept_attention = 0;
    if (attention)
        return filter_sense(sent, UNIT_ATTENTION, (uint8_t)(attention >> 8), (uint8_t)attention);
    if (cdb[0] == MODE_SENSE_6 || cdb[0] == MODE_SENSE_10)
        return pass_in_spite_of_reservation(sent, port);
    return pass_and_remember(sent, port);
}
