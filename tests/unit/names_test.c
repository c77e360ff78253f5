/* People keep these files across upgrades: what is read here must be read the same way for good. */
#include "host/names.h"

#include <sys/stat.h>
#include <unistd.h>

#include "support.h"
#include "wire/key.h"

#define TWO_HOSTS "1 a=0x0000000000000001;2 b=" FCP_TEXT ";"

static struct journal journal;

/* Parses the bytes, or else loads the file. Returns "LINE NAME=VALUE;" for each entry. */
static struct text entries(const struct bytes *bytes, const char *file)
{
    struct names names = {.file = "names"};
    lines_free(&journal.notices);
    if (bytes) {
        quietly(names_parse(&names, bytes->at, bytes->length, &journal));
    } else {
        setenv("TAPEPR_NAMES", file, 1);
        quietly(names_load(&names, &journal));
    }

    struct text text = {""};
    for (size_t i = 0; i < names.count; i++) {
        const struct name_entry *entry = &names.list[i];
        text_append(&text, "%u %s=%s;", entry->line, entry->name,
                    entry->port  ? port_text(entry->port).s
                    : entry->key ? key_text(entry->key).s
                                 : "");
    }
    names_free(&names);
    assert_int_equal(journal.failure.status, 0);
    return text;
}

static struct text of_bytes(struct bytes bytes)
{
    return entries(&bytes, NULL);
}

static struct text of_string(const char *content)
{
    return of_bytes(exactly(content, strlen(content)));
}

#define assert_clean(call, expected)                \
    do {                                            \
        assert_string_equal((call).s, expected);    \
        assert_int_equal(journal.notices.count, 0); \
    } while (0)

#define assert_one_notice(call, expected, part)         \
    do {                                                \
        assert_string_equal((call).s, expected);        \
        assert_int_equal(journal.notices.count, 1);     \
        assert_contains(journal.notices.list[0], part); \
    } while (0)

/* ASCII as UTF-16 or UTF-32, with each character in byte `at` of its unit. */
static struct bytes widened(const char *mark, size_t unit, size_t at, const char *ascii)
{
    const struct bytes start = hex(mark);
    uint8_t bytes[1024] = {0};
    memcpy(bytes, start.at, start.length);
    for (size_t i = 0; ascii[i]; i++)
        bytes[start.length + i * unit + at] = (uint8_t)ascii[i];
    return exactly(bytes, start.length + strlen(ascii) * unit);
}

TEST(names_with_keys_and_ports)
{
    assert_clean(
        of_string("media1 0x1F text:NetWorkr host:db1 " FCP_TEXT "\n"
                  "Media2.example.com " LOGIN_TEXT " SAS,50:06:05:b0:0a:1b:2c:3d eui.02004567a425678d\n"
                  "media3\n"),
        "1 media1=0x000000000000001f;1 media1=0x4e6574576f726b72;1 media1=0x6462310000000000;"
        "1 media1=" FCP_TEXT ";2 Media2.example.com=" LOGIN_TEXT ";2 Media2.example.com=" SAS_TEXT ";"
        "2 Media2.example.com=eui.02004567a425678d;3 media3=;");
}

TEST(comments_and_blank_lines)
{
    assert_clean(of_string(""), "");
    assert_clean(of_string("\n \t\n# a 0x1\n"), "");
    assert_clean(of_string("a 0x1 # 0x2 caf\xe9\nb " FCP_TEXT "#0x3\n"), TWO_HOSTS);
    assert_clean(of_string("# hosts\n\na text:x#1 #2\n"), "3 a=0x7823310000000000;");
}

TEST(as_any_editor_saves_it)
{
    static const char *const files[] = {
        "a 0x1\nb " FCP_TEXT,
        "a 0x1\r\nb " FCP_TEXT "\r\n",
        "a 0x1\rb " FCP_TEXT "\r",
        "a 0x1\r\r\nb " FCP_TEXT "\r\r\n",
        "\ta\t\t0x1 \t\n  b\t" FCP_TEXT "\t\n\n\n",
        "\357\273\277a 0x1\r\n\357\273\277b " FCP_TEXT "\r\n",
        "a\302\2400x1\nb " FCP_TEXT "\n\x1a",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_clean(of_string(files[i]), TWO_HOSTS);
    assert_clean(of_string("a text:ab\r\n"), "1 a=0x6162000000000000;");
}

TEST(utf16_and_utf32)
{
    static const char content[] = "a 0x1\r\nb " FCP_TEXT "\r\n";
    assert_clean(of_bytes(widened("ff fe", 2, 0, content)), TWO_HOSTS);
    assert_clean(of_bytes(widened("fe ff", 2, 1, content)), TWO_HOSTS);
    assert_clean(of_bytes(widened("", 2, 0, content)), TWO_HOSTS);
    assert_clean(of_bytes(widened("", 2, 1, content)), TWO_HOSTS);
    assert_clean(of_bytes(widened("ff fe 00 00", 4, 0, content)), TWO_HOSTS);
    assert_clean(of_bytes(widened("00 00 fe ff", 4, 3, content)), TWO_HOSTS);
    assert_clean(of_bytes(hex("ff fe")), "");
    assert_clean(of_bytes(hex("ff fe  e9 00  ac 20  3d d8 fc dc")),
                 "1 \xc3\xa9\xe2\x82\xac\xf0\x9f\x93\xbc=;");
}

TEST(a_lone_surrogate_spoils_only_its_line)
{
    assert_one_notice(of_bytes(hex("ff fe  'a' 00 0a 00  00 d8 'b' 00 0a 00  'c' 00")), "1 a=;3 c=;",
                      "line 2");
}

TEST(a_bad_line_is_skipped_whole_and_reported_by_number)
{
    static const char *const lines[][2] = {
        {"x 0x2 1234", "starts with 0x"}, {"x 21000024ff3dc5a7", "prefix"},
        {"x 0x0", "0 is not a key"},      {"x 0x12xyz", "not hex"},
        {"x text:123456789", "1 to 8"},   {"x 0x2 fcp,21", "16 hex digits"},
        {"0x2 x", "starts with a name"},  {FCP_TEXT " x", "starts with a name"},
        {"x\x1b[2J 0x2", "x\\x1b[2J"},    {"caf\xe9 0x2", "caf\\xe9"},
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        assert_one_notice(of_string(text_format("a\r\n\r\n%s\r\nb\r\n", lines[i][0]).s), "1 a=;4 b=;",
                          "names: line 3 ");
        assert_contains(journal.notices.list[0], lines[i][1]);
    }
    assert_one_notice(of_bytes(hex("'aa' 0a 'x 0x1' 00 '2' 0a 'b'")), "1 aa=;3 b=;", "line 2");
}

TEST(long_words)
{
    assert_clean(of_string(repeated("", "n", 253, "")), repeated("1 ", "n", 253, "=;"));
    assert_one_notice(of_string(repeated("", "n", 254, "\nb")), "2 b=;", "line 1");
    assert_one_notice(of_string(repeated("a 0x", "1", 10000, "\nb")), "2 b=;", "line 1");
    assert_clean(of_string(repeated("a", " ", 10000, "0x1\nb " FCP_TEXT)), TWO_HOSTS);
}

TEST(a_wrong_file_does_not_flood_the_terminal)
{
    assert_string_equal(of_string(repeated("", "x y\n", 100, "a")).s, "101 a=;");
    assert_int_equal(journal.notices.count, 21);
    assert_contains(journal.notices.list[20], "80 more");
}

static struct text of_file_with_size(size_t size)
{
    char file[] = "/tmp/tapepr-names.XXXXXX";
    FILE *stream = fdopen(mkstemp(file), "w");
    assert_non_null(stream);
    fprintf(stream, "#%*s\na", (int)size - 3, "");
    assert_int_equal(fclose(stream), 0);
    const struct text text = entries(NULL, file);
    unlink(file);
    return text;
}

TEST(a_file_of_more_than_a_mebibyte_is_refused)
{
    assert_clean(of_file_with_size(1048576), "2 a=;");
    assert_one_notice(of_file_with_size(1048577), "", "1 MiB");
}

TEST(what_is_not_a_file)
{
    char folder[] = "/tmp/tapepr-names.XXXXXX";
    assert_non_null(mkdtemp(folder));
    const struct text file = text_format("%s/names", folder);
    assert_one_notice(entries(NULL, file.s), "", "No such file");
    assert_one_notice(entries(NULL, folder), "", "not a regular file");
    assert_int_equal(mkfifo(file.s, 0600), 0);
    assert_one_notice(entries(NULL, file.s), "", "not a regular file");
    assert_clean(entries(NULL, "/dev/null"), "");
    unlink(file.s);
    rmdir(folder);
}

RUN_TESTS(cmocka_unit_test(names_with_keys_and_ports), cmocka_unit_test(comments_and_blank_lines),
          cmocka_unit_test(as_any_editor_saves_it), cmocka_unit_test(utf16_and_utf32),
          cmocka_unit_test(a_lone_surrogate_spoils_only_its_line),
          cmocka_unit_test(a_bad_line_is_skipped_whole_and_reported_by_number), cmocka_unit_test(long_words),
          cmocka_unit_test(a_wrong_file_does_not_flood_the_terminal),
          cmocka_unit_test(a_file_of_more_than_a_mebibyte_is_refused), cmocka_unit_test(what_is_not_a_file))
