#include "manager-port.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include <iscsi/iscsi.h>
#include <iscsi/scsi-lowlevel.h>

enum { TEST_UNIT_READY = 0x00, READ_6 = 0x08, INQUIRY = 0x12, REPORT_LUNS = 0xa0 };
enum { MAX_LUNS = 256, PAGE_SIZE = 252, MAX_ATTENTIONS = 16, TIMEOUT_SECONDS = 60 };
enum { ASC_PARAMETERS_CHANGED = 0x2a, ISID_RANDOM_TYPE = 0x80 };

struct reply {
    int status;
    uint8_t sense[18]; /* LIO and tgt both use the fixed format */
    bool whole;
};

static struct {
    const char *name, *portal, *target;
    char *node_name;
    uint64_t isid;
} port;
static struct iscsi_context *session;

/* VPD page 83h by LUN. Asking once spares a copy from waiting on drives that a test has stopped. */
static struct identity {
    bool known;
    uint8_t page[PAGE_SIZE];
} identities[MAX_LUNS];

bool port_configure(const char *name, const char *portal, const char *target)
{
    static const char separator[] = ",i,0x";
    const char *isid = strstr(name, separator);
    if (!isid)
        return false;
    port.name = name;
    port.portal = portal;
    port.target = target;
    port.node_name = strndup(name, (size_t)(isid - name));
    port.isid = strtoull(isid + strlen(separator), NULL, 16);
    return port.node_name && port.isid >> 40 == ISID_RANDOM_TYPE;
}

size_t port_transport_id(uint8_t *id)
{
    enum { ISCSI_WITH_ISID = 0x45 };
    const size_t length = strlen(port.name), room = (length + 4) / 4 * 4;
    memset(id, 0, 4 + room);
    id[0] = ISCSI_WITH_ISID;
    put_field(id + 2, 2, room);
    memcpy(id + 4, port.name, length);
    return 4 + room;
}

static void drop_session(void)
{
    warnx("%s: %s", port.portal, iscsi_get_error(session));
    iscsi_destroy_context(session);
    session = NULL;
}

bool port_login(void)
{
    session = iscsi_create_context(port.node_name);
    if (!session)
        errx(1, "no memory for a session");
    iscsi_set_targetname(session, port.target);
    iscsi_set_session_type(session, ISCSI_SESSION_NORMAL);
    iscsi_set_isid_random(session, (uint32_t)(port.isid >> 16 & 0xffffff), (uint32_t)(port.isid & 0xffff));
    iscsi_set_timeout(session, TIMEOUT_SECONDS);
    iscsi_set_noautoreconnect(session, 1); /* a tape command must not be sent twice */
    if (iscsi_connect_sync(session, port.portal) || iscsi_login_sync(session))
        drop_session();
    return session != NULL;
}

void port_logout(void)
{
    if (!session)
        return;
    iscsi_logout_sync(session);
    iscsi_destroy_context(session);
    session = NULL;
}

static struct reply send_once(int lun, const struct request *request)
{
    static const int ways[] = {
        [NO_DATA] = SCSI_XFER_NONE, [DATA_IN] = SCSI_XFER_READ, [DATA_OUT] = SCSI_XFER_WRITE};
    struct reply reply = {.status = SCSI_STATUS_ERROR};
    if (!session)
        return reply;

    uint8_t cdb[sizeof request->cdb];
    memcpy(cdb, request->cdb, sizeof cdb);
    struct scsi_task *task =
        scsi_create_task(request->cdb_size, cdb, ways[request->direction], (int)request->size);
    if (!task)
        errx(1, "no memory for a command");
    struct iscsi_data out = {.size = request->size, .data = request->data};
    if (request->direction == DATA_IN)
        scsi_task_add_data_in_buffer(task, (int)request->size, request->data);

    /* libiscsi gives its own failures as statuses above those of SCSI. */
    if (!iscsi_scsi_command_sync(session, lun, task, request->direction == DATA_OUT ? &out : NULL) ||
        task->status > UINT8_MAX) {
        drop_session();
    } else {
        reply.status = task->status;
        reply.whole = task->residual_status == SCSI_RESIDUAL_NO_RESIDUAL;
        if (task->status == SCSI_STATUS_CHECK_CONDITION && task->datain.size > 2) /* a length comes first */
            memcpy(reply.sense, task->datain.data + 2,
                   smaller((size_t)task->datain.size - 2, sizeof reply.sense));
    }
    scsi_free_scsi_task(task);
    return reply;
}

static bool is_attention(const struct reply *reply)
{
    return (reply->sense[2] & 0x0f) == SCSI_SENSE_UNIT_ATTENTION;
}

void port_clear_attentions(int lun)
{
    const struct request request = {.cdb = {TEST_UNIT_READY}, .cdb_size = 6};
    for (int i = 0; i < MAX_ATTENTIONS; i++) {
        const struct reply reply = send_once(lun, &request);
        if (!is_attention(&reply))
            return;
    }
}

static enum sense judge_tape_read(const struct reply *reply)
{
    enum { FILEMARK = 0x80, INCORRECT_LENGTH = 0x20 };
    if (reply->status == SCSI_STATUS_GOOD)
        return reply->whole ? SENSE_NONE : SENSE_UNDERRUN;
    if (reply->sense[2] & FILEMARK || (reply->sense[2] & 0x0f) == SCSI_SENSE_BLANK_CHECK)
        return SENSE_UNDERRUN;
    /* SSC: the INFORMATION field is the length asked for less the record's, so it has a sign. */
    if (reply->sense[2] & INCORRECT_LENGTH)
        return reply->sense[3] & 0x80 ? SENSE_OVERRUN : SENSE_UNDERRUN;
    return SENSE_DEVICE_FAILED;
}

enum sense port_send(int lun, const struct request *request)
{
    /* Any other attention, such as a reset or a new cartridge, means that the position is lost. */
    struct reply reply;
    int tries = 0;
    do
        reply = send_once(lun, request);
    while (is_attention(&reply) && reply.sense[12] == ASC_PARAMETERS_CHANGED && ++tries < MAX_ATTENTIONS);

    if (reply.status == SCSI_STATUS_ERROR)
        return SENSE_NO_CONNECTION;
    if (reply.status != SCSI_STATUS_GOOD)
        warnx("LUN %d, command %02Xh: status %02Xh, sense %X/%02X/%02X", lun, request->cdb[0], reply.status,
              reply.sense[2] & 0x0f, reply.sense[12], reply.sense[13]);
    if (request->cdb[0] == READ_6)
        return judge_tape_read(&reply);
    return reply.status == SCSI_STATUS_GOOD ? SENSE_NONE : SENSE_DEVICE_FAILED;
}

static const uint8_t *identification_page(int lun)
{
    struct identity *identity = &identities[lun];
    const struct request request = {{INQUIRY, 1, 0x83, 0, PAGE_SIZE}, 6, DATA_IN, identity->page, PAGE_SIZE};
    if (!identity->known)
        identity->known = port_send(lun, &request) == SENSE_NONE;
    return identity->known ? identity->page : NULL;
}

static bool page_has(const uint8_t *page, const uint8_t *wanted)
{
    const size_t end = smaller(4 + get_field(page + 2, 2), PAGE_SIZE);
    for (size_t at = 4; at + 4 <= end && at + 4 + page[at + 3] <= end; at += 4U + page[at + 3]) {
        const uint8_t *found = page + at;
        /* A CSCD descriptor has neither the protocol nor the PIV bit. */
        if ((found[0] & 0x0f) == wanted[0] && (found[1] & 0x3f) == wanted[1] && found[3] == wanted[3] &&
            memcmp(found + 4, wanted + 4, wanted[3]) == 0)
            return true;
    }
    return false;
}

bool port_find_unit(const uint8_t *designator, enum device_type likely, int *lun, enum device_type *type)
{
    uint8_t luns[8 + 8 * MAX_LUNS] = {0};
    struct request request = {{REPORT_LUNS}, 12, DATA_IN, luns, sizeof luns};
    put_field(request.cdb + 6, 4, sizeof luns);
    if (port_send(0, &request))
        return false;

    /* The lab's disks come after its tapes, of which there may be many. */
    const size_t count = smaller(get_field(luns, 4) / 8, MAX_LUNS);
    for (size_t i = 0; i < count; i++) {
        *lun = luns[8 + 8 * (likely == DEVICE_DISK ? count - 1 - i : i) + 1];
        const uint8_t *page = identification_page(*lun);
        if (page && page_has(page, designator)) {
            *type = (enum device_type)(page[0] & 0x1f);
            return true;
        }
    }
    return false;
}
