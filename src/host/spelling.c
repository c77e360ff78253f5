#include "host/spelling.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

bool spelling_is_address(const char *name)
{
    for (int field = 0; field < 4; field++, name++) {
        const size_t digits = strspn(name, "0123456789");
        name += digits;
        if (digits == 0 || *name != (field < 3 ? ':' : '\0'))
            return false;
    }
    return true;
}

bool spelling_address(const char *name, char address[ADDRESS_SIZE])
{
    size_t length = strlen(name);
    if (length > 2 && name[0] == '[' && name[length - 1] == ']') {
        name++;
        length -= 2;
    } else if (length > 0 && name[length - 1] == ':') {
        length--;
    }
    if (length >= ADDRESS_SIZE)
        return false;
    memcpy(address, name, length);
    address[length] = '\0';
    return spelling_is_address(address);
}

static bool is_prefix_and(const char *name, const char *prefix, const char *digits)
{
    const char *rest = text_after(name, prefix);
    return rest && strcasecmp(rest, digits) == 0;
}

bool spelling_is_wwn_of(const char *name, const struct path *path)
{
    enum { HEADER = 4 };
    const struct text wwn = path_wwn(path);
    if (!wwn.s[0])
        return false;
    const char *digits = strchr(wwn.s, '.') + 1;
    const struct identity *identity = &path->identity;
    const struct text with_colons =
        text_hex(identity->designator + HEADER, identity->designator_length - (size_t)HEADER, ":");
    /* udev puts the designator's type in front. */
    const struct text id_serial = text_format("%x%s", identity->designator[1] & 0x0fU, digits);
    return strcasecmp(name, wwn.s) == 0 || strcasecmp(name, digits) == 0 ||
           strcasecmp(name, with_colons.s) == 0 || is_prefix_and(name, "0x", digits) ||
           is_prefix_and(name, "wwn-0x", digits) || strcasecmp(name, id_serial.s) == 0 ||
           is_prefix_and(name, "scsi-", id_serial.s);
}

/*
 * udev puts one underscore for each run of spaces, while multipath and older versions of udev put one for
 * each space. Both do the same to characters that are unfit for a file name. This gives one form for all of
 * them.
 */
static struct text with_single_underscores(const char *name)
{
    struct text text = {""};
    size_t used = 0;
    for (bool in_gap = false; *name && used + 2 < sizeof text.s; name++) {
        const bool is_kept = isalnum((uint8_t)*name) || strchr("#+-.:=@", *name);
        if (is_kept && in_gap)
            text.s[used++] = '_';
        if (is_kept)
            text.s[used++] = *name;
        in_gap = !is_kept;
    }
    return text;
}

bool spelling_is_id_serial_of(const char *name, const struct path *path)
{
    enum { HEADER = 4, BINARY = 1 };
    const struct identity *identity = &path->identity;
    const uint8_t *designator = identity->designator;
    struct text id_serial;
    /* udev writes the designator's type and its text; without one, an S and what INQUIRY and page 80h say. */
    if (identity->designator_length > HEADER && (designator[0] & 0x0f) != BINARY)
        id_serial = text_format("%x%.*s", designator[1] & 0x0fU, identity->designator_length - HEADER,
                                (const char *)designator + HEADER);
    else if (identity->designator_length == 0 && identity->serial[0])
        id_serial = text_format("S%s %s %s", identity->vendor, identity->product, identity->serial);
    else
        return false;
    const char *link = text_after(name, "scsi-");
    return strcasecmp(with_single_underscores(link ? link : name).s,
                      with_single_underscores(id_serial.s).s) == 0;
}

bool spelling_is_short_serial(const char *name, const char *serial)
{
    /* Devices that have no serial number report zeros, and those name nothing. */
    if (!name[strspn(name, "0")])
        return false;
    while (*serial == '0')
        if (strcasecmp(name, ++serial) == 0)
            return true;
    return false;
}
