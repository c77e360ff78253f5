#include "base/number.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdefABCDEF";
static const char too_large[] = "it is too large";

/* strtoull alone would take signs and spaces. */
static bool leading_decimal(const char **string, uint64_t *value, struct failure *why)
{
    if (!isdigit((uint8_t)(*string)[0]))
        return fail(why, STATUS_USAGE,
                    **string == '-' ? "it cannot be negative" : "it does not start with a digit");
    char *end;
    errno = 0;
    *value = strtoull(*string, &end, 10);
    *string = end;
    return errno == 0 || fail(why, STATUS_USAGE, too_large);
}

bool number_parse_hex(const char *digits, uint64_t *value)
{
    const size_t count = strspn(digits, hex_digits);
    if (count == 0 || count > 16 || digits[count])
        return false;
    *value = strtoull(digits, NULL, 16);
    return true;
}

bool number_parse(const char *string, uint64_t *value, struct failure *why)
{
    const struct text trimmed = text_trim(string);
    const char *rest = text_after(trimmed.s, "0x");
    if (rest)
        return number_parse_hex(rest, value) || fail(why, STATUS_USAGE, "0x needs 1 to 16 hex digits");
    rest = trimmed.s;
    if (!leading_decimal(&rest, value, why))
        return false;
    return !*rest || fail(why, STATUS_USAGE, "it is not a whole number");
}

bool number_parse_size(const char *string, uint64_t *bytes, struct failure *why)
{
    static const char prefixes[] = "kmgtp";
    const struct text lower = text_lower(text_trim(string).s);
    if (text_after(lower.s, "0x"))
        return number_parse(string, bytes, why);
    const char *rest = lower.s;
    if (!leading_decimal(&rest, bytes, why))
        return false;
    if (!*rest)
        return true;

    rest += *rest == ' ';
    const char *prefix = strchr(prefixes, *rest);
    if (!prefix || (rest[1] && strcmp(rest + 1, "ib") != 0 && strcmp(rest + 1, "b") != 0))
        return fail(why, STATUS_USAGE,
                    "a size is a whole number of bytes, or of K, M, G, T or P (64K is 65536, 64KB is 64000)");
    const uint64_t base = rest[1] == 'b' ? 1000 : 1024;
    for (const char *p = prefixes; p <= prefix; p++)
        if (__builtin_mul_overflow(*bytes, base, bytes))
            return fail(why, STATUS_USAGE, too_large);
    return true;
}

bool number_parse_duration(const char *string, uint64_t *milliseconds, struct failure *why)
{
    static const char units[] = "smhd";
    static const uint64_t seconds[] = {1, 60, 3600, 86400};
    const struct text lower = text_lower(text_trim(string).s);
    uint64_t whole = 0, thousandths = 0;
    const char *rest = lower.s;
    if (!leading_decimal(&rest, &whole, why))
        return false;
    if (rest[0] == '.' && isdigit((uint8_t)rest[1])) {
        uint64_t weight = 100;
        for (rest++; isdigit((uint8_t)*rest); rest++, weight /= 10)
            thousandths += weight * (uint64_t)(*rest - '0');
    }

    const char *unit = *rest ? strchr(units, *rest) : units;
    if (!unit || (*rest && rest[1]))
        return fail(why, STATUS_USAGE, "a time is in seconds, or ends in s, m, h or d (90, 5m, 2h)");
    if (whole > UINT32_MAX)
        return fail(why, STATUS_USAGE, too_large);
    *milliseconds = (whole * 1000 + thousandths) * seconds[unit - units];
    return true;
}

size_t number_parse_bytes(const char *string, char separator, uint8_t *bytes, size_t room)
{
    for (size_t count = 0; count < room; string++) {
        const size_t digits = strspn(string, hex_digits);
        if (digits == 0 || digits > 2 || (string[digits] && string[digits] != separator))
            return 0;
        bytes[count++] = (uint8_t)strtoul(string, NULL, 16);
        string += digits;
        if (!*string)
            return count;
    }
    return 0;
}

struct text number_size_text(uint64_t bytes)
{
    if (bytes < 1000)
        return text_format("%" PRIu64 " B", bytes);
    const char *prefix = "kMGTPE";
    double value = (double)bytes / 1000;
    for (; value >= 999.5; prefix++)
        value /= 1000;
    return text_format("%.*f %cB", value < 9.95 ? 1 : 0, value, *prefix);
}

struct text number_duration_text(uint64_t milliseconds)
{
    const uint64_t minutes = milliseconds / 60000;
    if (minutes < 2)
        return text_format("%g s", (double)milliseconds / 1000);
    if (minutes < 60)
        return text_format("%" PRIu64 " min", minutes);
    return text_format("%" PRIu64 " h %" PRIu64 " min", minutes / 60, minutes % 60);
}

struct text number_age_text(uint64_t milliseconds)
{
    const uint64_t minutes = milliseconds / 60000, hours = minutes / 60;
    if (hours == 0)
        return number_duration_text(milliseconds - milliseconds % 1000);
    const bool in_days = hours >= 48;
    struct text text = text_format("%" PRIu64 " %s", in_days ? hours / 24 : hours, in_days ? "d" : "h");
    const uint64_t rest = in_days ? hours % 24 : minutes % 60;
    if (rest > 0)
        text_append(&text, " %" PRIu64 " %s", rest, in_days ? "h" : "min");
    return text;
}
