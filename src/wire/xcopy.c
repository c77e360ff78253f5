#include "wire/xcopy.h"

#include <inttypes.h>
#include <scsi/sg_unaligned.h>
#include <string.h>
#include <sys/param.h>

enum { HEADER = 16, DEVICE_SIZE = 32, DEVICES_SIZE = XCOPY_ENDS * DEVICE_SIZE, RETURN_FIXED = 32 };
enum { MAX_BLOCKS = 0xffff, PAD = 0x04 };

/*
 * What one command copies at most: about a second of streaming. Between commands the host has the
 * drive, so this is how soon it sees a reset, shows progress and can stop cleanly.
 */
static const uint64_t bytes_per_list = UINT64_C(256) << 20;

static const struct {
    const char *name;
    uint8_t size;
} descriptors[] = {
    [XCOPY_DISK_TO_TAPE] = {"00h (block to stream)", 24},
    [XCOPY_TAPE_TO_DISK] = {"01h (stream to block)", 24},
    [XCOPY_DISK_TO_DISK] = {"02h (block to block)", 28},
    [XCOPY_TAPE_TO_TAPE] = {"03h (stream to stream)", 20},
    [XCOPY_FILEMARKS] = {"10h (write filemarks)", 12},
    [XCOPY_RETURN] = {"15h (third party persistent reservations source I_T nexus)", RETURN_FIXED},
    [XCOPY_IDENTIFICATION] = {"E4h (identification descriptor)", DEVICE_SIZE},
};

bool xcopy_decode_limits(const uint8_t *reply, size_t length, struct xcopy_limits *limits)
{
    enum { CODES_AT = 44 };
    if (length < CODES_AT || sg_get_unaligned_be32(reply) < CODES_AT - 4)
        return false;
    *limits = (struct xcopy_limits){
        .no_list_id = reply[4] & 0x01,
        .devices = sg_get_unaligned_be16(reply + 8),
        .segments = sg_get_unaligned_be16(reply + 10),
        .list_bytes = sg_get_unaligned_be32(reply + 12),
        .segment_bytes = sg_get_unaligned_be32(reply + 16),
        .record_bytes = sg_get_unaligned_be32(reply + 28),
        .granularity = reply[37],
    };
    /* LIO's header counts as if there were no codes. Past its end, though, a zero is padding and not 00h. */
    const uint64_t claimed = 4 + (uint64_t)sg_get_unaligned_be32(reply);
    for (size_t at = CODES_AT; at < length && at < CODES_AT + (size_t)reply[43]; at++)
        if (reply[at] != 0 || at == CODES_AT || at < claimed)
            limits->codes[reply[at]] = true;
    return limits->granularity < 32;
}

static bool is_tape(const struct xcopy_layout *layout, enum xcopy_role role)
{
    return layout->ends[role].identity->type == DEVICE_TAPE;
}

static enum xcopy_code data_code(const struct xcopy_layout *layout)
{
    if (is_tape(layout, XCOPY_SOURCE))
        return is_tape(layout, XCOPY_DEST) ? XCOPY_TAPE_TO_TAPE : XCOPY_TAPE_TO_DISK;
    return is_tape(layout, XCOPY_DEST) ? XCOPY_DISK_TO_TAPE : XCOPY_DISK_TO_DISK;
}

/* 0 from tape to tape. */
static uint32_t block_size(const struct xcopy_layout *layout)
{
    return layout->ends[is_tape(layout, XCOPY_SOURCE) ? XCOPY_DEST : XCOPY_SOURCE].block_size;
}

static uint32_t return_count(const struct xcopy_layout *layout)
{
    return (layout->ends[XCOPY_SOURCE].hand_back ? 1U : 0U) + (layout->ends[XCOPY_DEST].hand_back ? 1U : 0U);
}

static uint64_t divide_up(uint64_t a, uint64_t b)
{
    return a / b + (a % b != 0);
}

/* A size of 0 does not count. */
static uint64_t common_multiple(uint64_t a, uint64_t b)
{
    if (a == 0 || b == 0)
        return a + b;
    uint64_t x = a, y = b;
    while (y != 0) {
        const uint64_t rest = x % y;
        x = y;
        y = rest;
    }
    return a / x * b;
}

static bool check_codes(const struct xcopy_layout *layout, const struct xcopy_limits *limits,
                        struct failure *why)
{
    if (!limits->codes[XCOPY_IDENTIFICATION])
        return fail(
            why, STATUS_UNSUPPORTED,
            "it lacks descriptor %s\nThe others name a device by its port and LUN, and a LUN may mean "
            "another device to the manager than to this host.",
            descriptors[XCOPY_IDENTIFICATION].name);

    const enum xcopy_code data = data_code(layout);
    const enum xcopy_code needed[] = {data, layout->filemarks ? XCOPY_FILEMARKS : data,
                                      return_count(layout) ? XCOPY_RETURN : data};
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        if (!limits->codes[needed[i]])
            return fail(why, STATUS_UNSUPPORTED, "it lacks descriptor %s", descriptors[needed[i]].name);
    }
    return true;
}

/* Each segment ends on a record and on a block, so that cutting leaves no trace on the tape. */
static bool size_segments(struct xcopy_layout *layout, const struct xcopy_limits *limits, struct failure *why)
{
    const uint64_t grain = UINT64_C(1) << limits->granularity;
    const uint64_t whole = common_multiple(layout->record_size, block_size(layout));
    uint64_t most = bytes_per_list;
    if (block_size(layout))
        most = MIN(most, (uint64_t)MAX_BLOCKS * block_size(layout));
    if (limits->segment_bytes)
        most = MIN(most, limits->segment_bytes);
    const uint64_t unit = whole <= most ? common_multiple(whole, grain) : whole;

    if (limits->record_bytes && layout->record_size > limits->record_bytes)
        return fail(why, STATUS_UNSUPPORTED, "it takes records of at most %" PRIu32 " bytes, not %" PRIu32,
                    limits->record_bytes, layout->record_size);
    if (unit == 0 || unit > most)
        return fail(why, STATUS_UNSUPPORTED,
                    "a segment has at most %" PRIu64 " bytes, but whole records and blocks need %" PRIu64,
                    most, unit);
    if (layout->bytes % grain != 0)
        return fail(why, STATUS_UNSUPPORTED, "it copies only multiples of %" PRIu64 " bytes", grain);
    layout->segment_bytes = most - most % unit;
    return true;
}

bool xcopy_plan(struct xcopy_layout *layout, const struct xcopy_limits *limits, struct failure *why)
{
    if (!check_codes(layout, limits, why) || !size_segments(layout, limits, why))
        return false;

    uint32_t fixed = DEVICES_SIZE;
    for (size_t role = 0; role < XCOPY_ENDS; role++)
        if (layout->ends[role].hand_back)
            fixed += RETURN_FIXED + (uint32_t)layout->ends[role].hand_back->ports->length;
    const uint32_t room = MIN(limits->list_bytes, XCOPY_MAX_LIST - HEADER);
    const uint32_t each = descriptors[data_code(layout)].size;
    if (limits->devices < XCOPY_ENDS || limits->segments <= return_count(layout) || room < fixed + each) {
        return fail(why, STATUS_UNSUPPORTED,
                    "its lists hold %u devices, %u segments and %" PRIu32
                    " bytes; this copy needs 2, %" PRIu32 " and %" PRIu32,
                    limits->devices, limits->segments, limits->list_bytes, return_count(layout) + 1,
                    fixed + each);
    }

    const uint32_t fit = MIN(limits->segments - return_count(layout), (room - fixed) / each);
    layout->no_list_id = limits->no_list_id;
    /* A short copy's filemark should not cost a second loan of the drive. */
    layout->segments_per_list =
        layout->bytes <= bytes_per_list ? fit : (uint32_t)MIN(fit, bytes_per_list / layout->segment_bytes);
    layout->data_segments = divide_up(layout->bytes, layout->segment_bytes);
    layout->lists = divide_up(layout->data_segments + (layout->filemarks > 0), layout->segments_per_list);
    return true;
}

uint32_t xcopy_segment_count(const struct xcopy_layout *layout, uint64_t index)
{
    const uint64_t left = layout->data_segments + (layout->filemarks > 0) - index * layout->segments_per_list;
    return return_count(layout) + (uint32_t)MIN(left, layout->segments_per_list);
}

/* Counted over the whole copy, without the 15h segments. */
static uint64_t overall_number(const struct xcopy_layout *layout, uint64_t index, uint32_t segment)
{
    return index * layout->segments_per_list + segment - MIN(segment, return_count(layout));
}

uint64_t xcopy_bytes_before(const struct xcopy_layout *layout, uint64_t index, uint32_t segment)
{
    const uint64_t number = overall_number(layout, index, segment);
    return number < layout->data_segments ? number * layout->segment_bytes : layout->bytes;
}

static enum xcopy_code segment_code(const struct xcopy_layout *layout, uint64_t index, uint32_t segment)
{
    if (segment < return_count(layout))
        return XCOPY_RETURN;
    return overall_number(layout, index, segment) < layout->data_segments ? data_code(layout)
                                                                          : XCOPY_FILEMARKS;
}

struct text xcopy_segment_text(const struct xcopy_layout *layout, uint64_t index, uint32_t segment)
{
    const enum xcopy_code code = segment_code(layout, index, segment);
    const uint64_t start = xcopy_bytes_before(layout, index, segment);
    struct text text = text_format("segment %" PRIu32 ", type %s", segment, descriptors[code].name);
    if (code == data_code(layout))
        text_append(&text, ", %" PRIu64 " bytes from offset %" PRIu64,
                    xcopy_bytes_before(layout, index, segment + 1) - start, start);
    return text;
}

static void put_device(const struct xcopy_end *end, uint8_t *descriptor)
{
    descriptor[0] = XCOPY_IDENTIFICATION;
    descriptor[1] = (uint8_t)end->identity->type;
    memcpy(descriptor + 4, end->identity->designator,
           MIN(end->identity->designator_length, COPY_DESIGNATOR_MAX));
    sg_put_unaligned_be24(end->block_size, descriptor + 29);
}

static size_t start_segment(enum xcopy_code code, size_t size, uint16_t destination, uint8_t *segment)
{
    memset(segment, 0, size);
    segment[0] = (uint8_t)code;
    sg_put_unaligned_be16((uint16_t)(size - 4), segment + 2);
    sg_put_unaligned_be16(destination, segment + 6);
    return size;
}

size_t xcopy_encode_return(const struct pr_out *move, uint16_t device, uint8_t segment[XCOPY_MAX_RETURN])
{
    const size_t size =
        start_segment(XCOPY_RETURN, RETURN_FIXED + (size_t)move->ports->length, device, segment);
    pr_out_encode(move, segment + 8);
    return size;
}

static size_t put_segment(const struct xcopy_layout *layout, uint64_t index, uint32_t number,
                          uint8_t *segment)
{
    const enum xcopy_code code = segment_code(layout, index, number);
    const size_t size = start_segment(code, descriptors[code].size, XCOPY_DEST, segment);
    const uint64_t start = xcopy_bytes_before(layout, index, number);
    const uint64_t bytes = xcopy_bytes_before(layout, index, number + 1) - start;
    const uint32_t block = MAX(block_size(layout), 1);
    const uint64_t lba = layout->lba + start / block;

    if (code == XCOPY_FILEMARKS) {
        sg_put_unaligned_be24(layout->filemarks, segment + 9);
    } else if (code == XCOPY_DISK_TO_DISK) {
        sg_put_unaligned_be16((uint16_t)(bytes / block), segment + 10);
        sg_put_unaligned_be64(lba, segment + 12);
        sg_put_unaligned_be64(lba, segment + 20);
    } else if (code == XCOPY_TAPE_TO_TAPE) {
        sg_put_unaligned_be24(layout->record_size, segment + 9);
        sg_put_unaligned_be24(layout->record_size, segment + 13);
        sg_put_unaligned_be32((uint32_t)bytes, segment + 16);
    } else {
        sg_put_unaligned_be24(layout->record_size, segment + 9);
        sg_put_unaligned_be16((uint16_t)(bytes / block), segment + 14);
        sg_put_unaligned_be64(lba, segment + 16);
    }
    return size;
}

size_t xcopy_encode(const struct xcopy_layout *layout, uint64_t index, uint8_t list[XCOPY_MAX_LIST])
{
    enum { RESULTS_MAY_BE_DROPPED = 0x10, NO_LIST_ID = 0x18, ORDINARY_PRIORITY = 1 };
    memset(list, 0, HEADER + DEVICES_SIZE);
    list[0] = layout->no_list_id ? 0 : layout->list_id;
    list[1] = (layout->no_list_id ? NO_LIST_ID : RESULTS_MAY_BE_DROPPED) | ORDINARY_PRIORITY;
    sg_put_unaligned_be16(DEVICES_SIZE, list + 2);

    /* The 15h segments come first: a manager hands back after an error only if it has read them. */
    size_t end = HEADER + DEVICES_SIZE;
    for (enum xcopy_role role = 0; role < XCOPY_ENDS; role++) {
        uint8_t *device = list + HEADER + (size_t)role * DEVICE_SIZE;
        put_device(&layout->ends[role], device);
        if (is_tape(layout, role) && layout->bytes % layout->record_size != 0)
            device[28] = PAD;
        if (layout->ends[role].hand_back)
            end += xcopy_encode_return(layout->ends[role].hand_back, (uint16_t)role, list + end);
    }
    for (uint32_t number = return_count(layout); number < xcopy_segment_count(layout, index); number++)
        end += put_segment(layout, index, number, list + end);
    sg_put_unaligned_be32((uint32_t)(end - HEADER - DEVICES_SIZE), list + 8);
    return end;
}
