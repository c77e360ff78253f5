/* IBM's dynamic runtime attributes and its table of logins, after the LTO SCSI Reference (GA32-0928). */
#include "unit.h"

#include <string.h>

enum {
    TIME_NOW = 0x0001,
    RESERVATION = 0x0010,
    REGISTRANTS = 0x0011,
    PREVENTERS = 0x0012,
    TRANSPORT_ID = 0x1000,
    TARGET_PORT = 0x1001,
    LAST_USED = 0x1002,
};

enum { HEADER = 9, READ_ONLY = 0x80, ASCII = 0x01, LEGACY_TYPE = 0x10, ATTRIBUTE_ACTION = 0x1e };

/* The device file, the host name, the driver and the process. */
static const struct {
    uint16_t id;
    size_t longest;
} host_attributes[HOST_ATTRIBUTES] = {{0x1800, 32}, {0x1802, 32}, {0x1805, 16}, {0x1807, 8}};

struct range {
    uint16_t first, last;
};

static bool within(struct range range, unsigned id)
{
    return id >= range.first && id <= range.last;
}

/* Returns the offset of the length field, for set_length. */
static size_t begin_attribute(struct task *task, int nexus, unsigned id, uint8_t format)
{
    put_field(task, 2, nexus == DRIVE_NOBODY ? 0 : (unsigned)nexus + 1);
    put_field(task, 2, id);
    put_field(task, 1, format);
    put_zeros(task, 4);
    return task->reply_length - 4;
}

static void put_time(struct task *task, struct timestamp time)
{
    put_field(task, 2, 10);
    put_field(task, 1, time.origin);
    put_zeros(task, 1);
    put_field(task, 6, time.milliseconds);
    put_zeros(task, 2);
}

static void put_target_attributes(struct task *task, int nexus, const struct attributes *values,
                                  struct range range)
{
    const struct nexus *port = &task->drive->nexuses[nexus];
    for (unsigned id = TRANSPORT_ID; id <= LAST_USED; id++) {
        if (!within(range, id))
            continue;
        size_t length = begin_attribute(task, nexus, id, READ_ONLY);
        if (id == TRANSPORT_ID)
            put_bytes(task, port->transport_id, port->transport_id_length);
        else if (id == TARGET_PORT)
            put_field(task, 2, port->target_port);
        else
            put_time(task, values->last_used);
        set_length(task, length, 4);
    }
}

static void put_host_attributes(struct task *task, int nexus, const struct attributes *values,
                                struct range range)
{
    for (size_t i = 0; i < HOST_ATTRIBUTES; i++) {
        if (!values->host[i][0] || !within(range, host_attributes[i].id))
            continue;
        size_t length = begin_attribute(task, nexus, host_attributes[i].id, ASCII);
        put_bytes(task, values->host[i], strlen(values->host[i]));
        set_length(task, length, 4);
    }
}

static void put_descriptor(struct task *task, int nexus, const struct snapshot *snapshot)
{
    const struct range all = {0, UINT16_MAX};
    size_t whole = task->reply_length;
    put_zeros(task, 4);
    put_time(task, snapshot->made);
    size_t part = task->reply_length;
    put_zeros(task, 4);
    put_target_attributes(task, nexus, &snapshot->attributes, all);
    set_length(task, part, 4);
    part = task->reply_length;
    put_zeros(task, 4);
    put_host_attributes(task, nexus, &snapshot->attributes, all);
    set_length(task, part, 4);
    set_length(task, whole, 4);
}

/* The snapshot of this nexus that belongs in the attribute, or NULL. */
static const struct snapshot *snapshot_for(const struct drive *drive, int nexus, unsigned id)
{
    const struct drive_state *state = &drive->state;
    if (id == RESERVATION && (drive_holds(state, nexus) || state->legacy_holder == nexus))
        return &drive->nexuses[nexus].reservation;
    if (id == REGISTRANTS && state->key[nexus])
        return &drive->nexuses[nexus].registration;
    if (id == PREVENTERS && state->removal_preventers >> nexus & 1)
        return &drive->nexuses[nexus].prevention;
    return NULL;
}

static void put_unit_attributes(struct task *task, struct range range)
{
    const struct drive *drive = task->drive;
    if (within(range, TIME_NOW)) {
        size_t length = begin_attribute(task, DRIVE_NOBODY, TIME_NOW, READ_ONLY);
        put_time(task, drive->now);
        set_length(task, length, 4);
    }
    for (unsigned id = RESERVATION; id <= PREVENTERS; id++) {
        size_t length = 0;
        for (int nexus = 0; nexus < drive->nexus_count && within(range, id); nexus++) {
            const struct snapshot *snapshot = snapshot_for(drive, nexus, id);
            if (!snapshot)
                continue;
            if (!length) {
                length = begin_attribute(task, DRIVE_NOBODY, id, READ_ONLY);
                if (id == RESERVATION)
                    put_field(task, 2, (drive->state.type ? drive->state.type : (unsigned)LEGACY_TYPE) << 8);
            }
            put_descriptor(task, nexus, snapshot);
            set_length(task, length, 4);
        }
    }
}

static void put_supported_ids(struct task *task)
{
    static const uint16_t ids[] = {TIME_NOW,     RESERVATION, REGISTRANTS, PREVENTERS,
                                   TRANSPORT_ID, TARGET_PORT, LAST_USED};
    for (size_t i = 0; i < sizeof ids / sizeof *ids; i++)
        put_field(task, 2, ids[i]);
    for (size_t i = 0; i < HOST_ATTRIBUTES; i++)
        put_field(task, 2, host_attributes[i].id);
}

static enum answer report_logins(struct task *task)
{
    const struct drive *drive = task->drive;
    if (!has_trait(drive, HAS_LOGIN_TABLE) || get_field(task->cdb + 2, 2) != 0x0100)
        return BAD_CDB;
    put_zeros(task, 4);
    for (int i = 0; i < drive->nexus_count; i++) {
        const struct nexus *nexus = &drive->nexuses[i];
        if (!nexus->logged_in)
            continue;
        put_zeros(task, 8);
        put_bytes(task, nexus->transport_id + (nexus->transport_id[0] == DRIVE_SAS ? 4 : 8), 8);
        put_zeros(task, 4);
        put_field(task, 6, nexus->login.milliseconds);
        put_zeros(task, 3);
        put_field(task, 1, nexus->target_port);
        put_zeros(task, 2);
    }
    set_length(task, 0, 4);
    return GOOD;
}

enum answer read_attributes(struct task *task)
{
    const struct drive *drive = task->drive;
    bool vendor = task->cdb[0] == VENDOR_READ_ATTRIBUTES;
    uint8_t request = task->cdb[1];
    task->allocation = get_field(task->cdb + 6, 4);
    if (!vendor && request == 0x1f)
        return report_logins(task);

    bool ids = request == (vendor ? 0x00 : ATTRIBUTE_ACTION);
    bool every_nexus = request == (vendor ? 0x11 : 0x40 | ATTRIBUTE_ACTION);
    if (!ids && !every_nexus && request != (vendor ? 0x10 : 0x20 | ATTRIBUTE_ACTION))
        return BAD_CDB;
    put_zeros(task, 4);
    if (has_trait(drive, LIKE_MHVTL))
        return GOOD;
    put_zeros(task, 4);
    if (ids) {
        put_supported_ids(task);
    } else {
        struct range range = {(uint16_t)get_field(task->cdb + 2, 2), (uint16_t)get_field(task->cdb + 4, 2)};
        put_unit_attributes(task, range);
        for (int i = 0; i < drive->nexus_count; i++) {
            if (every_nexus ? !drive->nexuses[i].known : i != task->nexus)
                continue;
            put_target_attributes(task, i, &drive->nexuses[i].attributes, range);
            put_host_attributes(task, i, &drive->nexuses[i].attributes, range);
        }
    }
    set_length(task, 4, 4);
    return GOOD;
}

/* All of the list is taken, or none. */
enum answer write_attributes(struct task *task)
{
    struct attributes values = task->drive->nexuses[task->nexus].attributes;
    size_t end = get_field(task->cdb + 6, 4);
    if (task->cdb[1] != (task->cdb[0] == MAINTENANCE_OUT ? ATTRIBUTE_ACTION : 0))
        return BAD_CDB;
    if (end < 8 || end > task->list_length)
        return BAD_LIST_LENGTH;

    size_t slot = 0; /* never goes back, since the ids must ascend */
    for (size_t at = 8; at < end; slot++) {
        const uint8_t *attribute = task->list + at;
        if (end - at < HEADER || get_field(attribute + 5, 4) > end - at - HEADER)
            return BAD_LIST_LENGTH;
        size_t length = get_field(attribute + 5, 4);
        while (slot < HOST_ATTRIBUTES && host_attributes[slot].id != get_field(attribute + 2, 2))
            slot++;
        if (slot == HOST_ATTRIBUTES || get_field(attribute, 2) || attribute[4] != ASCII ||
            length > host_attributes[slot].longest)
            return BAD_LIST;
        memcpy(values.host[slot], attribute + HEADER, length);
        values.host[slot][length] = '\0';
        at += HEADER + length;
    }
    task->drive->nexuses[task->nexus].attributes = values;
    return GOOD;
}
