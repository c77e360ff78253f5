#include "manager-copy.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "manager-port.h"

enum {
    READ_6 = 0x08,
    WRITE_6 = 0x0a,
    WRITE_FILEMARKS_6 = 0x10,
    MODE_SENSE_6 = 0x1a,
    READ_CAPACITY_10 = 0x25,
    PERSISTENT_RESERVE_IN = 0x5e,
    PERSISTENT_RESERVE_OUT = 0x5f,
    READ_16 = 0x88,
    WRITE_16 = 0x8a,
};
enum { READ_RESERVATION = 1, REGISTER_AND_MOVE = 7, EXCLUSIVE_ACCESS = 3, UNREG = 0x02 };

/* The logical unit behind a CSCD descriptor. */
struct unit {
    enum sense fault; /* held back until a segment uses the unit */
    int lun;
    bool block_length_checked;
};

/* Room for one transfer on top of an unfinished one. */
struct buffer {
    uint8_t bytes[2 * MAX_TRANSFER];
    size_t size;
};

struct copy {
    const struct list *list;
    const struct config *config;
    /* Between segments these are SPC-4's residual source data and residual destination data. */
    struct buffer unprocessed, unwritten;
    struct unit units[];
};

static void consume(struct buffer *buffer, size_t size)
{
    buffer->size -= size;
    memmove(buffer->bytes, buffer->bytes + size, buffer->size);
}

static struct unit find_unit(const struct cscd *cscd)
{
    struct unit unit = {0};
    enum device_type type;
    if (!port_find_unit(cscd->designator, cscd->type, &unit.lun, &type))
        unit.fault = SENSE_UNREACHABLE;
    else if (type != cscd->type)
        unit.fault = SENSE_WRONG_DEVICE;
    else
        port_clear_attentions(unit.lun);
    return unit;
}

static enum sense check_end(const struct copy *copy, const struct end *end)
{
    if (end->id >= copy->list->cscd_count)
        return SENSE_UNREACHABLE;
    if (copy->list->cscds[end->id].type != end->type)
        return SENSE_WRONG_OPERATION;
    return copy->units[end->id].fault;
}

/* A tape's block length is the application's to set: the manager only compares. */
static enum sense check_block_length(struct copy *copy, const struct end *end)
{
    const struct cscd *cscd = &copy->list->cscds[end->id];
    struct unit *unit = &copy->units[end->id];
    if (unit->block_length_checked || cscd->block_length == 0)
        return SENSE_NONE;
    unit->block_length_checked = true;

    uint8_t reply[12] = {0};
    const struct request capacity = {{READ_CAPACITY_10}, 10, DATA_IN, reply, 8};
    const struct request mode = {{MODE_SENSE_6, 0, 0x3f, 0, sizeof reply}, 6, DATA_IN, reply, sizeof reply};
    const bool disk = cscd->type == DEVICE_DISK;
    const enum sense sense = port_send(unit->lun, disk ? &capacity : &mode);
    if (sense)
        return sense;
    const uint64_t actual = disk ? get_field(reply + 4, 4) : get_field(reply + 9, 3);
    return actual == cscd->block_length ? SENSE_NONE : SENSE_WRONG_DEVICE;
}

/* `size` is one transfer of a tape, or any number of a disk's blocks. Advances `end`. */
static enum sense transfer(const struct copy *copy, struct end *end, enum direction direction, uint8_t *data,
                           size_t size)
{
    const uint32_t block_length = copy->list->cscds[end->id].block_length;
    struct request request = {.direction = direction, .size = size};
    request.data = data;
    if (end->type == DEVICE_TAPE) {
        request.cdb_size = 6;
        request.cdb[0] = direction == DATA_IN ? READ_6 : WRITE_6;
        request.cdb[1] = block_length != 0; /* FIXED */
        put_field(request.cdb + 2, 3, end->transfer_length);
    } else {
        request.cdb_size = 16;
        request.cdb[0] = direction == DATA_IN ? READ_16 : WRITE_16;
        put_field(request.cdb + 2, 8, end->lba);
        put_field(request.cdb + 10, 4, size / block_length);
        end->lba += size / block_length;
    }
    return port_send(copy->units[end->id].lun, &request);
}

static enum sense read_more(struct copy *copy, struct end *source, size_t wanted)
{
    const size_t unit = end_unit(copy->list, source);
    const size_t units = source->type == DEVICE_TAPE ? 1 : (smaller(wanted, MAX_TRANSFER) + unit - 1) / unit;
    copy->unprocessed.size = units * unit;
    return transfer(copy, source, DATA_IN, copy->unprocessed.bytes, copy->unprocessed.size);
}

/* Writes as many whole units as are waiting, but no more than `*room` bytes. */
static enum sense write_whole_units(struct copy *copy, struct end *destination, size_t *room)
{
    const size_t unit = end_unit(copy->list, destination);
    const size_t total = smaller(copy->unwritten.size, *room) / unit * unit;
    const size_t step = destination->type == DEVICE_TAPE ? unit : total;
    enum sense sense = SENSE_NONE;
    for (size_t at = 0; at < total && !sense; at += step)
        sense = transfer(copy, destination, DATA_OUT, copy->unwritten.bytes + at, step);
    consume(&copy->unwritten, total);
    *room -= total;
    return sense;
}

static size_t process(struct copy *copy, size_t wanted)
{
    struct buffer *from = &copy->unprocessed, *to = &copy->unwritten;
    const size_t size = smaller(smaller(wanted, from->size), sizeof to->bytes - to->size);
    memcpy(to->bytes + to->size, from->bytes, size);
    to->size += size;
    consume(from, size);
    return size;
}

/* SPC-4's table of the PAD and CAT bits. */
static enum sense settle_residue(struct copy *copy, struct segment *segment, size_t *room)
{
    const bool source_pad = copy->list->cscds[segment->source.id].pad;
    const bool destination_pad = copy->list->cscds[segment->destination.id].pad;
    struct buffer *unwritten = &copy->unwritten;
    if (segment->cat)
        return SENSE_NONE;
    if (!source_pad && !destination_pad)
        return copy->unprocessed.size || unwritten->size ? SENSE_INEXACT_SEGMENT : SENSE_NONE;

    if (source_pad)
        copy->unprocessed.size = 0;
    if (!destination_pad)
        unwritten->size = 0;
    if (unwritten->size == 0)
        return SENSE_NONE;
    if (segment->counts_destination)
        return SENSE_INEXACT_SEGMENT; /* a padded block would be one more than the segment allows */
    const size_t unit = end_unit(copy->list, &segment->destination);
    memset(unwritten->bytes + unwritten->size, 0, unit - unwritten->size);
    unwritten->size = unit;
    return write_whole_units(copy, &segment->destination, room);
}

static enum sense move_data(struct copy *copy, struct segment segment)
{
    size_t wanted = segment_bytes(copy->list, &segment), room = SIZE_MAX;
    if (wanted % ((size_t)1 << copy->config->granularity))
        return SENSE_GRANULARITY;
    if (segment.counts_destination) {
        room = wanted;
        wanted -= smaller(wanted, copy->unwritten.size);
    }

    enum sense sense = write_whole_units(copy, &segment.destination, &room);
    while (!sense && wanted > 0) {
        if (copy->unprocessed.size == 0) {
            sense = read_more(copy, &segment.source, wanted);
        } else {
            wanted -= process(copy, wanted);
            sense = write_whole_units(copy, &segment.destination, &room);
        }
    }
    return sense ? sense : settle_residue(copy, &segment, &room);
}

static enum sense run_data_segment(struct copy *copy, const struct segment *segment)
{
    const long delay_ms = copy->config->delay_ms;
    if (delay_ms)
        nanosleep(&(struct timespec){.tv_sec = delay_ms / 1000, .tv_nsec = delay_ms % 1000 * 1000000}, NULL);

    enum sense sense = check_end(copy, &segment->source);
    if (!sense)
        sense = check_block_length(copy, &segment->source);
    if (!sense)
        sense = check_block_length(copy, &segment->destination);
    return sense ? sense : move_data(copy, *segment);
}

static enum sense write_filemarks(const struct copy *copy, const struct segment *segment)
{
    struct request request = {.cdb = {WRITE_FILEMARKS_6, segment->immediate}, .cdb_size = 6};
    put_field(request.cdb + 2, 3, segment->count);
    return port_send(copy->units[segment->destination.id].lun, &request);
}

static enum sense run_segment(struct copy *copy, size_t number)
{
    const struct segment *segment = &copy->list->segments[number];
    const enum failure fail = copy->config->fail;
    if ((fail == FAIL_ABORT || fail == FAIL_ABORT_KEEP) && number == copy->config->fail_segment)
        return SENSE_DEVICE_FAILED;

    const enum sense sense = check_end(copy, &segment->destination);
    if (sense || segment->code == MOVE_RESERVATION)
        return sense;
    return segment_moves_data(segment) ? run_data_segment(copy, segment) : write_filemarks(copy, segment);
}

static enum sense move_reservation(const struct copy *copy, const struct segment *segment)
{
    /* The segment has no field for the type, and a drive may compare the one in the CDB. */
    const int lun = copy->units[segment->destination.id].lun;
    uint8_t held[24] = {[21] = EXCLUSIVE_ACCESS};
    const struct request query = {
        {PERSISTENT_RESERVE_IN, READ_RESERVATION, [8] = sizeof held}, 10, DATA_IN, held, sizeof held};
    port_send(lun, &query);

    uint8_t parameters[UINT16_MAX];
    memcpy(parameters, segment->move, segment->move_size);
    if (copy->config->fail == FAIL_STAY_REGISTERED)
        parameters[17] &= (uint8_t)~UNREG;
    struct request move = {
        {PERSISTENT_RESERVE_OUT, REGISTER_AND_MOVE, held[21]}, 10, DATA_OUT, parameters, segment->move_size};
    put_field(move.cdb + 5, 4, segment->move_size);
    return port_send(lun, &move);
}

/* SPC-4: the moves come last, and a failed copy still makes those that it had read by then. */
static struct outcome run_segments(struct copy *copy)
{
    const struct list *list = copy->list;
    struct outcome outcome = {0};
    while (outcome.segment < list->segment_count && !(outcome.sense = run_segment(copy, outcome.segment)))
        outcome.segment++;
    if (copy->config->fail == FAIL_KEEP || (copy->config->fail == FAIL_ABORT_KEEP && outcome.sense))
        return outcome;

    const size_t segments_read = outcome.segment;
    for (size_t number = 0; number < segments_read; number++) {
        if (list->segments[number].code != MOVE_RESERVATION)
            continue;
        const enum sense sense = move_reservation(copy, &list->segments[number]);
        if (sense && !outcome.sense)
            outcome = (struct outcome){sense, number};
    }
    return outcome;
}

struct outcome copy_run(const struct list *list, const struct config *config)
{
    if (!port_login())
        return (struct outcome){.sense = SENSE_NO_CONNECTION};
    struct copy *copy = calloc(1, sizeof *copy + list->cscd_count * sizeof *copy->units);
    if (!copy)
        err(1, "calloc");
    copy->list = list;
    copy->config = config;
    for (size_t id = 0; id < list->cscd_count; id++)
        copy->units[id] = find_unit(&list->cscds[id]);

    const struct outcome outcome = run_segments(copy);
    free(copy);
    port_logout();
    return outcome;
}
