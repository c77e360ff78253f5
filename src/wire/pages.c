#include "wire/pages.h"

#include <scsi/sg_lib.h>
#include <scsi/sg_unaligned.h>
#include <string.h>

#include "wire/cdb.h"

enum { HEADER = 4 };
enum association { OF_UNIT, OF_TARGET_PORT };
enum designator { T10_VENDOR = 1, EUI64 = 2, NAA = 3, RELATIVE_PORT = 4, NAME_STRING = 8 };

/* VPD and log pages have their length in the same place. */
static size_t page_end(const uint8_t *reply, size_t length)
{
    const size_t claimed = HEADER + (size_t)sg_get_unaligned_be16(reply + 2);
    return claimed < length ? claimed : length;
}

static bool is_vpd_page(const uint8_t *reply, size_t length, uint8_t page)
{
    return length >= HEADER && reply[1] == page;
}

bool pages_decode_inquiry(const uint8_t *reply, size_t length, struct identity *identity)
{
    if (length < 32)
        return false;
    identity->type = reply[0] & 0x1f;
    identity->multiport = reply[6] & 0x10;
    text_copy(identity->vendor, sizeof identity->vendor, text_field(reply + 8, 8).s);
    text_copy(identity->product, sizeof identity->product, text_field(reply + 16, 16).s);
    return true;
}

bool pages_decode_serial(const uint8_t *reply, size_t length, struct identity *identity)
{
    if (!is_vpd_page(reply, length, VPD_SERIAL))
        return false;
    text_copy(identity->serial, sizeof identity->serial,
              text_field(reply + HEADER, page_end(reply, length) - HEADER).s);
    return true;
}

/* The kind decides, then the length: a long NAA name is the likelier to be unique. 0: no use as a name. */
static unsigned name_rank(const uint8_t *descriptor)
{
    static const unsigned by_type[16] = {[T10_VENDOR] = 1, [NAME_STRING] = 2, [EUI64] = 3, [NAA] = 4};
    const unsigned rank = by_type[descriptor[1] & 0x0f];
    return rank && descriptor[3] ? rank << 8 | descriptor[3] : 0;
}

/* The designation descriptor of page 83h that follows the one at `at` (-1 to begin with), or NULL. */
static const uint8_t *next_descriptor(const uint8_t *reply, size_t length, int *at)
{
    const size_t size = page_end(reply, length) - HEADER;
    if (sg_vpd_dev_id_iter(reply + HEADER, (int)size, at, -1, -1, -1) != 0)
        return NULL;
    /* The iterator does not check that the designator fits. */
    const uint8_t *descriptor = reply + HEADER + *at;
    return (size_t)*at + HEADER <= size && (size_t)*at + HEADER + descriptor[3] <= size ? descriptor : NULL;
}

bool pages_show_no_unit(const uint8_t *reply, size_t length)
{
    enum { PERIPHERAL_QUALIFIER = 0xe0 };
    return length > 0 && (reply[0] & PERIPHERAL_QUALIFIER) != 0 && reply[0] != 0xff;
}

bool pages_repeat_serial(const uint8_t *reply, size_t length, const char *serial)
{
    enum { SHORTEST = 10 }; /* a shorter serial number might be just the end of another */
    const size_t size = strlen(serial);
    int at = -1;
    if (size < SHORTEST || !is_vpd_page(reply, length, VPD_IDENTIFICATION))
        return false;
    for (const uint8_t *descriptor; (descriptor = next_descriptor(reply, length, &at));) {
        const struct text name = text_field(descriptor + HEADER, descriptor[3]);
        if ((descriptor[1] & 0x3f) == T10_VENDOR && strlen(name.s) >= size &&
            strcmp(name.s + strlen(name.s) - size, serial) == 0)
            return true;
    }
    return false;
}

bool pages_decode_identification(const uint8_t *reply, size_t length, struct identity *identity)
{
    if (!is_vpd_page(reply, length, VPD_IDENTIFICATION))
        return false;
    unsigned best = 0;
    int at = -1;
    for (const uint8_t *descriptor; (descriptor = next_descriptor(reply, length, &at));) {
        const enum association association = descriptor[1] >> 4 & 0x03;
        if (association == OF_TARGET_PORT && (descriptor[1] & 0x0f) == RELATIVE_PORT && descriptor[3] == 4) {
            identity->target_port = sg_get_unaligned_be16(descriptor + 6);
            identity->target_port_is_zero = identity->target_port == 0;
        }
        if (association == OF_UNIT && name_rank(descriptor) > best) {
            best = name_rank(descriptor);
            identity->designator_length = (uint16_t)(HEADER + descriptor[3]);
            memset(identity->designator, 0, sizeof identity->designator);
            memcpy(identity->designator, descriptor, identity->designator_length);
            /* The protocol and its PIV bit describe the path, not the unit. */
            identity->designator[0] &= 0x0f;
            identity->designator[1] &= 0x3f;
            identity->designator[2] = 0;
        }
    }
    return true;
}

bool pages_decode_ports(const uint8_t *reply, size_t length, struct scsi_ports *ports)
{
    enum { FIXED_PART = 12 };
    *ports = (struct scsi_ports){0};
    if (!is_vpd_page(reply, length, VPD_PORTS))
        return false;
    const size_t end = page_end(reply, length);
    size_t at = HEADER;
    while (at + FIXED_PART <= end) {
        const uint8_t *descriptor = reply + at;
        const size_t id_length = sg_get_unaligned_be16(descriptor + 6);
        if (at + FIXED_PART + id_length > end)
            break;
        const size_t targets_length = sg_get_unaligned_be16(descriptor + 10 + id_length);
        if (ports->initiator_count < SCSI_PORTS_MAX &&
            port_decode(descriptor + 8, id_length, &ports->initiators[ports->initiator_count]))
            ports->initiator_count++;
        if (ports->target_count < SCSI_PORTS_MAX && (targets_length > 0 || id_length == 0))
            ports->targets[ports->target_count++] = sg_get_unaligned_be16(descriptor + 2);
        at += FIXED_PART + id_length + targets_length;
    }
    /* Half a page could make one port of two. */
    return at == HEADER + (size_t)sg_get_unaligned_be16(reply + 2);
}

bool pages_decode_capacity(const uint8_t *reply, size_t length, bool large, uint64_t *blocks,
                           uint32_t *block_size)
{
    enum { LARGEST_BLOCK = 0xffffff }; /* that a copy's descriptor can name */
    if (length < (large ? 12U : 8U))
        return false;
    const uint64_t last = large ? sg_get_unaligned_be64(reply) : sg_get_unaligned_be32(reply);
    const uint32_t size = sg_get_unaligned_be32(reply + (large ? 8 : 4));
    if (size == 0 || size > LARGEST_BLOCK || last >= UINT64_MAX / size)
        return false;
    *blocks = last + 1;
    *block_size = size;
    return true;
}

bool pages_decode_log_pages(const uint8_t *reply, size_t length, uint8_t page, bool *is_listed)
{
    enum { DISABLE_SAVE = 0x80 };
    *is_listed = false;
    if (length < HEADER || (reply[0] & ~DISABLE_SAVE) != LOG_SUPPORTED_PAGES)
        return false;
    /* The list has at least its own code, so a reply of zeros is no list. */
    const size_t count = sg_get_unaligned_be16(reply + 2);
    if (count == 0 || HEADER + count > length)
        return false;
    for (size_t i = 0; i < count; i++)
        *is_listed |= (reply[HEADER + i] & 0x3f) == page;
    return true;
}

bool pages_decode_counters(const uint8_t *reply, size_t length, uint64_t counters[COUNTERS])
{
    memset(counters, 0, COUNTERS * sizeof counters[0]);
    if (length < HEADER || (reply[0] & 0x3f) != LOG_SEQUENTIAL_ACCESS)
        return false;
    const size_t end = page_end(reply, length);
    bool writes = false, reads = false;
    for (size_t at = HEADER; at + HEADER <= end && at + HEADER + reply[at + 3] <= end;
         at += HEADER + reply[at + 3]) {
        const uint16_t code = sg_get_unaligned_be16(reply + at);
        const uint8_t size = reply[at + 3];
        if (code >= COUNTERS || size == 0 || size > 8)
            continue;
        counters[code] = sg_get_unaligned_be(size, reply + at + HEADER);
        /* A counter stops at its maximum, and then proves nothing. */
        if (counters[code] != UINT64_MAX >> (64 - 8 * size))
            *(code <= TO_MEDIUM ? &writes : &reads) = true;
    }
    return writes && reads;
}
