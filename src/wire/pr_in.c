#include "wire/pr_in.h"

#include <scsi/sg_unaligned.h>
#include <stdlib.h>

enum { HEADER = 8, KEY_SIZE = 8, DESCRIPTOR = 24, RESERVATION_TYPE_AT = 21 };

static uint64_t claimed_length(const uint8_t *reply)
{
    return HEADER + (uint64_t)sg_get_unaligned_be32(reply + 4);
}

static bool all_zero(const uint8_t *reply, size_t from, size_t to)
{
    while (from < to && reply[from] == 0)
        from++;
    return from >= to;
}

/* Where both lengths agree that the list goes on. Data past the claimed end means the claim may be short. */
static size_t list_end(const uint8_t *reply, size_t length, enum reply_quality *quality)
{
    const uint64_t claimed = claimed_length(reply);
    const size_t end = claimed < length ? (size_t)claimed : length;
    const size_t next = end + KEY_SIZE < length ? end + KEY_SIZE : length;
    *quality = claimed <= length && all_zero(reply, end, next) ? REPLY_WHOLE : REPLY_DAMAGED;
    return end;
}

size_t pr_in_own_length(const uint8_t *reply, size_t length, size_t size)
{
    return length == size && length >= HEADER && claimed_length(reply) < length
               ? (size_t)claimed_length(reply)
               : length;
}

/* LIO claims only what fitted, so a nearly full buffer counts too. */
bool pr_in_may_be_cut(const uint8_t *reply, size_t length, size_t size)
{
    return length >= HEADER && claimed_length(reply) + DESCRIPTOR + PORT_MAX > size;
}

bool pr_registrations_add(struct pr_registrations *registrations, const struct pr_registration *entry)
{
    const size_t count = registrations->count;
    if ((count & (count - 1)) == 0) { /* full at each power of two */
        struct pr_registration *list = reallocarray(registrations->list, count ? 2 * count : 1, sizeof *list);
        if (!list)
            return false;
        registrations->list = list;
    }
    registrations->list[registrations->count++] = *entry;
    return true;
}

size_t pr_registrations_with_key(const struct pr_registrations *registrations, uint64_t key)
{
    size_t count = 0;
    for (size_t i = 0; i < registrations->count; i++)
        count += registrations->list[i].key == key;
    return count;
}

enum reply_quality pr_in_decode_keys(const uint8_t *reply, size_t length, uint32_t *generation,
                                     struct pr_registrations *registrations)
{
    *registrations = (struct pr_registrations){0};
    if (length < HEADER)
        return REPLY_USELESS;
    *generation = sg_get_unaligned_be32(reply);
    enum reply_quality quality;
    const size_t end = list_end(reply, length, &quality);
    for (size_t at = HEADER; at < end; at += KEY_SIZE) {
        const struct pr_registration entry = {.key = at + KEY_SIZE <= end ? sg_get_unaligned_be64(reply + at)
                                                                          : 0};
        if (entry.key == 0 || !pr_registrations_add(registrations, &entry))
            quality = REPLY_DAMAGED;
    }
    return quality;
}

static struct pr_registration decode_descriptor(const uint8_t *descriptor)
{
    const bool all_target_ports = descriptor[12] & 0x02;
    return (struct pr_registration){
        .key = sg_get_unaligned_be64(descriptor),
        .holder = descriptor[12] & 0x01,
        .all_target_ports = all_target_ports,
        .target_port = all_target_ports ? 0 : sg_get_unaligned_be16(descriptor + 18),
    };
}

/* Reserved bytes that are zero, and a length in whole words. */
static bool looks_like_descriptor(const uint8_t *descriptor)
{
    return all_zero(descriptor, 8, 12) && all_zero(descriptor, 14, 18) && descriptor[23] % 4 == 0;
}

enum reply_quality pr_in_decode_full_status(const uint8_t *reply, size_t length, uint32_t *generation,
                                            struct pr_registrations *registrations,
                                            struct pr_reservation *reservation)
{
    *registrations = (struct pr_registrations){0};
    *reservation = (struct pr_reservation){0};
    if (length < HEADER)
        return REPLY_USELESS;
    *generation = sg_get_unaligned_be32(reply);
    enum reply_quality quality;
    const size_t end = list_end(reply, length, &quality);

    size_t at = HEADER;
    bool in_step = true;
    while (at + DESCRIPTOR <= end) {
        const uint8_t *descriptor = reply + at;
        /* A wrong length leads into the middle of an entry, whose bytes would pass for somebody's key. */
        if (!in_step && !looks_like_descriptor(descriptor))
            return REPLY_DAMAGED;
        struct pr_registration entry = decode_descriptor(descriptor);
        const size_t id_length = sg_get_unaligned_be32(descriptor + 20);
        const bool fits = id_length <= end - at - DESCRIPTOR;
        const bool port_good = fits && port_decode(descriptor + DESCRIPTOR, id_length, &entry.port);
        /* A length far beyond the TransportID in it has swallowed the next entry. */
        const bool swallows = port_good && id_length >= (size_t)entry.port.length + DESCRIPTOR &&
                              !all_zero(descriptor + DESCRIPTOR, entry.port.length, id_length);
        if (!port_good || swallows)
            quality = REPLY_DAMAGED;
        if (entry.key == 0 || !pr_registrations_add(registrations, &entry)) {
            quality = REPLY_DAMAGED;
        } else if (entry.holder) {
            const enum pr_type type = descriptor[13] & 0x0f;
            const bool shared = type_is_all_registrants(type);
            if (!type_name(type) || (reservation->held && !shared && reservation->key != entry.key))
                quality = REPLY_DAMAGED;
            *reservation = (struct pr_reservation){true, shared ? 0 : entry.key, type};
        }
        if (!fits)
            return REPLY_DAMAGED;
        in_step = port_good && id_length == entry.port.length;
        at += DESCRIPTOR + id_length;
    }
    return at == end ? quality : REPLY_DAMAGED;
}

bool pr_in_decode_reservation(const uint8_t *reply, size_t length, uint32_t *generation,
                              struct pr_reservation *reservation)
{
    *reservation = (struct pr_reservation){0};
    if (length < HEADER)
        return false;
    *generation = sg_get_unaligned_be32(reply);
    const enum pr_type type = length > RESERVATION_TYPE_AT ? reply[RESERVATION_TYPE_AT] & 0x0f : PR_NO_TYPE;
    /* "None", followed by a reservation, must not be taken for a free drive. */
    if (claimed_length(reply) == HEADER)
        return !type_name(type);
    if (claimed_length(reply) <= RESERVATION_TYPE_AT || type == PR_NO_TYPE)
        return false;
    const uint64_t key = type_is_all_registrants(type) ? 0 : sg_get_unaligned_be64(reply + HEADER);
    *reservation = (struct pr_reservation){true, key, type};
    return true;
}

bool pr_in_decode_capabilities(const uint8_t *reply, size_t length, struct pr_capabilities *capabilities)
{
    enum { NEEDED = 6, PLAUSIBLE = 0xff };
    if (length < NEEDED || sg_get_unaligned_be16(reply) < NEEDED || sg_get_unaligned_be16(reply) > PLAUSIBLE)
        return false;
    *capabilities = (struct pr_capabilities){
        .replace_lost = reply[2] & 0x80,
        .compatible = reply[2] & 0x10,
        .specify_ports = reply[2] & 0x08,
        .all_target_ports = reply[2] & 0x04,
        .can_persist = reply[2] & 0x01,
        .types_known = reply[3] & 0x80,
        .allow_commands = reply[3] >> 4 & 0x07,
        .persisting = reply[3] & 0x01,
        .types = reply[3] & 0x80 ? sg_get_unaligned_le16(reply + 4) : 0,
    };
    return true;
}
