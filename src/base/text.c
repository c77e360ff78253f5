#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

struct text text_vformat(const char *format, va_list values)
{
    struct text text;
    vsnprintf(text.s, sizeof text.s, format, values);
    return text;
}

struct text text_format(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    const struct text text = text_vformat(format, values);
    va_end(values);
    return text;
}

void text_append(struct text *text, const char *format, ...)
{
    const size_t used = strlen(text->s);
    va_list values;
    va_start(values, format);
    vsnprintf(text->s + used, sizeof text->s - used, format, values);
    va_end(values);
}

void text_copy(char *to, size_t size, const char *from)
{
    size_t length = strnlen(from, size - 1);
    while (length > 0 && ((uint8_t)from[length] & 0xc0) == 0x80) /* not in the middle of a character */
        length--;
    memcpy(to, from, length);
    to[length] = '\0';
}

/* C0 and C1 controls, and the Unicode ones that break a line or reverse what follows. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0x061c || code == 0x200e ||
           code == 0x200f || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069) ||
           code == 0xfeff;
}

/* The length of the printable character that starts here, or 0. */
static size_t printable_length(const uint8_t *bytes, size_t left)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = bytes[0];
    if (lead < 0x80)
        return !is_control(lead);
    const size_t length = lead < 0xc0 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf8 ? 4 : 0;
    if (length == 0 || length > left)
        return 0;

    uint32_t code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool valid = code >= smallest[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return valid && !is_control(code) ? length : 0;
}

static struct text clean(const uint8_t *bytes, size_t length, bool keep_lines)
{
    struct text text;
    size_t used = 0;
    for (size_t at = 0; at < length;) {
        const size_t run = keep_lines && bytes[at] == '\n' ? 1 : printable_length(bytes + at, length - at);
        if (used + (run > 0 ? run : strlen("\\xNN")) >= sizeof text.s)
            break;
        if (run > 0) {
            memcpy(text.s + used, bytes + at, run);
            used += run;
            at += run;
        } else {
            used += (size_t)snprintf(text.s + used, sizeof text.s - used, "\\x%02x", bytes[at++]);
        }
    }
    text.s[used] = '\0';
    return text;
}

struct text text_clean(const void *bytes, size_t length)
{
    return clean(bytes, length, false);
}

struct text text_clean_lines(const char *message)
{
    return clean((const uint8_t *)message, strlen(message), true);
}

struct text text_field(const uint8_t *bytes, size_t length)
{
    while (length > 0 && (bytes[length - 1] == ' ' || bytes[length - 1] == 0))
        length--;
    for (; length > 0 && (bytes[0] == ' ' || bytes[0] == 0); length--)
        bytes++;
    return text_clean(bytes, length);
}

struct text text_trim(const char *string)
{
    while (isspace((uint8_t)*string))
        string++;
    size_t length = strlen(string);
    while (length > 0 && isspace((uint8_t)string[length - 1]))
        length--;
    /* Marked, or a parser would take the start of a word for all of it. */
    if (length >= TEXT_SIZE)
        return text_format("%.*s...", TEXT_SIZE - (int)sizeof "...", string);
    return text_format("%.*s", (int)length, string);
}

struct text text_lower(const char *string)
{
    struct text text = text_format("%s", string);
    for (char *c = text.s; *c; c++)
        if (*c >= 'A' && *c <= 'Z')
            *c = (char)(*c - 'A' + 'a');
    return text;
}

struct text text_quote(const char *string)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._,:+-";
    if (*string && !string[strspn(string, plain)])
        return text_format("%s", string);
    struct text text = text_format("'");
    for (const char *c = string; *c; c++)
        text_append(&text, *c == '\'' ? "'\\%c'" : "%c", *c);
    text_append(&text, "'");
    return text;
}

struct text text_hex(const uint8_t *bytes, size_t length, const char *separator)
{
    struct text text;
    text.s[0] = '\0';
    for (size_t i = 0; i < length; i++)
        text_append(&text, "%s%02x", i > 0 ? separator : "", bytes[i]);
    return text;
}

const char *text_after(const char *string, const char *prefix)
{
    const size_t length = strlen(prefix);
    return strncasecmp(string, prefix, length) == 0 ? string + length : NULL;
}
