#include "wire/port.h"

#include <scsi/sg_unaligned.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

enum { WITH_ISID = 0x40, ISCSI_TEXT_AT = 4, ISCSI_NAME_MAX = 223, ISID_DIGITS = 12 };
static const char isid_mark[] = ",i,0x";

/* The transports whose TransportID is one address. */
static const struct address_form {
    const char *prefix;
    enum protocol protocol;
    uint8_t offset, size;
    const char *rule;
} forms[] = {
    {"fcp,", PROTOCOL_FCP, 8, 8, "a WWPN has 16 hex digits"},
    {"sas,", PROTOCOL_SAS, 4, 8, "a SAS address has 16 hex digits"},
    {"srp,", PROTOCOL_SRP, 8, 16, "an SRP initiator port has 32 hex digits"},
    {"sbp,", PROTOCOL_SBP, 8, 8, "an EUI-64 has 16 hex digits"},
    {"sop,", PROTOCOL_SOP, 2, 2, "a routing id has 1 to 4 hex digits"},
};

static const struct address_form *form_of(enum protocol protocol)
{
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (forms[i].protocol == protocol)
            return &forms[i];
    return NULL;
}

enum protocol port_protocol(const struct port *port)
{
    return port->length ? (enum protocol)(port->id[0] & 0x0f) : PROTOCOL_NONE;
}

/* Digits bare, after 0x, or in equal groups split by colons. */
static bool parse_address(const char *string, uint8_t *bytes, size_t size)
{
    const size_t group = strcspn(string, ":");
    const char separator = string[group];
    if (!separator && text_after(string, "0x"))
        string += 2;
    if (separator && group != 2 && group != 4)
        return false;
    for (size_t i = 0; i < size; i++, string += 2) {
        if (separator && i > 0 && 2 * i % group == 0 && *string++ != separator)
            return false;
        if (strspn(string, "0123456789abcdef") < 2)
            return false;
        number_parse_bytes((const char[]){string[0], string[1], '\0'}, ',', bytes + i, 1);
    }
    return !*string;
}

static const char *parse_form(const struct address_form *form, const char *digits, struct port *port)
{
    *port = (struct port){.length = PORT_MIN, .id = {(uint8_t)form->protocol}};
    uint64_t short_id;
    if (form->protocol == PROTOCOL_SOP &&
        number_parse_hex(text_after(digits, "0x") ? digits + 2 : digits, &short_id) &&
        short_id <= UINT16_MAX) {
        sg_put_unaligned_be16((uint16_t)short_id, port->id + form->offset);
        return NULL;
    }
    return parse_address(digits, port->id + form->offset, form->size) ? NULL : form->rule;
}

static const char *parse_spi(const char *numbers, struct port *port)
{
    const int first = (int)strcspn(numbers, ",");
    uint64_t address, target_port;
    if (!numbers[first] || number_parse(text_format("%.*s", first, numbers).s, &address) ||
        number_parse(numbers + first + 1, &target_port) || address > UINT16_MAX || target_port > UINT16_MAX)
        return "write spi,ADDRESS,RTPI with two numbers up to 65535";
    *port = (struct port){.length = PORT_MIN, .id = {PROTOCOL_SPI}};
    sg_put_unaligned_be16((uint16_t)address, port->id + 2);
    sg_put_unaligned_be16((uint16_t)target_port, port->id + 6);
    return NULL;
}

static void encode_iscsi(const char *text, size_t length, struct port *port)
{
    const size_t padded = ISCSI_TEXT_AT + ((length + 4) & ~(size_t)3);
    *port = (struct port){.length = (uint8_t)(padded < PORT_MIN ? PORT_MIN : padded)};
    memcpy(port->id + ISCSI_TEXT_AT, text, length);
    port->id[0] =
        PROTOCOL_ISCSI | (strcasestr((const char *)port->id + ISCSI_TEXT_AT, isid_mark) ? WITH_ISID : 0);
    sg_put_unaligned_be16((uint16_t)(port->length - ISCSI_TEXT_AT), port->id + 2);
}

static bool looks_like_iscsi(const char *word)
{
    return text_after(word, "iqn.") || text_after(word, "eui.") || text_after(word, "naa.");
}

/* RFC 3722 has no underscore, but initiators in the field do. */
static const char *parse_iscsi(const char *word, struct port *port)
{
    const size_t name = strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789.:-_");
    const char *isid = text_after(word + name, isid_mark);
    if (word[name] && word[name] != ',')
        return "an iSCSI name has only letters, digits, and . : - _";
    if (name <= strlen("iqn.") || name > ISCSI_NAME_MAX)
        return "an iSCSI name has 5 to 223 characters";
    if (word[name] && (!isid || strspn(isid, "0123456789abcdef") != ISID_DIGITS || isid[ISID_DIGITS]))
        return "after an iSCSI name comes only ,i,0x and an ISID of 12 hex digits";
    encode_iscsi(word, strlen(word), port);
    return NULL;
}

/* A WWPN typed with spaces, or an address at the wrong offset, would else decode as some other port. */
static bool keeps_every_byte(const uint8_t bytes[PORT_MAX], size_t count, const struct port *port)
{
    const enum protocol protocol = port_protocol(port);
    if (protocol == PROTOCOL_ISCSI) /* its padding may be longer than ours */
        return (bytes[0] & ~WITH_ISID) == PROTOCOL_ISCSI && bytes[1] == 0 &&
               memcmp(bytes + ISCSI_TEXT_AT, port->id + ISCSI_TEXT_AT, PORT_MAX - ISCSI_TEXT_AT) == 0;
    if (!form_of(protocol) && protocol != PROTOCOL_SPI)
        return count == PORT_MIN;
    return memcmp(bytes, port->id, PORT_MIN) == 0;
}

static const char *parse_raw(const char *word, struct port *port)
{
    uint8_t bytes[PORT_MAX] = {0};
    const size_t count = number_parse_bytes(word, strchr(word, ',') ? ',' : ' ', bytes, sizeof bytes);
    if (count < 2)
        return "it is none of fcp,WWPN  sas,ADDRESS  iqn.NAME  srp,  sbp,  spi,  sop,  or hex bytes split by "
               "commas";
    const bool iscsi = (bytes[0] & 0x0f) == PROTOCOL_ISCSI;
    const size_t whole = iscsi ? ISCSI_TEXT_AT + (size_t)sg_get_unaligned_be16(bytes + 2) : PORT_MIN;
    if (whole > PORT_MAX || (count > whole && count > PORT_MIN) || !port_decode(bytes, whole, port))
        return "these bytes are no TransportID: the length is wrong for the protocol, or the name is missing";
    if (!keeps_every_byte(bytes, count, port))
        return "these bytes are no TransportID: they do not fit the layout of the protocol in the first; "
               "write an address as fcp,WWPN or sas,ADDRESS";
    return NULL;
}

const char *port_parse(const char *string, enum protocol transport, struct port *port)
{
    const struct text lower = text_lower(text_trim(string).s);
    const char *word = lower.s;
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (text_after(word, forms[i].prefix))
            return parse_form(&forms[i], word + strlen(forms[i].prefix), port);
    if (text_after(word, "spi,"))
        return parse_spi(word + strlen("spi,"), port);
    if (looks_like_iscsi(word))
        return parse_iscsi(word, port);

    uint8_t address[8];
    if (!parse_address(word, address, sizeof address))
        return parse_raw(word, port);
    if (transport != PROTOCOL_FCP && transport != PROTOCOL_SAS)
        return "a bare address needs a drive on Fibre Channel or SAS; put fcp, or sas, before it";
    return parse_form(form_of(transport), word, port);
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
        encode_iscsi(text, size, port);
        return true;
    }
    if (length < PORT_MIN)
        return false;

    /* Reserved bytes are dropped where we know the layout, so that they cannot hide our own port. */
    const struct address_form *form = form_of((enum protocol)(bytes[0] & 0x0f));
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

static const char *iscsi_text(const struct port *port)
{
    return (const char *)port->id + ISCSI_TEXT_AT;
}

bool port_is_bare(const struct port *port)
{
    return port_protocol(port) == PROTOCOL_ISCSI && !(port->id[0] & WITH_ISID);
}

static size_t iscsi_name_length(const struct port *port)
{
    const char *text = iscsi_text(port), *mark = strcasestr(text, isid_mark);
    return mark ? (size_t)(mark - text) : strlen(text);
}

enum likeness port_compare(const struct port *a, const struct port *b)
{
    if (!a->length || !b->length || port_protocol(a) != port_protocol(b))
        return PORT_DIFFERENT;
    if (port_protocol(a) != PROTOCOL_ISCSI)
        return memcmp(a->id, b->id, PORT_MIN) == 0 ? PORT_SAME : PORT_DIFFERENT;

    const size_t name = iscsi_name_length(a);
    if (name != iscsi_name_length(b) || strncasecmp(iscsi_text(a), iscsi_text(b), name) != 0)
        return PORT_DIFFERENT;
    if (strcasecmp(iscsi_text(a), iscsi_text(b)) == 0)
        return PORT_SAME;
    return port_is_bare(a) || port_is_bare(b) ? PORT_COVERED : PORT_OTHER_LOGIN;
}

struct text port_text(const struct port *port)
{
    const struct address_form *form = form_of(port_protocol(port));
    if (form)
        return text_format("%s%s", form->prefix, text_hex(port->id + form->offset, form->size, "").s);

    const struct text text = port_protocol(port) == PROTOCOL_ISCSI
                                 ? text_lower(iscsi_text(port))
                                 : text_format("spi,%u,%u", sg_get_unaligned_be16(port->id + 2),
                                               sg_get_unaligned_be16(port->id + 6));
    struct port again;
    const bool reads_back =
        !port_parse(text.s, PROTOCOL_NONE, &again) && port_compare(port, &again) == PORT_SAME;
    return reads_back ? text : text_hex(port->id, port->length, ",");
}
