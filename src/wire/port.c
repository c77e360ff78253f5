#include "wire/port.h"

#include <inttypes.h>
#include <scsi/sg_unaligned.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

static const struct address_form forms[] = {
    {"fcp,", PROTOCOL_FCP, 8, 8, "a WWPN has 16 hex digits"},
    {"sas,", PROTOCOL_SAS, 4, 8, "a SAS address has 16 hex digits"},
    {"srp,", PROTOCOL_SRP, 8, 16, "an SRP initiator port has 32 hex digits"},
    {"sbp,", PROTOCOL_SBP, 8, 8, "an EUI-64 has 16 hex digits"},
    {"sop,", PROTOCOL_SOP, 2, 2, "a routing id has 1 to 4 hex digits"},
};

const struct address_form *port_address_form(enum protocol protocol)
{
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (forms[i].protocol == protocol)
            return &forms[i];
    return NULL;
}

const struct address_form *port_prefixed_form(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (text_after(word, forms[i].prefix))
            return &forms[i];
    return NULL;
}

enum protocol port_protocol(const struct port *port)
{
    return port->length ? (enum protocol)(port->id[0] & 0x0f) : PROTOCOL_NONE;
}

bool port_transport_has_wwpns(enum protocol transport)
{
    return transport == PROTOCOL_FCP || transport == PROTOCOL_SAS;
}

void port_encode_iscsi(const char *text, size_t length, struct port *port)
{
    const size_t padded = ISCSI_TEXT_AT + ((length + 4) & ~(size_t)3);
    *port = (struct port){.length = (uint8_t)(padded < PORT_MIN ? PORT_MIN : padded)};
    memcpy(port->id + ISCSI_TEXT_AT, text, length);
    port->id[0] =
        PROTOCOL_ISCSI | (strcasestr((const char *)port->id + ISCSI_TEXT_AT, ISID_MARK) ? WITH_ISID : 0);
    sg_put_unaligned_be16((uint16_t)(port->length - ISCSI_TEXT_AT), port->id + 2);
}

bool port_decode(const uint8_t *bytes, size_t length, struct port *port)
{
    *port = (struct port){0};
    if (length > ISCSI_TEXT_AT && (bytes[0] & 0x0f) == PROTOCOL_ISCSI) {
        /* LIO gives less than the standard's 24 bytes for a very short name. */
        const size_t claimed = sg_get_unaligned_be16(bytes + 2), room = length - ISCSI_TEXT_AT;
        const char *text = (const char *)bytes + ISCSI_TEXT_AT;
        const size_t size = strnlen(text, room);
        if (size == 0 || size > claimed || (size == room && claimed != room) ||
            size >= PORT_MAX - ISCSI_TEXT_AT)
            return false;
        port_encode_iscsi(text, size, port);
        return true;
    }
    if (length < PORT_MIN)
        return false;

    /* Reserved bytes are dropped where we know the layout, so that they cannot hide our own port. */
    const struct address_form *form = port_address_form((enum protocol)(bytes[0] & 0x0f));
    port->length = PORT_MIN;
    if (form) {
        port->id[0] = (uint8_t)form->protocol;
        memcpy(port->id + form->offset, bytes + form->offset, form->size);
    } else if ((bytes[0] & 0x0f) == PROTOCOL_SPI) {
        port->id[0] = PROTOCOL_SPI;
        memcpy(port->id + 2, bytes + 2, 2);
        memcpy(port->id + 6, bytes + 6, 2);
    } else {
        memcpy(port->id, bytes, PORT_MIN);
    }
    return true;
}

const char *port_iscsi_text(const struct port *port)
{
    return (const char *)port->id + ISCSI_TEXT_AT;
}

bool port_is_bare(const struct port *port)
{
    return port_protocol(port) == PROTOCOL_ISCSI && !(port->id[0] & WITH_ISID);
}

static size_t iscsi_name_length(const struct port *port)
{
    const char *text = port_iscsi_text(port), *mark = strcasestr(text, ISID_MARK);
    return mark ? (size_t)(mark - text) : strlen(text);
}

uint64_t port_wwpn(const struct port *port)
{
    const enum protocol protocol = port_protocol(port);
    return port_transport_has_wwpns(protocol)
               ? sg_get_unaligned_be64(port->id + port_address_form(protocol)->offset)
               : 0;
}

bool port_is_hidden(const struct port *port)
{
    static const uint8_t zeros[PORT_MIN];
    const struct address_form *form = port_address_form(port_protocol(port));
    /* 0 is a routing id like any other. */
    return form && form->protocol != PROTOCOL_SOP && memcmp(port->id + form->offset, zeros, form->size) == 0;
}

/* Returns the number of the ISID's digits: 0 if there is none, or it is not hex. */
static size_t read_isid(const struct port *port, uint64_t *isid)
{
    if (port_protocol(port) != PROTOCOL_ISCSI)
        return 0;
    const char *digits = text_after(port_iscsi_text(port) + iscsi_name_length(port), ISID_MARK);
    return digits && number_parse_hex(digits, isid) ? strlen(digits) : 0;
}

bool port_has_short_isid(const struct port *port)
{
    uint64_t isid;
    const size_t digits = read_isid(port, &isid);
    return digits > 0 && digits < ISID_DIGITS;
}

struct port port_with_reversed_isid(const struct port *port)
{
    uint64_t isid;
    if (read_isid(port, &isid) != ISID_DIGITS)
        return *port;
    uint8_t bytes[ISID_DIGITS / 2];
    sg_put_unaligned_be48(isid, bytes);
    const struct text text = text_format("%.*s%s%" PRIx64, (int)iscsi_name_length(port),
                                         port_iscsi_text(port), ISID_MARK, sg_get_unaligned_le48(bytes));
    struct port reversed;
    port_encode_iscsi(text.s, strlen(text.s), &reversed);
    return reversed;
}

bool port_has_reversed_isid(const struct port *listed, const struct port *real)
{
    const struct port reversed = port_with_reversed_isid(real);
    return port_compare(listed, &reversed) == PORT_SAME && port_compare(listed, real) != PORT_SAME;
}

enum likeness port_compare(const struct port *a, const struct port *b)
{
    if (!a->length || !b->length || port_protocol(a) != port_protocol(b))
        return PORT_DIFFERENT;
    if (port_protocol(a) != PROTOCOL_ISCSI)
        return memcmp(a->id, b->id, PORT_MIN) == 0 ? PORT_SAME : PORT_DIFFERENT;

    const size_t name = iscsi_name_length(a);
    if (name != iscsi_name_length(b) || strncasecmp(port_iscsi_text(a), port_iscsi_text(b), name) != 0)
        return PORT_DIFFERENT;
    if (strcasecmp(port_iscsi_text(a), port_iscsi_text(b)) == 0)
        return PORT_SAME;
    return port_is_bare(a) || port_is_bare(b) ? PORT_COVERED : PORT_OTHER_LOGIN;
}

bool port_is_shown(const struct port *port)
{
    return port->length && !port_is_hidden(port);
}

bool port_stands_for(const struct port *listed, const struct port *real)
{
    return port_compare(listed, real) >= PORT_COVERED || port_has_reversed_isid(listed, real);
}
