#include "wire/key.h"

#include <ctype.h>
#include <inttypes.h>
#include <scsi/sg_unaligned.h>
#include <string.h>

#include "base/number.h"

enum { KEY_SIZE = 8, HASHED_PREFIX = 4, HASH_MARK = '~' };

static bool is_printable(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (bytes[i] < 0x20 || bytes[i] > 0x7e)
            return false;
    return length > 0;
}

static uint64_t pack(const char *characters, size_t length)
{
    uint8_t bytes[KEY_SIZE] = {0};
    memcpy(bytes, characters, length);
    return sg_get_unaligned_be64(bytes);
}

static uint32_t fnv1a(const char *bytes, size_t length)
{
    uint32_t hash = 0x811c9dc5;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (uint8_t)bytes[i]) * 0x01000193;
    return hash;
}

uint64_t key_of_host(const char *host_name)
{
    struct text name = text_lower(host_name);
    const size_t length = strcspn(name.s, ".");
    name.s[length] = '\0';
    /* "(none)" is the kernel's name for a host that was never given one. */
    if (strcmp(name.s, "localhost") == 0 || strcmp(name.s, "(none)") == 0)
        return 0;
    if (length <= KEY_SIZE)
        return pack(name.s, length);
    return pack(name.s, HASHED_PREFIX) | (uint64_t)HASH_MARK << 24 | (fnv1a(name.s, length) & 0xffffff);
}

static bool parse_text(const char *characters, uint64_t *key, struct failure *why)
{
    const size_t length = strlen(characters);
    if (length > KEY_SIZE || !is_printable((const uint8_t *)characters, length))
        return fail(why, STATUS_USAGE, "text: takes 1 to 8 printable ASCII characters");
    *key = pack(characters, length);
    return true;
}

static bool parse_host(const char *name, uint64_t *key, struct failure *why)
{
    if (!is_printable((const uint8_t *)name, strlen(name)) || strchr(name, ' ') || name[0] == '.')
        return fail(why, STATUS_USAGE, "host: takes a host's name");
    *key = key_of_host(name);
    return *key || fail(why, STATUS_USAGE, "every machine may be called that, so it has no default key");
}

static bool parse_digits(const char *word, uint64_t *key, struct failure *why)
{
    const char separator = word[strcspn(word, ":- ")];
    if (word[0] == '-')
        return fail(why, STATUS_USAGE, "a key cannot be negative");
    if (separator && !isalpha((uint8_t)word[strspn(word, "0123456789abcdefABCDEF:- ")])) {
        uint8_t bytes[KEY_SIZE];
        if (number_parse_bytes(word, separator, bytes, sizeof bytes) != sizeof bytes)
            return fail(why, STATUS_USAGE,
                        "a key that is split into bytes needs 8 of them, in hex, with one kind of separator");
        *key = sg_get_unaligned_be64(bytes);
        return true;
    }

    const char *digits = text_after(word, "0x") ? word + 2 : word;
    if (number_parse_hex(digits, key))
        return true;
    if (!*digits)
        return fail(why, STATUS_USAGE, "it has no digits");
    if (digits[strspn(digits, "0123456789abcdefABCDEF")])
        return fail(why, STATUS_USAGE, "it is not hexadecimal");
    return fail(why, STATUS_USAGE, "it has more than 16 hex digits");
}

/* Somebody who types a word that is no number has probably left out its prefix. */
static struct text suggest_prefix(const char *word)
{
    uint64_t unused;
    if (!isalpha((uint8_t)word[0]) || number_parse_hex(word, &unused))
        return (struct text){""};
    if (parse_text(word, &unused, &(struct failure){0}))
        return text_format("; for these characters as the key, write text:%s", word);
    if (parse_host(word, &unused, &(struct failure){0}) && !strchr(word, ':'))
        return text_format("; for the key of the host with that name, write host:%s", word);
    return (struct text){""};
}

bool key_parse(const char *string, uint64_t *key, struct failure *why)
{
    while (isspace((uint8_t)*string))
        string++;
    const struct text word = text_trim(string);
    const char *characters = text_after(string, "text:"), *host = text_after(word.s, "host:");
    if (characters)
        return parse_text(characters, key, why);
    if (host)
        return parse_host(host, key, why);
    struct failure cause = {0};
    if (!parse_digits(word.s, key, &cause))
        return fail(why, cause.status, "%s%s", cause.message.s, suggest_prefix(word.s).s);
    return *key || fail(why, STATUS_USAGE, "0 is not a key: to a drive it means \"not registered\"");
}

struct text key_text(uint64_t key)
{
    return text_format("0x%016" PRIx64, key);
}

/* Printable characters, then nothing but NULs. */
static bool padded_text(const uint8_t *bytes, size_t size, struct text *text)
{
    while (size > 0 && bytes[size - 1] == 0)
        size--;
    if (!is_printable(bytes, size))
        return false;
    *text = text_field(bytes, size);
    return text->s[0] != '\0';
}

enum key_maker key_decode(uint64_t key, struct text *hint)
{
    uint8_t b[KEY_SIZE];
    sg_put_unaligned_be64(key, b);
    if (key >> 32 == 0x40000000) {
        *hint = text_format("%u.%u.%u.%u", b[4], b[5], b[6], b[7]);
        return KEY_LTFS_IPV4;
    }
    if (b[0] == 0x60) {
        *hint = text_format("*%02x:%x:%x:%x", b[1], sg_get_unaligned_be16(b + 2),
                            sg_get_unaligned_be16(b + 4), sg_get_unaligned_be16(b + 6));
        return KEY_LTFS_IPV6;
    }
    if (b[0] == 0x10 && padded_text(b + 1, KEY_SIZE - 1, hint))
        return KEY_LTFS_HOST;
    if (b[HASHED_PREFIX] == HASH_MARK && is_printable(b, HASHED_PREFIX) &&
        padded_text(b, HASHED_PREFIX, hint))
        return KEY_HASHED_HOST;
    return padded_text(b, KEY_SIZE, hint) ? KEY_PRINTABLE : KEY_OPAQUE;
}
