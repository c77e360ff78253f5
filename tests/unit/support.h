/* What the unit tests share. Expected bytes are written out from the standard, never made by the code. */
#ifndef TAPEPR_TESTS_SUPPORT_H
#define TAPEPR_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* Before cmocka.h, whose macro fail would spoil the declaration of ours. */
#include "base/journal.h"

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wire/port.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

#define RUN_TESTS(...)                                        \
    int main(void)                                            \
    {                                                         \
        const struct CMUnitTest tests[] = {__VA_ARGS__};      \
        return cmocka_run_group_tests(tests, NULL, NULL) > 0; \
    }

/* Notices are checked in the journal, and would only clutter the results. */
#define quietly(call)                     \
    do {                                  \
        FILE *const real = stderr;        \
        stderr = fopen("/dev/null", "w"); \
        call;                             \
        fclose(stderr);                   \
        stderr = real;                    \
    } while (0)

/* Keys that read differently backwards and in each half, so that a swap shows. */
#define KEY_A UINT64_C(0x0123456789abcdef)
#define KEY_B UINT64_C(0xf1e2d3c4b5a69788)
#define KEY_A_HEX " 01 23 45 67 89 ab cd ef "
#define KEY_B_HEX " f1 e2 d3 c4 b5 a6 97 88 "

/* TransportIDs, SPC-4 7.6.4. */
#define FCP_TEXT "fcp,21000024ff3dc5a7"
#define FCP_HEX " 00 00*7 21 00 00 24 ff 3d c5 a7 00*8 "
#define SAS_TEXT "sas,500605b00a1b2c3d"
#define SAS_HEX " 06 00*3 50 06 05 b0 0a 1b 2c 3d 00*12 "
#define IQN_TEXT "iqn.2001-04.com.example:h1"
#define IQN_HEX " 05 00 00 1c 'iqn.2001-04.com.example:h1' 00 00 "
#define LOGIN_TEXT IQN_TEXT ",i,0x00023d000001"
#define LOGIN_HEX " 45 00 00 2c 'iqn.2001-04.com.example:h1,i,0x00023d000001' 00 "

struct bytes {
    uint8_t *at;
    size_t length;
};

/*
 * A copy on the heap with no byte to spare, so that AddressSanitizer sees an over-read.
 * The last 256 stay valid, which spares each test the freeing.
 */
static inline struct bytes exactly(const void *from, size_t length)
{
    static uint8_t *kept[256];
    static size_t next;
    uint8_t **slot = &kept[next++ % COUNT_OF(kept)];
    free(*slot);
    *slot = malloc(length); // NOLINT(clang-analyzer-optin.portability.UnixAPI): an empty reply is a case too
    assert_non_null(*slot);
    memcpy(*slot, from, length);
    return (struct bytes){*slot, length};
}

/* "5f" is a byte, "00*8" eight of them, and 'abc' three characters. */
static inline struct bytes hex(const char *notation)
{
    uint8_t bytes[4096];
    size_t length = 0;
    for (const char *c = notation; *(c += strspn(c, " "));) {
        if (*c == '\'') {
            const size_t count = strcspn(++c, "'");
            assert_true(c[count] && count <= sizeof bytes - length);
            memcpy(bytes + length, c, count);
            length += count;
            c += count + 1;
            continue;
        }
        char *end;
        const int value = (int)strtol(c, &end, 16);
        assert_int_equal(end - c, 2);
        const size_t count = *end == '*' ? strtoul(end + 1, &end, 10) : 1;
        assert_true(count <= sizeof bytes - length);
        memset(bytes + length, value, count);
        length += count;
        c = end;
    }
    return exactly(bytes, length);
}

static inline struct bytes first_of(struct bytes whole, size_t length)
{
    assert_true(length <= whole.length);
    return exactly(whole.at, length);
}

static inline uint64_t big_endian(const uint8_t *bytes, size_t length)
{
    uint64_t value = 0;
    for (size_t i = 0; i < length; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline struct port port_from(const char *notation)
{
    const struct bytes bytes = hex(notation);
    struct port port = {.length = (uint8_t)bytes.length};
    memcpy(port.id, bytes.at, bytes.length);
    return port;
}

/* `count` times `unit` between two other strings. */
static inline const char *repeated(const char *before, const char *unit, size_t count, const char *after)
{
    char string[16384];
    assert_true(strlen(before) + count * strlen(unit) + strlen(after) < sizeof string);
    char *end = stpcpy(string, before);
    while (count-- > 0)
        end = stpcpy(end, unit);
    end = stpcpy(end, after);
    return (const char *)exactly(string, (size_t)(end - string) + 1).at;
}

/* SplitMix64: the same numbers on every machine. */
static inline uint64_t next_random(uint64_t *seed)
{
    uint64_t z = *seed += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

#define assert_bytes(actual, actual_length, notation)                \
    do {                                                             \
        const struct bytes expected = hex(notation);                 \
        assert_int_equal((actual_length), expected.length);          \
        assert_memory_equal((actual), expected.at, expected.length); \
    } while (0)

#define assert_contains(string, part)                          \
    do {                                                       \
        const struct text whole = text_format("%s", (string)); \
        if (!strstr(whole.s, (part)))                          \
            fail_msg("\"%s\" lacks \"%s\"", whole.s, (part));  \
    } while (0)

#endif
