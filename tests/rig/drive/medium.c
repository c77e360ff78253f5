/*
 * The commands of a tape or a disk, and the log pages that show them at work. No data is kept: reads give
 * zeros.
 */
#include "unit.h"

enum { LONGEST_RECORD = 1 << 23 };

enum answer test_unit_ready(struct task *task)
{
    (void)task;
    return GOOD;
}

/* Every page is empty: only the header comes back. */
enum answer mode_sense(struct task *task)
{
    bool ten = task->cdb[0] == MODE_SENSE_10;
    task->allocation = ten ? get_field(task->cdb + 7, 2) : task->cdb[4];
    put_zeros(task, ten ? 8 : 4);
    set_length(task, 0, ten ? 2 : 1);
    return GOOD;
}

/* The block size and the density are taken, and change nothing, since no data is kept. */
enum answer mode_select(struct task *task)
{
    return task->cdb[4] > task->list_length ? BAD_LIST_LENGTH : GOOD;
}

enum answer read_buffer(struct task *task)
{
    enum { DESCRIPTOR_MODE = 0x03 };
    if ((task->cdb[1] & 0x1f) != DESCRIPTOR_MODE)
        return BAD_CDB;
    task->allocation = get_field(task->cdb + 6, 3);
    put_field(task, 4, task->cdb[2] == 0 ? LONGEST_RECORD : 0);
    return GOOD;
}

enum answer read_position(struct task *task)
{
    uint32_t position = task->drive->state.position;
    if (task->cdb[1] & 0x1f)
        return BAD_CDB;
    task->allocation = 20;
    put_field(task, 1, position == 0 ? 0x80 : 0); /* BOP */
    put_zeros(task, 3);
    put_field(task, 4, position);
    put_field(task, 4, position);
    put_zeros(task, 8);
    return GOOD;
}

enum answer read_block_limits(struct task *task)
{
    task->allocation = 6;
    put_field(task, 4, LONGEST_RECORD);
    put_field(task, 2, 1);
    return GOOD;
}

enum answer move_tape(struct task *task)
{
    struct drive *drive = task->drive;
    uint32_t length = (uint32_t)get_field(task->cdb + 2, 3);
    if (task->cdb[0] == REWIND) {
        drive->state.position = 0;
    } else if (length == 0) {
        return GOOD;
    } else if (task->cdb[0] == READ_6) {
        if (drive->state.position >= drive->end_of_data)
            return END_OF_DATA;
        drive->state.position++;
        drive->bytes_read += length;
        task->allocation = length;
        put_zeros(task, length < MAX_REPLY ? length : MAX_REPLY);
    } else if (task->cdb[0] == WRITE_6) {
        drive->end_of_data = ++drive->state.position;
        drive->bytes_written += length;
    } else {
        drive->end_of_data = drive->state.position += length;
    }
    return GOOD;
}

/* Only forward, and over blocks. */
enum answer space(struct task *task)
{
    struct drive *drive = task->drive;
    uint32_t count = (uint32_t)get_field(task->cdb + 2, 3);
    if (task->cdb[1] & 0x0f || count >> 23)
        return BAD_CDB;
    if (count > drive->end_of_data - drive->state.position) {
        drive->state.position = drive->end_of_data;
        return END_OF_DATA;
    }
    drive->state.position += count;
    return GOOD;
}

enum answer load_unload(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    bool load = task->cdb[4] & 0x01;
    if (!load && state->removal_preventers)
        return REMOVAL_PREVENTED;
    if (!load)
        task->drive->write_error = NO_ERROR;
    state->loaded = load;
    state->position = 0;
    return GOOD;
}

enum answer prevent_allow(struct task *task)
{
    if (task->cdb[4] & 0x01)
        task->drive->state.removal_preventers |= 1U << task->nexus;
    else
        task->drive->state.removal_preventers &= ~(1U << task->nexus);
    return GOOD;
}

enum answer read_capacity(struct task *task)
{
    bool sixteen = task->cdb[0] == READ_CAPACITY_16;
    if (sixteen && (task->cdb[1] & 0x1f) != 0x10)
        return BAD_CDB;
    task->allocation = sixteen ? get_field(task->cdb + 10, 4) : 8;
    put_field(task, sixteen ? 8 : 4, DISK_BLOCKS - 1);
    put_field(task, 4, DISK_BLOCK);
    put_zeros(task, 20);
    return GOOD;
}

enum answer transfer_blocks(struct task *task)
{
    uint64_t first = get_field(task->cdb + 2, 8), count = get_field(task->cdb + 10, 4);
    return first > DISK_BLOCKS || count > DISK_BLOCKS - first ? BAD_ADDRESS : GOOD;
}

static void put_parameter(struct task *task, uint16_t code, uint8_t control, uint8_t length)
{
    put_field(task, 2, code);
    put_field(task, 1, control);
    put_field(task, 1, length);
}

static void byte_counters(struct task *task)
{
    struct drive *drive = task->drive;
    drive->bytes_written += drive->traffic;
    for (uint16_t code = 0; code < 4; code++) {
        put_parameter(task, code, 0x40, 8);
        put_field(task, 8, code < 2 ? drive->bytes_written : drive->bytes_read);
    }
}

static void device_status(struct task *task)
{
    const struct drive *drive = task->drive;
    bool loaded = drive->state.loaded, ibm = has_trait(drive, HAS_HIDDEN_PORT);
    put_parameter(task, 0x0000, 0x03, 4);
    if (has_trait(drive, LIKE_MHVTL)) {
        put_field(task, 4, loaded ? 0x31370000 : 0x19000000);
        return;
    }
    put_field(task, 1, 0x01U | (ibm && drive->state.removal_preventers ? 0x80U : 0));
    put_field(task, 1, (drive->in_transition ? 0x80U : 0) | (loaded ? 0x17U : 0x20U));
    put_field(task, 1, drive->activity);
    put_zeros(task, 1);
    put_parameter(task, 0x0001, 0x03, 2);
    put_field(task, 2, ibm ? 500 : 100);
    if (ibm) {
        put_parameter(task, 0x8000, 0x01, 8);
        put_text(task, loaded ? drive->label : "", 8);
    }
}

enum answer log_sense(struct task *task)
{
    const struct drive *drive = task->drive;
    uint8_t page = task->cdb[2] & 0x3f;
    task->allocation = get_field(task->cdb + 7, 2);
    if (task->cdb[3])
        return BAD_CDB;
    put_field(task, 1, page);
    put_zeros(task, 3);
    if (page == 0x00) {
        put_field(task, 1, 0x00);
        if (has_trait(drive, HAS_BYTE_COUNTERS))
            put_field(task, 1, 0x0c);
        if (has_trait(drive, HAS_DEVICE_STATUS))
            put_field(task, 1, 0x11);
    } else if (page == 0x0c && has_trait(drive, HAS_BYTE_COUNTERS)) {
        byte_counters(task);
    } else if (page == 0x11 && has_trait(drive, HAS_DEVICE_STATUS)) {
        device_status(task);
    } else {
        return BAD_CDB;
    }
    set_length(task, 2, 2);
    return GOOD;
}
