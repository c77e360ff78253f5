#include "manager-list.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEADER_SIZE = 16,
    CSCD_SIZE = 32,
    SEGMENT_HEADER_SIZE = 4,
    MAX_DESIGNATOR = 20,
    MOVE_FIXED_SIZE = 32,
    MIN_TRANSPORT_ID = 24,
    ISID_DIGITS = 12,
};
enum { LIST_ID_RESERVED = 1, LIST_ID_NONE = 3 };

/* A layout has a set bit wherever the descriptor may have one: the rest is reserved or obsolete. */
#define X2 0xff, 0xff
#define X3 X2, 0xff
#define X4 X2, X2
#define X8 X4, X4
static const uint8_t header_layout[HEADER_SIZE] = {0xff, 0x3f, X2, 0, 0, 0, 0, X4, X4};
static const uint8_t cscd_layout[CSCD_SIZE] = {0xff, 0x1f, X2, 0x0f, 0x3f, 0, 0xff, X8, X8, X4, 0x05, X3};
static const struct segment_layout {
    enum descriptor_code code;
    size_t size;
    uint8_t bits[MOVE_FIXED_SIZE];
} segment_layouts[] = {
    {DISK_TO_TAPE, 24, {0xff, 0x01, X2, X2, X2, 0, X3, 0, 0, X2, X8}},
    {TAPE_TO_DISK, 24, {0xff, 0x01, X2, X2, X2, 0, X3, 0, 0, X2, X8}},
    {DISK_TO_DISK, 28, {0xff, 0x03, X2, X2, X2, 0, 0, X2, X8, X8}},
    {TAPE_TO_TAPE, 20, {0xff, 0x01, X2, X2, X2, 0, X3, 0, X3, X4}},
    {WRITE_FILEMARKS, 12, {0xff, 0, X2, 0, 0, X2, 0x01, X3}},
    {MOVE_RESERVATION, MOVE_FIXED_SIZE, {0xff, 0, X2, 0, 0, X2, X8, X8, 0, 0x03, X2, X4}},
};

static bool fits_layout(const uint8_t *bytes, const uint8_t *layout, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (bytes[i] & ~layout[i])
            return false;
    return true;
}

static size_t descriptor_size(const uint8_t *segment)
{
    return SEGMENT_HEADER_SIZE + get_field(segment + 2, 2);
}

static enum sense check_header(const uint8_t *bytes, size_t size, const struct config *config)
{
    if (size < HEADER_SIZE)
        return SENSE_LIST_LENGTH;
    if (!fits_layout(bytes, header_layout, HEADER_SIZE))
        return SENSE_BAD_LIST;
    const int usage = bytes[1] >> 3 & 3;
    if (usage == LIST_ID_RESERVED || (usage == LIST_ID_NONE && (bytes[0] || !config->snlid)))
        return SENSE_BAD_LIST;

    const uint64_t cscd_bytes = get_field(bytes + 2, 2);
    const uint64_t descriptor_bytes = cscd_bytes + get_field(bytes + 8, 4);
    const uint64_t inline_bytes = get_field(bytes + 12, 4);
    if (HEADER_SIZE + descriptor_bytes + inline_bytes != size || cscd_bytes % CSCD_SIZE)
        return SENSE_LIST_LENGTH;
    if (descriptor_bytes > config->max_list_length)
        return SENSE_LIST_LENGTH;
    if (cscd_bytes / CSCD_SIZE > config->max_cscds)
        return SENSE_TOO_MANY_CSCDS;
    return inline_bytes ? SENSE_INLINE_DATA : SENSE_NONE;
}

static bool names_a_logical_unit(const uint8_t *designator)
{
    const size_t length = designator[3];
    const int association = designator[1] >> 4;
    return association == 0 && length > 0 && length <= MAX_DESIGNATOR &&
           all_zero(designator + 4 + length, MAX_DESIGNATOR - length);
}

static enum sense parse_cscd(const uint8_t *bytes, const struct config *config, struct cscd *cscd)
{
    if (bytes[0] != IDENTIFICATION_CSCD || !config->offers[IDENTIFICATION_CSCD])
        return SENSE_UNSUPPORTED_CSCD;
    const uint64_t port = get_field(bytes + 2, 2);
    if (!fits_layout(bytes, cscd_layout, CSCD_SIZE) || !names_a_logical_unit(bytes + 4) ||
        (port != 0 && port != INITIATOR_PORT))
        return SENSE_BAD_LIST;

    *cscd = (struct cscd){.type = (enum device_type)bytes[1],
                          .designator = bytes + 4,
                          .pad = bytes[28] & 0x04,
                          .block_length = (uint32_t)get_field(bytes + 29, 3)};
    const bool fixed = bytes[28] & 0x01;
    if (cscd->type == DEVICE_TAPE)
        return fixed == (cscd->block_length != 0) ? SENSE_NONE : SENSE_BAD_LIST;
    /* SPC-4 lets a disk's block length be 0, for "find out", but SCST for one refuses that. */
    return cscd->type == DEVICE_DISK && !fixed && cscd->block_length ? SENSE_NONE : SENSE_BAD_LIST;
}

static bool is_iscsi_transport_id(const uint8_t *id, size_t size, bool with_isid)
{
    static const char separator[] = ",i,0x";
    const char *text = (const char *)id + 4;
    const size_t room = size - 4, length = strnlen(text, room);
    if (id[1] || get_field(id + 2, 2) != room || length == 0 || length == room ||
        !all_zero(id + 4 + length, room - length))
        return false;

    const char *isid = strstr(text, separator);
    if (!isid)
        return !with_isid;
    isid += strlen(separator);
    return with_isid && strlen(isid) == ISID_DIGITS && strspn(isid, "0123456789abcdefABCDEF") == ISID_DIGITS;
}

static bool is_transport_id(const uint8_t *id, size_t size)
{
    enum { FCP = 0x00, SPI = 0x01, SBP = 0x03, SRP = 0x04, ISCSI = 0x05, SAS = 0x06, SOP = 0x0a };
    enum { WITH_ISID = 0x40 };
    if (size < MIN_TRANSPORT_ID || size % 4)
        return false;
    if ((id[0] & ~WITH_ISID) == ISCSI)
        return is_iscsi_transport_id(id, size, id[0] & WITH_ISID);
    static const uint8_t others[] = {FCP, SPI, SBP, SRP, SAS, SOP};
    return size == MIN_TRANSPORT_ID && memchr(others, id[0], sizeof others);
}

static bool is_well_formed(const uint8_t *bytes, size_t size, const struct segment_layout *layout)
{
    if (size < layout->size || !fits_layout(bytes, layout->bits, layout->size))
        return false;
    const size_t rest = size - layout->size;
    if (layout->code != MOVE_RESERVATION)
        return rest == 0;
    return get_field(bytes + 28, 4) == rest && is_transport_id(bytes + layout->size, rest);
}

static void decode_disk_end(const uint8_t *lba, struct end *end)
{
    end->type = DEVICE_DISK;
    end->lba = get_field(lba, 8);
}

static void decode_tape_end(const uint8_t *transfer_length, struct end *end)
{
    end->type = DEVICE_TAPE;
    end->transfer_length = (uint32_t)get_field(transfer_length, 3);
}

static void decode_segment(const uint8_t *bytes, struct segment *segment)
{
    *segment = (struct segment){.code = (enum descriptor_code)bytes[0],
                                .cat = bytes[1] & 0x01,
                                .source.id = get_field(bytes + 4, 2),
                                .destination.id = get_field(bytes + 6, 2)};
    switch (segment->code) {
    case DISK_TO_TAPE:
        decode_disk_end(bytes + 16, &segment->source);
        decode_tape_end(bytes + 9, &segment->destination);
        segment->count = (uint32_t)get_field(bytes + 14, 2);
        break;
    case TAPE_TO_DISK:
        decode_tape_end(bytes + 9, &segment->source);
        decode_disk_end(bytes + 16, &segment->destination);
        segment->count = (uint32_t)get_field(bytes + 14, 2);
        segment->counts_destination = true;
        break;
    case DISK_TO_DISK:
        decode_disk_end(bytes + 12, &segment->source);
        decode_disk_end(bytes + 20, &segment->destination);
        segment->count = (uint32_t)get_field(bytes + 10, 2);
        segment->counts_destination = bytes[1] & 0x02;
        break;
    case TAPE_TO_TAPE:
        decode_tape_end(bytes + 9, &segment->source);
        decode_tape_end(bytes + 13, &segment->destination);
        segment->count = (uint32_t)get_field(bytes + 16, 4);
        break;
    case WRITE_FILEMARKS:
        segment->destination.type = DEVICE_TAPE;
        segment->immediate = bytes[8] & 0x01;
        segment->count = (uint32_t)get_field(bytes + 9, 3);
        break;
    case MOVE_RESERVATION:
        segment->destination.type = DEVICE_TAPE;
        segment->move = bytes + 8;
        segment->move_size = descriptor_size(bytes) - 8;
        break;
    case IDENTIFICATION_CSCD:
        break;
    }
}

static enum sense parse_segment(const uint8_t *bytes, const struct config *config, struct segment *segment)
{
    for (size_t i = 0; i < sizeof segment_layouts / sizeof *segment_layouts; i++) {
        if (segment_layouts[i].code != bytes[0] || !config->offers[bytes[0]])
            continue;
        if (!is_well_formed(bytes, descriptor_size(bytes), &segment_layouts[i]))
            return SENSE_BAD_LIST;
        decode_segment(bytes, segment);
        return SENSE_NONE;
    }
    return SENSE_UNSUPPORTED_SEGMENT;
}

bool segment_moves_data(const struct segment *segment)
{
    return segment->code <= TAPE_TO_TAPE;
}

uint64_t segment_bytes(const struct list *list, const struct segment *segment)
{
    if (segment->code == TAPE_TO_TAPE)
        return segment->count;
    const struct end *disk = segment->counts_destination ? &segment->destination : &segment->source;
    return (uint64_t)segment->count * list->cscds[disk->id].block_length;
}

size_t end_unit(const struct list *list, const struct end *end)
{
    const size_t block_length = list->cscds[end->id].block_length;
    if (end->type == DEVICE_DISK)
        return block_length;
    return block_length ? block_length * end->transfer_length : end->transfer_length;
}

static bool transfer_allowed(const struct list *list, const struct end *end, const struct config *config)
{
    const size_t most = config->max_stream_transfer ? config->max_stream_transfer : MAX_TRANSFER;
    return end->type != DEVICE_TAPE || (end_unit(list, end) > 0 && end_unit(list, end) <= most);
}

static bool matches_its_cscd(const struct list *list, const struct end *end)
{
    return end->id < list->cscd_count && list->cscds[end->id].type == end->type;
}

static bool within_limits(const struct list *list, const struct segment *segment, const struct config *config)
{
    /* A wrong CSCD id is no reason to refuse the list: it aborts the copy when the segment's turn comes. */
    if (!segment_moves_data(segment) || !matches_its_cscd(list, &segment->source) ||
        !matches_its_cscd(list, &segment->destination))
        return true;
    return transfer_allowed(list, &segment->source, config) &&
           transfer_allowed(list, &segment->destination, config) &&
           (!config->max_segment_bytes || segment_bytes(list, segment) <= config->max_segment_bytes);
}

static enum sense parse_segments(const uint8_t *bytes, size_t size, const struct config *config,
                                 struct list *list)
{
    for (size_t at = 0; at < size; at += descriptor_size(bytes + at)) {
        if (size - at < SEGMENT_HEADER_SIZE || size - at < descriptor_size(bytes + at))
            return SENSE_LIST_LENGTH;
        if (list->segment_count == config->max_segments)
            return SENSE_TOO_MANY_SEGMENTS;
        struct segment *segment = &list->segments[list->segment_count++];
        const enum sense sense = parse_segment(bytes + at, config, segment);
        if (sense)
            return sense;
        if (!within_limits(list, segment, config))
            return SENSE_BAD_LIST;
    }
    return SENSE_NONE;
}

enum sense list_parse(const uint8_t *bytes, size_t size, const struct config *config, struct list *list)
{
    *list = (struct list){0};
    if (size == 0)
        return SENSE_NONE; /* SPC-4: no list is no error */
    enum sense sense = check_header(bytes, size, config);
    if (sense)
        return sense;

    list->cscd_count = get_field(bytes + 2, 2) / CSCD_SIZE;
    list->cscds = calloc(list->cscd_count + 1, sizeof *list->cscds);
    list->segments = calloc(config->max_segments + 1, sizeof *list->segments);
    if (!list->cscds || !list->segments)
        err(1, "calloc");
    size_t at = HEADER_SIZE;
    for (size_t id = 0; id < list->cscd_count && !sense; id++, at += CSCD_SIZE)
        sense = parse_cscd(bytes + at, config, &list->cscds[id]);
    return sense ? sense : parse_segments(bytes + at, size - at, config, list);
}

void list_free(struct list *list)
{
    free(list->cscds);
    free(list->segments);
}

void list_print_codes(const uint8_t *bytes, size_t size, FILE *out)
{
    if (size < HEADER_SIZE)
        return;
    const size_t start = HEADER_SIZE + get_field(bytes + 2, 2);
    const size_t end = smaller(size, start + get_field(bytes + 8, 4));
    for (size_t at = start; at + SEGMENT_HEADER_SIZE <= end; at += descriptor_size(bytes + at))
        fprintf(out, "%s%02x", at == start ? "" : ",", bytes[at]);
}
