/*
 * A copy manager: EXTENDED COPY (LID1) with the tape segments and segment 15h. It sends real commands to the
 * units attached to it, so their reservations apply and their histories show what it did.
 */
#include "unit.h"

#include <assert.h>
#include <string.h>

enum segment_code {
    BLOCK_TO_STREAM = 0x00,
    STREAM_TO_BLOCK = 0x01,
    BLOCK_TO_BLOCK = 0x02,
    STREAM_TO_STREAM = 0x03,
    FILEMARKS = 0x10,
    HAND_BACK = 0x15,
    IDENTIFICATION = 0xe4,
};

enum { LIST_HEADER = 16, CSCD = 32, MAX_CSCDS = 8, MAX_SEGMENTS = 64, LONGEST_SEGMENT = 1 << 24 };

struct copy {
    struct task *task;
    size_t cscd_count;
    const uint8_t *segments[MAX_SEGMENTS];
    size_t segment_count;
};

void drive_attach(struct drive *manager, struct drive *unit, int nexus)
{
    assert(manager->attached_count < MAX_ATTACHED);
    manager->attached[manager->attached_count++] = (struct attachment){unit, nexus};
}

/* The unit that a segment's CSCD id names, or NULL. */
static const struct attachment *find_unit(const struct copy *copy, const uint8_t *id)
{
    const struct drive *manager = copy->task->drive;
    if (get_field(id, 2) >= copy->cscd_count)
        return NULL;
    const uint8_t *cscd = copy->task->list + LIST_HEADER + get_field(id, 2) * CSCD;
    for (size_t i = 0; i < manager->attached_count; i++) {
        const struct drive *unit = manager->attached[i].unit;
        if (get_field(cscd + 4, 4) == 0x01030008 && get_field(cscd + 8, 8) == unit_name(unit) &&
            (cscd[1] & 0x1f) == unit->profile->kind)
            return &manager->attached[i];
    }
    return NULL;
}

static enum answer send_to_unit(const struct copy *copy, const struct attachment *to, const uint8_t *cdb,
                                size_t cdb_length, const uint8_t *list, size_t list_length)
{
    struct drive_command command = {cdb, cdb_length, list, list_length, NULL, 0, copy->task->sender};
    for (;;) {
        struct drive_reply reply = drive_execute(to->unit, to->nexus, &command);
        if (reply.status == DRIVE_GOOD)
            return GOOD;
        if (reply.status != DRIVE_CHECK_CONDITION || reply.sense[2] != POWERED_ON >> 16)
            return COPY_DEVICE_FAILED;
    }
}

static enum answer use_tape(const struct copy *copy, const struct attachment *tape, enum opcode opcode,
                            uint64_t length)
{
    uint8_t cdb[6] = {opcode};
    set_field(cdb + 2, 3, length);
    return tape->unit->profile->kind == DRIVE_TAPE ? send_to_unit(copy, tape, cdb, sizeof cdb, NULL, 0)
                                                   : COPY_WRONG_OPERATION;
}

static enum answer use_records(const struct copy *copy, const struct attachment *tape, enum opcode opcode,
                               uint64_t bytes, const uint8_t *record_length)
{
    uint64_t record = get_field(record_length, 3);
    enum answer answer = record ? GOOD : COPY_WRONG_OPERATION;
    for (uint64_t done = 0; done < bytes && answer == GOOD; done += record)
        answer = use_tape(copy, tape, opcode, record);
    return answer;
}

static enum answer use_blocks(const struct copy *copy, const struct attachment *disk, enum opcode opcode,
                              uint64_t count, const uint8_t *first_block)
{
    uint8_t cdb[16] = {opcode};
    memcpy(cdb + 2, first_block, 8);
    set_field(cdb + 10, 4, count);
    return disk->unit->profile->kind == DRIVE_DISK ? send_to_unit(copy, disk, cdb, sizeof cdb, NULL, 0)
                                                   : COPY_WRONG_OPERATION;
}

static enum answer read_source(const struct copy *copy, const uint8_t *segment)
{
    const struct attachment *source = find_unit(copy, segment + 4);
    if (!source)
        return COPY_DEVICE_UNREACHABLE;
    switch (segment[0]) {
    case BLOCK_TO_STREAM:
        return use_blocks(copy, source, READ_16, get_field(segment + 14, 2), segment + 16);
    case BLOCK_TO_BLOCK:
        return use_blocks(copy, source, READ_16, get_field(segment + 10, 2), segment + 12);
    case STREAM_TO_BLOCK:
        return use_records(copy, source, READ_6, get_field(segment + 14, 2) * DISK_BLOCK, segment + 9);
    default:
        return use_records(copy, source, READ_6, get_field(segment + 16, 4), segment + 9);
    }
}

static enum answer process(const struct copy *copy, const uint8_t *segment)
{
    const struct attachment *destination = find_unit(copy, segment + 6);
    if (!destination)
        return COPY_DEVICE_UNREACHABLE;
    if (segment[0] == HAND_BACK)
        return destination->unit->profile->kind == DRIVE_TAPE ? GOOD : COPY_WRONG_OPERATION;
    if (segment[0] == FILEMARKS)
        return use_tape(copy, destination, WRITE_FILEMARKS, get_field(segment + 9, 3));

    enum answer answer = read_source(copy, segment);
    if (answer != GOOD)
        return answer;
    switch (segment[0]) {
    case BLOCK_TO_STREAM:
        return use_records(copy, destination, WRITE_6, get_field(segment + 14, 2) * DISK_BLOCK, segment + 9);
    case BLOCK_TO_BLOCK:
        return use_blocks(copy, destination, WRITE_16, get_field(segment + 10, 2), segment + 20);
    case STREAM_TO_BLOCK:
        return use_blocks(copy, destination, WRITE_16, get_field(segment + 14, 2), segment + 16);
    default:
        return use_records(copy, destination, WRITE_6, get_field(segment + 16, 4), segment + 13);
    }
}

/* Bytes 8 to the end of segment 15h are the parameter list of a REGISTER AND MOVE. */
static enum answer hand_back(const struct copy *copy, const uint8_t *segment)
{
    const struct attachment *tape = find_unit(copy, segment + 6);
    size_t length = get_field(segment + 2, 2) - 4;
    uint8_t cdb[10] = {PERSISTENT_RESERVE_OUT, 7, tape->unit->state.type};
    set_field(cdb + 5, 4, length);
    return send_to_unit(copy, tape, cdb, sizeof cdb, segment + 8, length);
}

static bool has_code(const struct drive *manager, uint8_t code)
{
    return !(code == FILEMARKS && has_trait(manager, LACKS_FILEMARKS_SEGMENT)) &&
           !(code == HAND_BACK && has_trait(manager, LACKS_HAND_BACK_SEGMENT));
}

static enum answer check_segment(const uint8_t *segment, size_t length)
{
    switch (segment[0]) {
    case BLOCK_TO_STREAM:
    case STREAM_TO_BLOCK:
        return length == 24 ? GOOD : BAD_LIST;
    case BLOCK_TO_BLOCK:
        return length == 28 ? GOOD : BAD_LIST;
    case STREAM_TO_STREAM:
        return length == 20 ? GOOD : BAD_LIST;
    case FILEMARKS:
        return length == 12 ? GOOD : BAD_LIST;
    case HAND_BACK:
        return length >= 56 && length == 32 + get_field(segment + 28, 4) ? GOOD : BAD_LIST;
    default:
        return BAD_SEGMENT_CODE;
    }
}

static enum answer read_list(struct copy *copy)
{
    const struct task *task = copy->task;
    size_t length = get_field(task->cdb + 10, 4);
    if (length < LIST_HEADER || length > task->list_length)
        return BAD_LIST_LENGTH;
    size_t at = LIST_HEADER + get_field(task->list + 2, 2);
    size_t end = at + get_field(task->list + 8, 4);
    copy->cscd_count = (at - LIST_HEADER) / CSCD;
    if (end > length || (at - LIST_HEADER) % CSCD || copy->cscd_count > MAX_CSCDS)
        return BAD_LIST_LENGTH;
    for (size_t i = 0; i < copy->cscd_count; i++)
        if (task->list[LIST_HEADER + i * CSCD] != IDENTIFICATION)
            return BAD_CSCD_CODE;

    while (at < end) {
        if (end - at < 4 || get_field(task->list + at + 2, 2) > end - at - 4 ||
            copy->segment_count == MAX_SEGMENTS)
            return BAD_LIST_LENGTH;
        size_t segment_length = 4 + get_field(task->list + at + 2, 2);
        enum answer answer = has_code(task->drive, task->list[at])
                                 ? check_segment(task->list + at, segment_length)
                                 : BAD_SEGMENT_CODE;
        if (answer != GOOD)
            return answer;
        copy->segments[copy->segment_count++] = task->list + at;
        at += segment_length;
    }
    return GOOD;
}

enum answer extended_copy(struct task *task)
{
    struct copy copy = {.task = task};
    enum answer answer = task->cdb[1] & 0x1f ? BAD_CDB : read_list(&copy);
    if (answer != GOOD)
        return answer;

    size_t done = 0;
    while (done < copy.segment_count && (answer = process(&copy, copy.segments[done])) == GOOD)
        done++;
    if (answer != GOOD)
        task->failed_segment = (uint16_t)done;

    /* The moves come last, after an error too, but only those whose segment was reached. */
    for (size_t i = 0; i < done; i++) {
        if (copy.segments[i][0] == HAND_BACK && hand_back(&copy, copy.segments[i]) != GOOD &&
            answer == GOOD) {
            answer = COPY_DEVICE_FAILED;
            task->failed_segment = (uint16_t)i;
        }
    }
    return answer;
}

/* Only the operating parameters: no results are held. */
enum answer receive_copy_results(struct task *task)
{
    static const uint8_t codes[] = {BLOCK_TO_STREAM, STREAM_TO_BLOCK, BLOCK_TO_BLOCK, STREAM_TO_STREAM,
                                    FILEMARKS,       HAND_BACK,       IDENTIFICATION};
    if ((task->cdb[1] & 0x1f) != 3)
        return BAD_CDB;
    task->allocation = get_field(task->cdb + 10, 4);
    put_zeros(task, 44);
    set_field(task->reply + 8, 2, MAX_CSCDS);
    set_field(task->reply + 10, 2, MAX_SEGMENTS);
    set_field(task->reply + 12, 4, 4096);
    set_field(task->reply + 16, 4, LONGEST_SEGMENT);
    set_field(task->reply + 28, 4, 1 << 20);
    set_field(task->reply + 34, 2, 1);
    task->reply[36] = 1;
    for (size_t i = 0; i < sizeof codes; i++) {
        if (has_code(task->drive, codes[i])) {
            put_field(task, 1, codes[i]);
            task->reply[43]++;
        }
    }
    set_length(task, 0, 4);
    return GOOD;
}
