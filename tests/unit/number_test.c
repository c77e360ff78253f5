#include "base/number.h"

#include "support.h"

typedef bool parser(const char *string, uint64_t *value, struct failure *why);

static uint64_t value_of(parser *parse, const char *word)
{
    uint64_t value;
    struct failure why = {0};
    if (!parse(word, &value, &why))
        fail_msg("\"%s\" is refused: %s", word, why.message.s);
    return value;
}

static const char *refusal(parser *parse, const char *word)
{
    uint64_t value;
    static struct failure why;
    why = (struct failure){0};
    if (parse(word, &value, &why))
        fail_msg("\"%.80s\" is taken for %ju", word, (uintmax_t)value);
    assert_int_equal(why.status, STATUS_USAGE);
    return why.message.s;
}

TEST(whole_numbers)
{
    assert_int_equal(value_of(number_parse, "0"), 0);
    assert_int_equal(value_of(number_parse, "010"), 10);
    assert_int_equal(value_of(number_parse, " 0X1f\n"), 31);
    assert_int_equal(value_of(number_parse, "18446744073709551615"), UINT64_MAX);
    assert_contains(refusal(number_parse, "18446744073709551616"), "too large");
    assert_contains(refusal(number_parse, "0x10000000000000000"), "16 hex digits");
    assert_contains(refusal(number_parse, "1.5"), "whole number");
    assert_contains(refusal(number_parse, "1k"), "whole number");
}

TEST(what_no_parser_takes)
{
    static parser *const parsers[] = {number_parse, number_parse_size, number_parse_duration};
    static const char *const words[] = {"",  " ",  "+1",   "1 2", "1,5", "1e3",
                                        "x", "0x", "0x-1", ".5",  "1.",  "inf"};
    for (size_t p = 0; p < COUNT_OF(parsers); p++) {
        assert_contains(refusal(parsers[p], "-1"), "negative");
        for (size_t i = 0; i < COUNT_OF(words); i++)
            assert_true(refusal(parsers[p], words[i])[0]);
    }
}

TEST(a_word_too_long_for_a_text_is_not_judged_by_its_start)
{
    assert_true(refusal(number_parse, repeated("", "0", TEXT_SIZE, "7"))[0]);
    assert_true(refusal(number_parse_duration, repeated("1.", "0", TEXT_SIZE, "h"))[0]);
    assert_true(refusal(number_parse_size, repeated("", "0", TEXT_SIZE - 2, " k"))[0]);
}

TEST(sizes)
{
    static const struct {
        const char *word;
        uint64_t bytes;
    } sizes[] = {
        {"512", 512},
        {"0x200", 512},
        {"0x1b", 27},
        {"64K", 65536},
        {"64k", 65536},
        {"64KiB", 65536},
        {" 64 KiB ", 65536},
        {"64KB", 64000},
        {"3M", 3145728},
        {"3mb", 3000000},
        {"2G", 2147483648},
        {"2GB", 2000000000},
        {"1T", 1099511627776},
        {"18TB", 18000000000000},
        {"1P", 1125899906842624},
        {"16383P", 0xfffc000000000000},
    };
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        assert_int_equal(value_of(number_parse_size, sizes[i].word), sizes[i].bytes);
}

TEST(wrong_sizes)
{
    /* To dd, 1b is 512 bytes: either reading would surprise someone. */
    static const char *const words[] = {"1b", "1.5G", "1KK", "1Ki", "1KiBs", "1E", "1  K"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_contains(refusal(number_parse_size, words[i]), "a size is");
    assert_contains(refusal(number_parse_size, "16384P"), "too large");
    assert_contains(refusal(number_parse_size, "18447PB"), "too large");
}

TEST(times)
{
    static const struct {
        const char *word;
        uint64_t milliseconds;
    } times[] = {
        {"0", 0},
        {"90", 90000},
        {"90s", 90000},
        {"5m", 300000},
        {" 2H ", 7200000},
        {"1d", 86400000},
        {"0.5", 500},
        {"1.025", 1025},
        {"1.5m", 90000},
        {"0.25h", 900000},
        {"4294967295d", 371085174288000000},
    };
    for (size_t i = 0; i < COUNT_OF(times); i++)
        assert_int_equal(value_of(number_parse_duration, times[i].word), times[i].milliseconds);
}

TEST(wrong_times)
{
    static const char *const words[] = {"5ms", "1h30m", "1w", "1.2.3", "0x10", "1:30"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_contains(refusal(number_parse_duration, words[i]), "a time is");
    assert_contains(refusal(number_parse_duration, "18446744073709552"), "too large");
}

TEST(split_bytes_stay_within_their_room)
{
    const struct bytes room = hex("00*3");
    assert_int_equal(number_parse_bytes("1,aB,0", ',', room.at, 3), 3);
    assert_bytes(room.at, 3, "01 ab 00");
    static const char *const words[] = {"1,2,3,4", "", "1,", ",1", "1:2", "123", "0x1"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_int_equal(number_parse_bytes(words[i], ',', room.at, 3), 0);
}

TEST(sizes_in_words)
{
    assert_string_equal(number_size_text(0).s, "0 B");
    assert_string_equal(number_size_text(999).s, "999 B");
    assert_string_equal(number_size_text(1000).s, "1.0 kB");
    assert_string_equal(number_size_text(9999).s, "10 kB");
    assert_string_equal(number_size_text(999999).s, "1.0 MB");
    assert_string_equal(number_size_text(120000000).s, "120 MB");
    assert_string_equal(number_size_text(2500000000000).s, "2.5 TB");
    assert_string_equal(number_size_text(UINT64_MAX).s, "18 EB");
}

TEST(times_in_words)
{
    assert_string_equal(number_duration_text(500).s, "0.5 s");
    assert_string_equal(number_duration_text(90000).s, "90 s");
    assert_string_equal(number_duration_text(900000).s, "15 min");
    assert_string_equal(number_duration_text(7500000).s, "2 h 5 min");
}

TEST(ages_are_never_rounded_up)
{
    static const struct {
        uint64_t seconds;
        const char *text;
    } rows[] = {{0, "0 s"},      {40, "40 s"},        {119, "119 s"},       {3599, "59 min"},
                {3600, "1 h"},   {32400, "9 h"},      {32700, "9 h 5 min"}, {172799, "47 h 59 min"},
                {172800, "2 d"}, {266400, "3 d 2 h"}, {34560000, "400 d"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_string_equal(number_age_text(rows[i].seconds * 1000 + 999).s, rows[i].text);
}

RUN_TESTS(cmocka_unit_test(whole_numbers), cmocka_unit_test(what_no_parser_takes),
          cmocka_unit_test(a_word_too_long_for_a_text_is_not_judged_by_its_start), cmocka_unit_test(sizes),
          cmocka_unit_test(wrong_sizes), cmocka_unit_test(times), cmocka_unit_test(wrong_times),
          cmocka_unit_test(split_bytes_stay_within_their_room), cmocka_unit_test(sizes_in_words),
          cmocka_unit_test(times_in_words), cmocka_unit_test(ages_are_never_rounded_up))
