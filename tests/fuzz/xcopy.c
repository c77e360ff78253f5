/*
 * A copy manager's operating parameters, and the lists that are planned from them. They follow the copy:
 * its direction, block size, port length and filemarks (a byte each), record size (3) and size (7).
 * The same bytes also pass for a reply to READ POSITION.
 */
#include "wire/xcopy.h"

#include <scsi/sg_unaligned.h>

#include "fuzz.h"
#include "wire/position.h"

enum { LAYOUT_SIZE = 14, SEGMENTS_AT = 80 };

static uint64_t data_bytes(const struct xcopy_layout *layout, const uint8_t *segment, uint64_t done)
{
    if (segment[0] != XCOPY_DISK_TO_DISK)
        assert(sg_get_unaligned_be24(segment + 9) == layout->record_size && done % layout->record_size == 0);
    if (segment[0] == XCOPY_TAPE_TO_TAPE)
        return sg_get_unaligned_be32(segment + 16);
    const uint64_t block = layout->ends[segment[0] == XCOPY_TAPE_TO_DISK].block_size;
    const bool disks = segment[0] == XCOPY_DISK_TO_DISK;
    assert(sg_get_unaligned_be64(segment + (disks ? 12 : 16)) == done / block);
    return block * sg_get_unaligned_be16(segment + (disks ? 10 : 14));
}

/* Returns the bytes that are copied after it. */
static uint64_t check_list(const struct xcopy_layout *layout, const struct xcopy_limits *limits,
                           uint64_t index)
{
    uint8_t list[XCOPY_MAX_LIST];
    const size_t length = xcopy_encode(layout, index, list);
    assert(length - 16 <= limits->list_bytes && sg_get_unaligned_be32(list + 8) == length - SEGMENTS_AT);
    uint64_t done = xcopy_bytes_before(layout, index, 0);
    uint32_t count = 0;
    size_t at = SEGMENTS_AT, last = at;
    for (; at < length; last = at, at += 4 + (size_t)sg_get_unaligned_be16(list + at + 2), count++) {
        assert(limits->codes[list[at]]);
        if (list[at] > XCOPY_TAPE_TO_TAPE)
            continue;
        const uint64_t bytes = data_bytes(layout, list + at, done);
        assert(bytes > 0 && (!limits->segment_bytes || bytes <= limits->segment_bytes));
        assert(bytes % (UINT64_C(1) << limits->granularity) == 0);
        done += bytes;
    }
    assert(at == length && count <= limits->segments && count == xcopy_segment_count(layout, index));
    assert(list[last] != XCOPY_RETURN);
    assert((list[last] == XCOPY_FILEMARKS) == (layout->filemarks && index + 1 == layout->lists));
    return done;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    assert(!position_decode(data, size).known || size >= 8);

    struct xcopy_limits limits;
    if (size < LAYOUT_SIZE || !xcopy_decode_limits(data + LAYOUT_SIZE, size - LAYOUT_SIZE, &limits))
        return 0;

    static const struct identity disk = {.type = DEVICE_DISK}, tape = {.type = DEVICE_TAPE};
    const struct port port = {.length = (uint8_t)(PORT_MIN + data[2] % 57 * 4)};
    const struct pr_out move = {PR_REGISTER_AND_MOVE, .ports = &port, .port_count = 1};
    const bool from_tape = data[0] & 1, to_tape = data[0] & 2;
    const uint32_t block = from_tape && to_tape ? 1 : 512 + 64U * data[1];
    const struct xcopy_end disk_end = {&disk, block, NULL}, tape_end = {&tape, 0, data[0] & 4 ? NULL : &move};
    struct xcopy_layout layout = {
        .ends = {from_tape ? tape_end : disk_end, to_tape ? tape_end : disk_end},
        .filemarks = to_tape ? data[3] : 0,
        .record_size = from_tape || to_tape ? sg_get_unaligned_be24(data + 4) % XCOPY_MAX_RECORD + 1 : 0,
        .bytes = (sg_get_unaligned_be(7, data + 7) / block + 1) * block,
    };

    struct failure why = {0};
    if (!xcopy_plan(&layout, &limits, &why)) {
        assert(why.message.s[0]);
        return 0;
    }
    assert(xcopy_bytes_before(&layout, 0, 0) == 0);
    assert(check_list(&layout, &limits, 0) == xcopy_bytes_before(&layout, 1, 0));
    assert(check_list(&layout, &limits, layout.lists - 1) == layout.bytes);
    return 0;
}
