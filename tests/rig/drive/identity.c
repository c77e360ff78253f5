/* INQUIRY with its VPD pages, and REPORT LUNS. */
#include "unit.h"

#include <assert.h>
#include <string.h>

/* Bytes 0 and 1 of a designator: the code set; the association and the type. */
enum {
    T10_VENDOR_ID = 0x0201,
    UNIT_NAA = 0x0103,
    RELATIVE_TARGET_PORT = 0x0194,
    TARGET_PORT_NAA = 0x0193,
};

/* An NAA 5h name from the serial number's FNV-1a hash. The low four bits are left for the port's number. */
uint64_t unit_name(const struct drive *drive)
{
    uint32_t hash = 0x811c9dc5;
    for (const char *letter = drive->serial; *letter; letter++)
        hash = (hash ^ (uint8_t)*letter) * 0x01000193;
    return UINT64_C(0x5001405000000000) | (uint64_t)hash << 4;
}

static void put_designator(struct task *task, unsigned kind, size_t width, uint64_t value)
{
    unsigned protocol = task->drive->nexuses[task->nexus].transport_id[0] & 0x0f;
    bool protocol_valid = kind & 0x80;
    put_field(task, 2, kind | (protocol_valid ? protocol << 12 : 0));
    put_field(task, 2, width);
    put_field(task, width, value);
}

static void standard_data(struct task *task)
{
    const struct drive *drive = task->drive;
    enum drive_kind kind = drive->profile->kind;
    put_field(task, 1, kind);
    put_field(task, 1, kind == DRIVE_TAPE || kind == DRIVE_CHANGER ? 0x80 : 0); /* RMB */
    put_field(task, 1, drive->profile->in_actions >> 3 ? 6 : 5);                /* SPC-4 or SPC-3 */
    put_field(task, 1, 2);
    put_zeros(task, 1);
    put_field(task, 1, kind == DRIVE_PROCESSOR ? 0x08 : 0); /* 3PC */
    put_field(task, 1,
              target_port_count(drive) > 1 && !has_trait(drive, TARGET_PORT_UNTOLD) ? 0x10 : 0); /* MULTIP */
    put_field(task, 1, 0x02);                                                                    /* CMDQUE */
    put_text(task, drive->profile->vendor, 8);
    put_text(task, drive->profile->product, 16);
    put_text(task, "0001", 4);
    set_length(task, 4, 1);
}

static void device_identification(struct task *task)
{
    const struct drive *drive = task->drive;
    put_field(task, 2, T10_VENDOR_ID);
    put_field(task, 2, 24 + strlen(drive->serial));
    put_text(task, drive->profile->vendor, 8);
    put_text(task, drive->profile->product, 16);
    put_bytes(task, drive->serial, strlen(drive->serial));
    put_designator(task, UNIT_NAA, 8, unit_name(drive));
    if (has_trait(drive, TARGET_PORT_UNTOLD))
        return;
    put_designator(task, RELATIVE_TARGET_PORT, 4, reported_port(drive, task->nexus));
    put_designator(task, TARGET_PORT_NAA, 8, unit_name(drive) + drive->nexuses[task->nexus].target_port);
}

static void scsi_ports(struct task *task)
{
    const struct drive *drive = task->drive;
    uint16_t count = has_trait(drive, TARGET_PORT_UNTOLD) ? 0 : target_port_count(drive);
    for (uint16_t port = 1; port <= count; port++) {
        put_field(task, 4, has_trait(drive, TARGET_PORT_ZERO) ? 0 : port);
        put_zeros(task, 4);
        put_field(task, 4, 12);
        put_designator(task, TARGET_PORT_NAA, 8, unit_name(drive) + port);
    }
    if (drive->attached_count) {
        const struct nexus *initiator = &drive->attached[0].unit->nexuses[drive->attached[0].nexus];
        put_field(task, 4, count + 1U);
        put_field(task, 4, initiator->transport_id_length);
        put_bytes(task, initiator->transport_id, initiator->transport_id_length);
        put_zeros(task, 4);
    }
}

enum answer inquiry(struct task *task)
{
    const struct drive *drive = task->drive;
    uint8_t page = task->cdb[2];
    task->allocation = get_field(task->cdb + 3, 2);
    if (!(task->cdb[1] & 0x01)) {
        standard_data(task);
        return page ? BAD_CDB : GOOD;
    }
    put_field(task, 1, drive->profile->kind);
    put_field(task, 1, page);
    put_zeros(task, 2);
    if (page == 0x00)
        put_bytes(task, "\x00\x80\x83\x88", has_trait(drive, HAS_PORTS_PAGE) ? 4 : 3);
    else if (page == 0x80)
        put_bytes(task, drive->serial, strlen(drive->serial));
    else if (page == 0x83)
        device_identification(task);
    else if (page == 0x88 && has_trait(drive, HAS_PORTS_PAGE))
        scsi_ports(task);
    else
        return BAD_CDB;
    set_length(task, 2, 2);
    return GOOD;
}

size_t drive_inquiry(const struct drive *drive, int nexus, int page, uint8_t *data, size_t size)
{
    assert(nexus >= 0 && nexus < drive->nexus_count);
    uint8_t reply[MAX_REPLY];
    struct task task = {.drive = (struct drive *)drive,
                        .nexus = nexus,
                        .cdb = {INQUIRY, page >= 0, page >= 0 ? (uint8_t)page : 0},
                        .reply = reply};
    if (inquiry(&task) != GOOD)
        return 0;
    size_t length = task.reply_length < size ? task.reply_length : size;
    memcpy(data, reply, length);
    return length;
}

enum answer report_luns(struct task *task)
{
    task->allocation = get_field(task->cdb + 6, 4);
    put_field(task, 4, 8);
    put_zeros(task, 12);
    return GOOD;
}
