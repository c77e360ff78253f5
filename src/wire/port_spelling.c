/* Ports as people and other tools write them, and as we print them. */
#include <scsi/sg_unaligned.h>
#include <string.h>

#include "base/number.h"
#include "wire/port.h"

enum { ISCSI_NAME_MAX = 223, WWPN_SIZE = 8 };
static const char port_name_mark[] = "pn-0x";
static const char hex_digits[] = "0123456789abcdef";

/* Digits bare, after 0x, or in equal groups split by colons, hyphens or spaces. */
static bool parse_address(const char *string, uint8_t *bytes, size_t size)
{
    const size_t group = strcspn(string, ":- ");
    const char separator = string[group];
    if (!separator && text_after(string, "0x"))
        string += 2;
    if (separator && group != 2 && group != 4)
        return false;
    for (size_t i = 0; i < size; i++, string += 2) {
        if (separator && i > 0 && 2 * i % group == 0 && *string++ != separator)
            return false;
        if (strspn(string, hex_digits) < 2)
            return false;
        number_parse_bytes((const char[]){string[0], string[1], '\0'}, ',', bytes + i, 1);
    }
    return !*string;
}

static bool parse_form(const struct address_form *form, const char *digits, struct port *port,
                       struct failure *why)
{
    *port = (struct port){.length = PORT_MIN, .id = {(uint8_t)form->protocol}};
    uint64_t short_id;
    if (form->protocol == PROTOCOL_SOP &&
        number_parse_hex(text_after(digits, "0x") ? digits + 2 : digits, &short_id) &&
        short_id <= UINT16_MAX) {
        sg_put_unaligned_be16((uint16_t)short_id, port->id + form->offset);
        return true;
    }
    return parse_address(digits, port->id + form->offset, form->size) ||
           fail(why, STATUS_USAGE, "%s", form->rule);
}

static bool parse_spi(const char *numbers, struct port *port, struct failure *why)
{
    const int first = (int)strcspn(numbers, ",");
    uint64_t address, target_port;
    struct failure ignored = {0};
    if (!numbers[first] || !number_parse(text_format("%.*s", first, numbers).s, &address, &ignored) ||
        !number_parse(numbers + first + 1, &target_port, &ignored) || address > UINT16_MAX ||
        target_port > UINT16_MAX)
        return fail(why, STATUS_USAGE, "write spi,ADDRESS,RTPI with two numbers up to 65535");
    *port = (struct port){.length = PORT_MIN, .id = {PROTOCOL_SPI}};
    sg_put_unaligned_be16((uint16_t)address, port->id + 2);
    sg_put_unaligned_be16((uint16_t)target_port, port->id + 6);
    return true;
}

static bool looks_like_iscsi(const char *word)
{
    return text_after(word, "iqn.") || text_after(word, "eui.") || text_after(word, "naa.");
}

/* A short one that starts with 0 is not iSCSI-SCST's spelling, but a whole one with a digit left out. */
static bool is_isid(const char *digits)
{
    const size_t count = strspn(digits, hex_digits);
    if (count == 0 || count > ISID_DIGITS || digits[count])
        return false;
    return count == ISID_DIGITS || count == 1 || digits[0] != '0';
}

/* RFC 3722 has no underscore, but initiators in the field do. */
static bool parse_iscsi(const char *word, struct port *port, struct failure *why)
{
    const size_t name = strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789.:-_");
    const char *isid = text_after(word + name, ISID_MARK);
    if (word[name] && word[name] != ',')
        return fail(why, STATUS_USAGE, "an iSCSI name has only letters, digits, and . : - _");
    if (name <= strlen("iqn.") || name > ISCSI_NAME_MAX)
        return fail(why, STATUS_USAGE, "an iSCSI name has 5 to 223 characters");
    if (word[name] && (!isid || !is_isid(isid)))
        return fail(
            why, STATUS_USAGE,
            "after an iSCSI name comes only ,i,0x and an ISID of 12 hex digits, or as the drive lists it");
    port_encode_iscsi(word, strlen(word), port);
    return true;
}

/* On Fibre Channel and SAS, a slip in naa.WWPN must not turn it into an iSCSI name. */
static bool parse_naa(const char *word, enum protocol transport, struct port *port, struct failure *why)
{
    const char *digits = word + strlen("naa.");
    uint8_t long_name[2 * WWPN_SIZE];
    if (!port_transport_has_wwpns(transport) || strstr(digits, ISID_MARK) ||
        parse_address(digits, long_name, sizeof long_name))
        return parse_iscsi(word, port, why);
    return parse_form(port_address_form(transport), digits, port, why);
}

/* A WWPN typed with commas, or an address at the wrong offset, would else decode as some other port. */
static bool keeps_every_byte(const uint8_t bytes[PORT_MAX], size_t count, const struct port *port)
{
    const enum protocol protocol = port_protocol(port);
    if (protocol == PROTOCOL_ISCSI) /* its padding may be longer than ours */
        return (bytes[0] & ~WITH_ISID) == PROTOCOL_ISCSI && bytes[1] == 0 &&
               memcmp(bytes + ISCSI_TEXT_AT, port->id + ISCSI_TEXT_AT, PORT_MAX - ISCSI_TEXT_AT) == 0;
    if (!port_address_form(protocol) && protocol != PROTOCOL_SPI)
        return count == PORT_MIN;
    return memcmp(bytes, port->id, PORT_MIN) == 0;
}

static bool parse_raw(const char *word, struct port *port, struct failure *why)
{
    uint8_t bytes[PORT_MAX] = {0};
    const size_t count = number_parse_bytes(word, strchr(word, ',') ? ',' : ' ', bytes, sizeof bytes);
    if (count < 2)
        return fail(
            why, STATUS_USAGE,
            "it is none of fcp,WWPN  sas,ADDRESS  iqn.NAME  srp,  sbp,  spi,  sop,  or hex bytes split by "
            "commas");
    const bool iscsi = (bytes[0] & 0x0f) == PROTOCOL_ISCSI;
    const size_t whole = iscsi ? ISCSI_TEXT_AT + (size_t)sg_get_unaligned_be16(bytes + 2) : PORT_MIN;
    if (whole > PORT_MAX || (count > whole && count > PORT_MIN) || !port_decode(bytes, whole, port))
        return fail(
            why, STATUS_USAGE,
            "these bytes are no TransportID: the length is wrong for the protocol, or the name is missing");
    if (!keeps_every_byte(bytes, count, port))
        return fail(
            why, STATUS_USAGE,
            "these bytes are no TransportID: they do not fit the layout of the protocol in the first; "
            "write an address as fcp,WWPN or sas,ADDRESS");
    return true;
}

/*
 * Eight bytes split by spaces are also a TransportID without its trailing zeros, as sg_persist takes it. The
 * first digit tells them apart: there it is the format code, 0 or 4, and no WWPN has those as its NAA.
 */
static bool is_bare_address(const char *word)
{
    uint8_t address[WWPN_SIZE];
    if (strcspn(word, " ") == 2 && (word[0] == '0' || word[0] == '4'))
        return false;
    return parse_address(word, address, sizeof address);
}

bool port_is_prefixed(const char *word)
{
    const struct text trimmed = text_trim(word);
    return port_prefixed_form(trimmed.s) || text_after(trimmed.s, "spi,") ||
           text_after(trimmed.s, port_name_mark) || looks_like_iscsi(trimmed.s);
}

bool port_parse(const char *string, enum protocol transport, struct port *port, struct failure *why)
{
    const struct text lower = text_lower(text_trim(string).s);
    const char *word = lower.s;
    const struct address_form *form = port_prefixed_form(word);
    if (form)
        return parse_form(form, word + strlen(form->prefix), port, why);
    if (text_after(word, "spi,"))
        return parse_spi(word + strlen("spi,"), port, why);
    if (text_after(word, port_name_mark))
        return parse_form(port_address_form(port_transport_has_wwpns(transport) ? transport : PROTOCOL_FCP),
                          word + strlen("pn-"), port, why);
    if (text_after(word, "naa."))
        return parse_naa(word, transport, port, why);
    if (looks_like_iscsi(word))
        return parse_iscsi(word, port, why);

    if (!is_bare_address(word))
        return parse_raw(word, port, why);
    if (!port_transport_has_wwpns(transport))
        return fail(why, STATUS_USAGE,
                    "a bare address needs a drive on Fibre Channel or SAS; put fcp, or sas, before it");
    return parse_form(port_address_form(transport), word, port, why);
}

bool port_naa_as_address(const struct port *name, enum protocol transport, struct port *address)
{
    const char *digits = port_is_bare(name) ? text_after(port_iscsi_text(name), "naa.") : NULL;
    return digits && port_transport_has_wwpns(transport) &&
           parse_form(port_address_form(transport), text_lower(digits).s, address, &(struct failure){0});
}

struct text port_text(const struct port *port)
{
    const struct address_form *form = port_address_form(port_protocol(port));
    if (form)
        return text_format("%s%s", form->prefix, text_hex(port->id + form->offset, form->size, "").s);

    const struct text text = port_protocol(port) == PROTOCOL_ISCSI
                                 ? text_lower(port_iscsi_text(port))
                                 : text_format("spi,%u,%u", sg_get_unaligned_be16(port->id + 2),
                                               sg_get_unaligned_be16(port->id + 6));
    struct port again;
    const bool reads_back = port_parse(text.s, PROTOCOL_NONE, &again, &(struct failure){0}) &&
                            port_compare(port, &again) == PORT_SAME;
    return reads_back ? text : text_hex(port->id, port->length, ",");
}
