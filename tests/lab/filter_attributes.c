/* For filter_ibm.c: the dynamic runtime attributes, and the table of logged-in hosts. */
#include "filter_ibm.h"

enum { ATTRIBUTE_HEADER = 9, READ_ONLY = 0x80, LEGACY = 0x10 };
enum report_type { SUPPORTED_IDS, THIS_NEXUS, EVERY_NEXUS };

static size_t number_at(const uint8_t *bytes, size_t width)
{
    size_t number = 0;
    for (size_t i = 0; i < width; i++)
        number = number << 8 | bytes[i];
    return number;
}

static void put_counted(struct buffer *buffer, const struct buffer *part)
{
    buffer_put_number(buffer, 4, part->length);
    buffer_put(buffer, part->bytes, part->length);
}

static void put_attribute(struct buffer *list, unsigned nexus, uint16_t id, const struct buffer *value)
{
    buffer_put_number(list, 2, nexus);
    buffer_put_number(list, 2, id);
    buffer_put_number(list, 1, READ_ONLY);
    put_counted(list, value);
}

static struct buffer timestamp(uint64_t milliseconds)
{
    struct buffer time = {0};
    buffer_put_number(&time, 4, 0x000a0000);
    buffer_put_number(&time, 6, milliseconds);
    buffer_put_number(&time, 2, 0);
    return time;
}

static struct buffer target_attributes(unsigned port)
{
    struct buffer list = {0}, transport_id = {.length = 8}, target_port = {0};
    buffer_put_number(&transport_id, 8, IBM_WWPN(port));
    buffer_put_number(&transport_id, 8, 0);
    put_attribute(&list, port, 0x1000, &transport_id);
    buffer_put_number(&target_port, 2, ibm_load_number(IBM_UNIT, "target-port"));
    put_attribute(&list, port, 0x1001, &target_port);
    if (ibm_exists(port, "used")) {
        const struct buffer used = timestamp(ibm_load_number(port, "used"));
        put_attribute(&list, port, 0x1002, &used);
    }
    return list;
}

struct buffer ibm_describe_nexus(unsigned port)
{
    const struct buffer target = target_attributes(port), initiator = ibm_load(port, "written");
    struct buffer rest = timestamp(ibm_clock()), descriptor = {0};
    put_counted(&rest, &target);
    put_counted(&rest, &initiator);
    put_counted(&descriptor, &rest);
    return descriptor;
}

static void put_file(struct buffer *buffer, unsigned port, const char *name)
{
    const struct buffer contents = ibm_load(port, name);
    buffer_put(buffer, contents.bytes, contents.length);
}

/*
 * LIO says whether the drive is reserved, and by whom if persistently. Empty if it is not, or if the
 * reservation was not made through the filter.
 */
static struct buffer reservation_information(const struct sent *sent)
{
    enum { DESCRIPTOR_SIZE = 24 + 24, HOLDER_AT = 12, TYPE_AT = 13, PORT_AT = 24 + 15 };
    bool legacy;
    const struct buffer status = ibm_read_full_status(sent, &legacy);
    struct buffer value = {.length = 2, .bytes = {LEGACY}};
    for (unsigned port = IBM_FIRST_PORT; legacy && port <= IBM_LAST_PORT; port++)
        put_file(&value, port, "legacy");
    for (size_t at = 8; !legacy && at < 8 + number_at(status.bytes + 4, 4); at += DESCRIPTOR_SIZE) {
        const uint8_t *registrant = status.bytes + at;
        if (registrant[HOLDER_AT] & 0x01) {
            value.bytes[0] = registrant[TYPE_AT] & 0x0f;
            put_file(&value, registrant[PORT_AT], "persistent");
        }
    }
    return value.length > 2 ? value : (struct buffer){0};
}

static struct buffer all_attributes(const struct sent *sent, unsigned asker, enum report_type report_type)
{
    const struct buffer now = timestamp(ibm_clock()), reservation = reservation_information(sent);
    struct buffer list = {0}, lockers = {0};
    put_attribute(&list, IBM_UNIT, 0x0001, &now);
    if (reservation.length > 0)
        put_attribute(&list, IBM_UNIT, 0x0010, &reservation);
    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++)
        put_file(&lockers, port, "prevents");
    if (lockers.length > 0)
        put_attribute(&list, IBM_UNIT, 0x0012, &lockers);

    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++) {
        if (report_type == THIS_NEXUS && port != asker)
            continue;
        const struct buffer target = target_attributes(port);
        buffer_put(&list, target.bytes, target.length);
        put_file(&list, port, "written");
    }
    return list;
}

int ibm_read_attributes(const struct sent *sent, unsigned port, unsigned report_type)
{
    static const uint16_t ids[] = {0x0001, 0x0010, 0x0012, 0x1000, 0x1001,
                                   0x1002, 0x1800, 0x1802, 0x1805, 0x1807};
    const size_t first = number_at(sent->io->cmdp + 2, 2), last = number_at(sent->io->cmdp + 4, 2);
    if (report_type > EVERY_NEXUS || last < first)
        return filter_sense(sent, ILLEGAL_REQUEST, 0x24, 0x00);

    struct buffer wanted = {0};
    if (report_type == SUPPORTED_IDS) {
        for (size_t i = 0; i < sizeof ids / sizeof ids[0]; i++)
            buffer_put_number(&wanted, 2, ids[i]);
    } else {
        const struct buffer all = all_attributes(sent, port, report_type);
        for (size_t at = 0, size; at < all.length; at += size) {
            const size_t id = number_at(all.bytes + at + 2, 2);
            size = ATTRIBUTE_HEADER + number_at(all.bytes + at + 5, 4);
            if (id >= first && id <= last)
                buffer_put(&wanted, all.bytes + at, size);
        }
    }
    struct buffer reply = {.length = 4, .bytes = {(uint8_t)(report_type << 5)}};
    put_counted(&reply, &wanted);
    return filter_reply(sent, reply.bytes, reply.length);
}

/* The list takes the place of all that this port wrote before. */
int ibm_write_attributes(const struct sent *sent, unsigned port)
{
    const uint8_t *list = sent->io->dxferp;
    const size_t length = sent->io->dxfer_len;
    struct buffer written = {0};
    size_t at = 8;
    while (at + ATTRIBUTE_HEADER <= length) {
        const size_t size = ATTRIBUTE_HEADER + number_at(list + at + 5, 4);
        if (size > length - at || number_at(list + at + 2, 2) < 0x1800)
            break;
        if (size > ATTRIBUTE_HEADER) {
            buffer_put_number(&written, 2, port);
            buffer_put(&written, list + at + 2, size - 2);
        }
        at += size;
    }
    if (at != length || number_at(sent->io->cmdp + 6, 4) != length)
        return filter_sense(sent, ILLEGAL_REQUEST, 0x26, 0x00);
    ibm_store(port, "written", &written);
    return filter_status(sent, 0);
}

int ibm_read_logins(const struct sent *sent)
{
    struct buffer table = {0}, reply = {0};
    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++) {
        if (ibm_exists(port, "gone"))
            continue;
        buffer_put_number(&table, 8, 0); /* node name */
        buffer_put_number(&table, 8, IBM_WWPN(port));
        buffer_put_number(&table, 4, port); /* source id */
        buffer_put_number(&table, 6, 0);    /* login time */
        buffer_put_number(&table, 3, port); /* physical port 0, and host id */
        buffer_put_number(&table, 1, ibm_load_number(IBM_UNIT, "target-port"));
        buffer_put_number(&table, 2, 0);
    }
    put_counted(&reply, &table);
    return filter_reply(sent, reply.bytes, reply.length);
}
