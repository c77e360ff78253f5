#include "base/text.h"

#include "support.h"

static struct text cleaned(const char *notation)
{
    const struct bytes bytes = hex(notation);
    return text_clean(bytes.at, bytes.length);
}

static void assert_all_escaped(const char *notation)
{
    const struct bytes bytes = hex(notation);
    struct text expected = {""};
    for (size_t i = 0; i < bytes.length; i++)
        text_append(&expected, "\\x%02x", bytes.at[i]);
    assert_string_equal(cleaned(notation).s, expected.s);
}

TEST(printable_utf8_stays)
{
    assert_string_equal(cleaned("").s, "");
    assert_string_equal(cleaned("' ULT3580-TD9 ~%s\\'").s, " ULT3580-TD9 ~%s\\");
    assert_string_equal(cleaned("c3 a9  e2 82 ac  f0 9f 93 bc").s, "\xc3\xa9\xe2\x82\xac\xf0\x9f\x93\xbc");
}

TEST(controls_are_escaped)
{
    assert_string_equal(cleaned("'a' 1b '[2J' 00 'z'").s, "a\\x1b[2J\\x00z");
    assert_all_escaped("00 07 08 09 0a 0d 1f 7f");
    assert_all_escaped("c2 80  c2 85  c2 9b  c2 9f");
    assert_all_escaped("e2 80 a8  e2 80 a9  ef bb bf");
}

/* All twelve characters that Unicode gives the property Bidi_Control. */
TEST(changes_of_direction_are_escaped)
{
    assert_all_escaped("d8 9c  e2 80 8e  e2 80 8f");
    assert_all_escaped("e2 80 aa  e2 80 ab  e2 80 ac  e2 80 ad  e2 80 ae");
    assert_all_escaped("e2 81 a6  e2 81 a7  e2 81 a8  e2 81 a9");
}

TEST(invalid_utf8_is_escaped)
{
    assert_all_escaped("80 9b bf fe ff");
    assert_all_escaped("c0 af  c1 81  e0 80 af  f0 80 80 af"); /* overlong */
    assert_all_escaped("ed a0 80  ed bf bf");                  /* surrogates */
    assert_all_escaped("f4 90 80 80  f8 88 80 80 80");         /* beyond U+10FFFF */
    assert_all_escaped("f0 9f 93");                            /* cut */
    assert_string_equal(cleaned("e2 82 'z' c3 a9").s, "\\xe2\\x82z\xc3\xa9");
}

TEST(cleaning_twice_changes_nothing_even_when_it_is_cut)
{
    static const char *const units[] = {"\x01", "\xe2\x82\xac", "\xf0\x9f\x93\xbc", "a"};
    static const char *const starts[] = {"", "a", "aa", "aaa"};
    for (size_t i = 0; i < COUNT_OF(units) * COUNT_OF(starts); i++) {
        const char *input = repeated(starts[i % 4], units[i / 4], TEXT_SIZE, "");
        const struct text once = text_clean(input, strlen(input));
        assert_in_range(strlen(once.s), TEXT_SIZE - 4, TEXT_SIZE - 1);
        assert_int_equal(strlen(text_clean(once.s, strlen(once.s)).s), strlen(once.s));
        assert_string_equal(text_clean(once.s, strlen(once.s)).s, once.s);
    }
}

TEST(our_own_messages_keep_their_line_ends)
{
    assert_string_equal(text_clean_lines("one\ntwo\r\x1b").s, "one\ntwo\\x0d\\x1b");
}

TEST(fields_lose_their_padding)
{
    assert_string_equal(text_field(hex("20 00 'HP U' 00 'X' 20 00 20").at, 11).s, "HP U\\x00X");
    assert_string_equal(text_field(hex("20 00 20").at, 3).s, "");
    assert_string_equal(text_field(hex("").at, 0).s, "");
}

TEST(quoting_for_a_shell)
{
    static const char *const words[][2] = {
        {"/dev/sg3", "/dev/sg3"}, {LOGIN_TEXT, LOGIN_TEXT},     {"", "''"},         {"a b", "'a b'"},
        {"it's", "'it'\\''s'"},   {"$(reboot)", "'$(reboot)'"}, {"%s%n", "'%s%n'"},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_string_equal(text_quote(words[i][0]).s, words[i][1]);
    for (const char *c = "|&;<>()$`\\\" \t\n*?[]#~=%!{}^"; *c; c++)
        assert_string_equal(text_quote((const char[]){*c, '\0'}).s, text_format("'%c'", *c).s);
}

TEST(the_longest_serial_number_is_quoted_whole)
{
    assert_string_equal(text_quote(repeated("", "'", 255, "")).s, repeated("'", "'\\''", 255, "'"));
}

TEST(a_copy_is_cut_between_characters)
{
    char to[5];
    text_copy(to, sizeof to, "abcd");
    assert_string_equal(to, "abcd");
    text_copy(to, sizeof to, "abcde");
    assert_string_equal(to, "abcd");
    text_copy(to, sizeof to, "ab\xe2\x82\xac");
    assert_string_equal(to, "ab");
    text_copy(to, 1, "a");
    assert_string_equal(to, "");
}

TEST(a_full_text_takes_no_more)
{
    struct text text = text_format("%s", repeated("", "a", TEXT_SIZE - 2, ""));
    text_append(&text, "bc");
    text_append(&text, "d");
    assert_string_equal(text.s, repeated("", "a", TEXT_SIZE - 2, "b"));
}

TEST(trimming_case_prefixes_and_hex)
{
    assert_string_equal(text_trim(" \t a b\r\n").s, "a b");
    assert_string_equal(text_trim(repeated("a", " ", 3 * TEXT_SIZE, "")).s, "a");
    assert_string_equal(text_lower("@AZ[\xc3\x89").s, "@az[\xc3\x89");
    assert_string_equal(text_after("TEXT:Ab", "text:"), "Ab");
    assert_null(text_after("tex", "text:"));
    assert_string_equal(text_hex(hex("00 0a ff").at, 3, " ").s, "00 0a ff");
}

RUN_TESTS(cmocka_unit_test(printable_utf8_stays), cmocka_unit_test(controls_are_escaped),
          cmocka_unit_test(changes_of_direction_are_escaped), cmocka_unit_test(invalid_utf8_is_escaped),
          cmocka_unit_test(cleaning_twice_changes_nothing_even_when_it_is_cut),
          cmocka_unit_test(our_own_messages_keep_their_line_ends),
          cmocka_unit_test(fields_lose_their_padding), cmocka_unit_test(quoting_for_a_shell),
          cmocka_unit_test(the_longest_serial_number_is_quoted_whole),
          cmocka_unit_test(a_copy_is_cut_between_characters), cmocka_unit_test(a_full_text_takes_no_more),
          cmocka_unit_test(trimming_case_prefixes_and_hex))
