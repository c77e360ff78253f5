#include "wire/key.h"

#include <inttypes.h>

#include "support.h"

static uint64_t parsed(const char *word)
{
    uint64_t key;
    struct failure why = {0};
    if (!key_parse(word, &key, &why))
        fail_msg("\"%s\" is refused: %s", word, why.message.s);
    return key;
}

static struct text refusal(const char *word)
{
    uint64_t key;
    struct failure why = {0};
    if (key_parse(word, &key, &why))
        fail_msg("\"%.80s\" is taken for %016" PRIx64, word, key);
    return why.message;
}

TEST(digits_are_always_hex)
{
    assert_int_equal(parsed("1"), 1);
    assert_int_equal(parsed("10"), 0x10);
    assert_int_equal(parsed("010"), 0x10);
    assert_int_equal(parsed("0b1"), 0xb1);
    assert_int_equal(parsed("db1"), 0xdb1);
    assert_int_equal(parsed("123456789abcdef"), KEY_A);
    assert_int_equal(parsed("0x0123456789abcdef"), KEY_A);
    assert_int_equal(parsed(" \t0XF1E2D3C4B5A69788\r\n"), KEY_B);
    assert_int_equal(parsed("ffffffffffffffff"), UINT64_MAX);
}

TEST(eight_bytes)
{
    assert_int_equal(parsed("01:23:45:67:89:ab:cd:ef"), KEY_A);
    assert_int_equal(parsed("F1-E2-D3-C4-B5-A6-97-88"), KEY_B);
    assert_int_equal(parsed(" 01 23 45 67 89 AB CD EF "), KEY_A);
    assert_int_equal(parsed("0:0:0:0:0:0:1:2"), 0x0102);
}

TEST(text_keeps_its_case_and_spaces)
{
    assert_int_equal(parsed("text:NetWorkr"), 0x4e6574576f726b72);
    assert_int_equal(parsed("TEXT:hostA"), 0x686f737441000000);
    assert_int_equal(parsed(" text: a "), 0x2061200000000000);
    assert_int_equal(parsed("text:0"), 0x3000000000000000);
}

TEST(the_key_of_a_host)
{
    assert_int_equal(parsed("host:media1"), 0x6d65646961310000);
    assert_int_equal(parsed(" HOST:MediaSrv1.example.com "), 0x6d6564697e17f933);
}

TEST(refusals_name_the_cause)
{
    static const char *const words[][2] = {
        {"", "no digits"},
        {"  ", "no digits"},
        {"0x", "no digits"},
        {"12xyz", "not hex"},
        {"+1", "not hex"},
        {"0x0x1", "not hex"},
        {"1.5", "not hex"},
        {"12h", "not hex"},
        {"-1", "negative"},
        {"10123456789abcdef", "more than 16"},
        {"0x00000000000000001", "more than 16"},
        {"0", "0 is not a key"},
        {"0x0000000000000000", "0 is not a key"},
        {"0:0:0:0:0:0:0:0", "0 is not a key"},
        {"1 2", "8 of them"},
        {"1:2:3:4:5:6:7", "8 of them"},
        {"1:2:3:4:5:6:7:8:9", "8 of them"},
        {"1:2:3:4:5:6:7:8:", "8 of them"},
        {"1:2:3:4-5:6:7:8", "8 of them"},
        {"1:2:3:4:5:6:7:100", "8 of them"},
        {"text:", "1 to 8"},
        {"text:123456789", "1 to 8"},
        {"text:caf\xc3\xa9", "ASCII"},
        {"text:a\tb", "printable"},
        {"host:", "name"},
        {"host:.example.com", "name"},
        {"host:a b", "name"},
        {"host:localhost", "no default key"},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_contains(refusal(words[i][0]).s, words[i][1]);
    assert_contains(refusal(repeated("", "1", 5000, "")).s, "hex");
}

TEST(a_word_is_refused_with_what_to_write)
{
    assert_contains(refusal("backup01").s, "write text:backup01");
    assert_contains(refusal("db-1").s, "write text:db-1");
    assert_contains(refusal("backup-server").s, "write host:backup-server");
    assert_null(strstr(refusal("12xyz").s, "write"));
    assert_null(strstr(refusal("localhost").s, "host:"));
}

TEST(printed_with_all_sixteen_digits)
{
    assert_string_equal(key_text(1).s, "0x0000000000000001");
    assert_string_equal(key_text(KEY_B).s, "0xf1e2d3c4b5a69788");
}

TEST(random_keys_read_back_in_every_spelling)
{
    uint64_t seed = 1;
    for (unsigned round = 0; round < 2000; round++) {
        const uint64_t key = (next_random(&seed) | UINT64_C(1) << 63) >> round % 64;
        assert_int_equal(parsed(key_text(key).s), key);
        assert_int_equal(parsed(text_format("%" PRIx64, key).s), key);
        assert_int_equal(parsed(text_format("0X%" PRIX64, key).s), key);
        struct text split = {""};
        for (int shift = 56; shift >= 0; shift -= 8)
            text_append(&split, "%.*s%02x", shift < 56, &":- "[round % 3], (uint8_t)(key >> shift));
        assert_int_equal(parsed(split.s), key);
    }
}

TEST(random_text_and_host_keys_read_back)
{
    uint64_t seed = 2;
    for (unsigned round = 0; round < 2000; round++) {
        char word[9] = "";
        for (size_t i = 0; i <= round % 8; i++)
            word[i] = (char)('a' + next_random(&seed) % 26);
        const uint64_t key = big_endian((const uint8_t *)word, 8);
        assert_int_equal(parsed(text_format("text:%s", word).s), key);
        assert_int_equal(parsed(text_format("host:%s", word).s), key);
        struct text hint;
        assert_int_equal(key_decode(key, &hint), KEY_PRINTABLE);
        assert_string_equal(hint.s, word);
    }
}

/* Keys stay on drives across upgrades: if a value here has to change, the change is wrong. */
TEST(stored_format_of_short_names)
{
    assert_int_equal(key_of_host("a"), 0x6100000000000000);
    assert_int_equal(key_of_host("media1"), 0x6d65646961310000);
    assert_int_equal(key_of_host("backup01"), 0x6261636b75703031);
    assert_int_equal(key_of_host("MEDIA1"), 0x6d65646961310000);
    assert_int_equal(key_of_host("media1."), 0x6d65646961310000);
    assert_int_equal(key_of_host("Backup01.Example.COM"), 0x6261636b75703031);
}

/* The hashes, from a separate implementation of FNV-1a: cb17f933, cc17fac6, 5e16f5b6, 1cab6651, 3511893f. */
TEST(stored_format_of_long_names)
{
    assert_int_equal(key_of_host("mediasrv1"), 0x6d6564697e17f933);
    assert_int_equal(key_of_host("mediasrv2"), 0x6d6564697e17fac6);
    assert_int_equal(key_of_host("backup-server-0042"), 0x6261636b7e16f5b6);
    assert_int_equal(key_of_host("localhost1"), 0x6c6f63617eab6651);
    assert_int_equal(key_of_host(repeated("", "x", 63, "")), 0x787878787e11893f);
    assert_int_equal(key_of_host("MEDIASRV1"), 0x6d6564697e17f933);
    assert_int_equal(key_of_host("Backup-Server-0042.dc2.example.com"), 0x6261636b7e16f5b6);
}

TEST(a_name_that_any_host_may_have_gives_no_key)
{
    static const char *const names[] = {"localhost", "LocalHost", "localhost.localdomain", "(none)", ""};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_int_equal(key_of_host(names[i]), 0);
}

TEST(keys_of_other_programs)
{
    static const struct {
        uint64_t key;
        enum key_maker maker;
        const char *hint;
    } keys[] = {
        {0x40000000c0000207, KEY_LTFS_IPV4, "192.0.2.7"},
        {0x6000000000000001, KEY_LTFS_IPV6, "*00:0:0:1"},
        {0x60123456789abcde, KEY_LTFS_IPV6, "*12:3456:789a:bcde"},
        {0x1074617065737276, KEY_LTFS_HOST, "tapesrv"},
        {0x1064623100000000, KEY_LTFS_HOST, "db1"},
        {0x4e6574576f726b72, KEY_PRINTABLE, "NetWorkr"},
        {0x686f737441000000, KEY_PRINTABLE, "hostA"},
        {0x6d6564697e17f933, KEY_HASHED_HOST, "medi"},
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct text hint;
        assert_int_equal(key_decode(keys[i].key, &hint), keys[i].maker);
        assert_string_equal(hint.s, keys[i].hint);
    }
}

TEST(keys_that_say_nothing)
{
    static const uint64_t keys[] = {
        0,
        1,
        KEY_A,
        UINT64_MAX,
        0x100000000a000001, /* LVM's begin like those of LTFS */
        0x1000000000000000,
        0x40000001c0000207,
        0x6100620000000000, /* a NUL inside */
        0x611b5b324a000000, /* an escape sequence */
        0x2020202000000000, /* only spaces */
        0x616200007e123456, /* a name this short is never hashed */
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct text hint;
        assert_int_equal(key_decode(keys[i], &hint), KEY_OPAQUE);
    }
}

RUN_TESTS(cmocka_unit_test(digits_are_always_hex), cmocka_unit_test(eight_bytes),
          cmocka_unit_test(text_keeps_its_case_and_spaces), cmocka_unit_test(the_key_of_a_host),
          cmocka_unit_test(refusals_name_the_cause), cmocka_unit_test(a_word_is_refused_with_what_to_write),
          cmocka_unit_test(printed_with_all_sixteen_digits),
          cmocka_unit_test(random_keys_read_back_in_every_spelling),
          cmocka_unit_test(random_text_and_host_keys_read_back),
          cmocka_unit_test(stored_format_of_short_names), cmocka_unit_test(stored_format_of_long_names),
          cmocka_unit_test(a_name_that_any_host_may_have_gives_no_key),
          cmocka_unit_test(keys_of_other_programs), cmocka_unit_test(keys_that_say_nothing))
