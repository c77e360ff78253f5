#include "wire/attributes.h"

#include <inttypes.h>
#include <scsi/sg_unaligned.h>
#include <string.h>
#include <strings.h>

enum { LIST_HEADER = 8, ATTRIBUTE_HEADER = 9, TIMESTAMP_SIZE = 12, ISCSI_NAME_AT = 4 };
enum { FORMAT_ASCII = 0x01, TYPE_LEGACY = 0x10 };

enum attribute_id {
    TIMESTAMP_WHEN_PROCESSED = 0x0001,
    RESERVATION_INFORMATION = 0x0010,
    PREVENT_REMOVAL_INFORMATION = 0x0012,
    TRANSPORT_ID = 0x1000,
    RELATIVE_TARGET_PORT = 0x1001,
    LAST_ACCESS_TIME = 0x1002,
    DEVICE_FILE_NAME = 0x1800,
    HOST_NAME = 0x1802,
    DRIVER_NAME = 0x1805,
    PROCESS_ID = 0x1807,
};

/* What is still to be read. Lengths nest four deep in a reply, and `take` is where each is checked. */
struct bytes {
    const uint8_t *at;
    size_t length;
};

struct attribute {
    uint16_t nexus_index;
    uint16_t id;
    struct bytes value;
};

static bool take(struct bytes *rest, size_t length, struct bytes *part)
{
    if (length > rest->length)
        return false;
    *part = (struct bytes){rest->at, length};
    rest->at += length;
    rest->length -= length;
    return true;
}

/* A length of four bytes, and then that many. */
static bool take_counted(struct bytes *rest, struct bytes *part)
{
    struct bytes count;
    return take(rest, 4, &count) && take(rest, sg_get_unaligned_be32(count.at), part);
}

static bool take_attribute(struct bytes *rest, struct attribute *attribute)
{
    struct bytes header;
    if (!take(rest, ATTRIBUTE_HEADER - 4, &header))
        return false;
    attribute->nexus_index = sg_get_unaligned_be16(header.at);
    attribute->id = sg_get_unaligned_be16(header.at + 2);
    return take_counted(rest, &attribute->value);
}

static bool is_attribute_list(struct bytes list)
{
    struct attribute attribute;
    while (list.length > 0)
        if (!take_attribute(&list, &attribute))
            return false;
    return true;
}

static bool open_reply(const uint8_t *reply, size_t length, struct bytes *list)
{
    struct bytes rest = {reply, length}, report_type;
    return take(&rest, 4, &report_type) && take_counted(&rest, list) && list->length > 0 &&
           is_attribute_list(*list);
}

static struct timestamp decode_timestamp(struct bytes value)
{
    if (value.length != TIMESTAMP_SIZE || sg_get_unaligned_be16(value.at) != TIMESTAMP_SIZE - 2)
        return (struct timestamp){0};
    return (struct timestamp){
        .known = true, .origin = value.at[2] & 0x07, .milliseconds = sg_get_unaligned_be48(value.at + 4)};
}

/* An iSCSI name that fills the attribute, with no NUL to end it, is only the start of a name. */
static bool is_cut_iscsi_name(struct bytes id)
{
    return id.length >= PORT_MIN && (id.at[0] & 0x0f) == PROTOCOL_ISCSI &&
           !memchr(id.at + ISCSI_NAME_AT, '\0', id.length - ISCSI_NAME_AT);
}

static void decode_string(struct bytes value, char *string, size_t size)
{
    text_copy(string, size, text_field(value.at, value.length).s);
}

static void add_to_nexus(const struct attribute *attribute, struct nexus *nexus)
{
    const struct bytes value = attribute->value;
    switch (attribute->id) {
    case TRANSPORT_ID:
        if (!is_cut_iscsi_name(value))
            port_decode(value.at, value.length, &nexus->port);
        break;
    case RELATIVE_TARGET_PORT:
        if (value.length == 2)
            nexus->target_port = sg_get_unaligned_be16(value.at);
        break;
    case LAST_ACCESS_TIME:
        nexus->last_command = decode_timestamp(value);
        break;
    case DEVICE_FILE_NAME:
        decode_string(value, nexus->device, sizeof nexus->device);
        break;
    case HOST_NAME:
        decode_string(value, nexus->host, sizeof nexus->host);
        break;
    case DRIVER_NAME:
        decode_string(value, nexus->driver, sizeof nexus->driver);
        break;
    case PROCESS_ID:
        decode_string(value, nexus->process, sizeof nexus->process);
        break;
    default:
        break;
    }
}

/*
 * One of a descriptor's two lists: the attributes that the target keeps, or those that the initiator wrote.
 */
static bool take_nexus_list(struct bytes *descriptor, struct nexus *nexus)
{
    struct bytes list;
    if (!take_counted(descriptor, &list) || !is_attribute_list(list))
        return false;
    for (struct attribute attribute; take_attribute(&list, &attribute);)
        add_to_nexus(&attribute, nexus);
    return true;
}

static bool take_descriptor(struct bytes *rest, struct nexus *nexus)
{
    struct bytes descriptor, created;
    if (!take_counted(rest, &descriptor) || !take(&descriptor, TIMESTAMP_SIZE, &created))
        return false;
    *nexus = (struct nexus){.since = decode_timestamp(created)};
    if (!take_nexus_list(&descriptor, nexus))
        return false;
    return take_nexus_list(&descriptor, nexus);
}

static bool decode_reservation(struct bytes value, struct attributes *attributes)
{
    struct bytes header;
    if (attributes->reserved || !take(&value, 2, &header) || header.at[0] > TYPE_LEGACY)
        return false;
    attributes->reserved = true;
    attributes->legacy = header.at[0] == TYPE_LEGACY;
    attributes->type = attributes->legacy ? PR_NO_TYPE : (enum pr_type)header.at[0];
    while (value.length > 0) {
        struct nexus holder;
        if (!take_descriptor(&value, &holder))
            return false;
        if (attributes->holder_count++ == 0)
            attributes->holder = holder;
    }
    return attributes->holder_count > 0;
}

static bool decode_lockers(struct bytes value, struct attributes *attributes)
{
    while (value.length > 0) {
        struct nexus locker;
        if (!take_descriptor(&value, &locker))
            return false;
        if (attributes->locker_count++ == 0)
            attributes->locker = locker;
    }
    return true;
}

static bool add_to_unit(const struct attribute *attribute, struct attributes *attributes)
{
    /* The drive may list an attribute that does not exist at present, without a value. */
    if (attribute->value.length == 0)
        return true;
    switch (attribute->id) {
    case TIMESTAMP_WHEN_PROCESSED:
        attributes->now = decode_timestamp(attribute->value);
        return true;
    case RESERVATION_INFORMATION:
        return decode_reservation(attribute->value, attributes);
    case PREVENT_REMOVAL_INFORMATION:
        return decode_lockers(attribute->value, attributes);
    default:
        return true;
    }
}

bool attributes_decode(const uint8_t *reply, size_t length, struct attributes *attributes)
{
    *attributes = (struct attributes){0};
    struct bytes list;
    if (!open_reply(reply, length, &list))
        return false;
    struct attributes found = {0};
    for (struct attribute attribute; take_attribute(&list, &attribute);)
        if (!add_to_unit(&attribute, &found))
            return false;
    *attributes = found;
    return true;
}

static bool could_be_port(struct bytes id, const struct port *port)
{
    if (is_cut_iscsi_name(id))
        return port_protocol(port) == PROTOCOL_ISCSI &&
               strncasecmp((const char *)port->id + ISCSI_NAME_AT, (const char *)id.at + ISCSI_NAME_AT,
                           id.length - ISCSI_NAME_AT) == 0;
    struct port listed;
    port_decode(id.at, id.length, &listed);
    const enum likeness likeness = port_compare(&listed, port);
    return likeness == PORT_SAME || likeness == PORT_COVERED;
}

static struct nexus gather_nexus(struct bytes list, uint16_t nexus_index)
{
    struct nexus nexus = {0};
    for (struct attribute attribute; take_attribute(&list, &attribute);)
        if (attribute.nexus_index == nexus_index)
            add_to_nexus(&attribute, &nexus);
    return nexus;
}

bool attributes_find_nexus(const uint8_t *reply, size_t length, const struct port *port, uint16_t target_port,
                           struct nexus *live)
{
    *live = (struct nexus){0};
    struct bytes list;
    if (port_is_hidden(port) || !open_reply(reply, length, &list))
        return false;

    struct nexus found = {0};
    size_t matches = 0;
    struct bytes rest = list;
    for (struct attribute attribute; take_attribute(&rest, &attribute);) {
        if (attribute.id != TRANSPORT_ID || !could_be_port(attribute.value, port))
            continue;
        const struct nexus nexus = gather_nexus(list, attribute.nexus_index);
        if (target_port != 0 && nexus.target_port != 0 && nexus.target_port != target_port)
            continue;
        found = nexus;
        matches++;
    }
    if (matches == 1)
        *live = found;
    return matches == 1;
}

/* Returns the bytes used. A length of 0 deletes the attribute, so that no earlier program's value stays. */
static size_t put_ascii(uint8_t *attribute, enum attribute_id id, const char *string, size_t length)
{
    sg_put_unaligned_be16((uint16_t)id, attribute + 2);
    attribute[4] = FORMAT_ASCII;
    sg_put_unaligned_be32((uint32_t)length, attribute + 5);
    for (size_t i = 0; i < length; i++) {
        const uint8_t character = (uint8_t)string[i];
        attribute[ATTRIBUTE_HEADER + i] = character >= 0x20 && character <= 0x7e ? character : '?';
    }
    return ATTRIBUTE_HEADER + length;
}

static size_t fitting_host_length(const char *host)
{
    if (strlen(host) <= ATTRIBUTES_MAX_HOST)
        return strlen(host);
    const char *dot = memrchr(host + 1, '.', ATTRIBUTES_MAX_HOST);
    return dot ? (size_t)(dot - host) : ATTRIBUTES_MAX_HOST;
}

size_t attributes_encode_host(const char *host, const char *device, uint32_t process,
                              uint8_t list[ATTRIBUTES_MAX_LIST])
{
    static const char driver[] = ATTRIBUTES_OUR_DRIVER;
    _Static_assert(LIST_HEADER + 4 * ATTRIBUTE_HEADER + ATTRIBUTES_MAX_DEVICE + ATTRIBUTES_MAX_HOST +
                           sizeof driver + ATTRIBUTES_MAX_PROCESS <=
                       ATTRIBUTES_MAX_LIST,
                   "the longest list fits");
    if (strlen(device) > ATTRIBUTES_MAX_DEVICE)
        device += strlen(device) - ATTRIBUTES_MAX_DEVICE;
    /* Part of a process id would be another process's. */
    const struct text digits = text_format("%" PRIu32, process);
    const size_t digit_count = strlen(digits.s) <= ATTRIBUTES_MAX_PROCESS ? strlen(digits.s) : 0;

    memset(list, 0, ATTRIBUTES_MAX_LIST);
    size_t used = LIST_HEADER;
    used += put_ascii(list + used, DEVICE_FILE_NAME, device, strlen(device));
    used += put_ascii(list + used, HOST_NAME, host, fitting_host_length(host));
    used += put_ascii(list + used, DRIVER_NAME, driver, strlen(driver));
    used += put_ascii(list + used, PROCESS_ID, digits.s, digit_count);
    return used;
}

size_t attributes_encode_end_of_process(uint8_t list[ATTRIBUTES_MAX_LIST])
{
    memset(list, 0, ATTRIBUTES_MAX_LIST);
    size_t used = LIST_HEADER;
    used += put_ascii(list + used, DRIVER_NAME, "", 0);
    used += put_ascii(list + used, PROCESS_ID, "", 0);
    return used;
}
