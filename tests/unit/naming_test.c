#include "wire/naming.h"

#include <sys/utsname.h>

#include "host/names.h"
#include "support.h"
#include "wire/key.h"

static const char file[] = "media1 0x0123456789abcdef " FCP_TEXT " " SAS_TEXT "\n"
                           "media2 0x21 0x22 fcp,2100000000000001 fcp,2100000000000002\n"
                           "mover " IQN_TEXT "\n"
                           "db1 0x31\n"
                           "clash 0x41 fcp,2100000000000003\n"
                           "CLASH 0x42 fcp,2100000000000003\n"
                           "twice 0x51 fcp,2100000000000004\n"
                           "twice fcp,21:00:00:00:00:00:00:04 0x051\n"
                           "mediasrv1\n"
                           "2100000000000009 fcp,2100000000000005\n"
                           "library 0x40000000c0000208\n"
                           "lio naa.2100000000000011\n"
                           "both naa.2100000000000012 fcp,2100000000000013\n"
                           "written fcp,2100000000000012\n"
                           "switch pn-0x2100000000000014 sas,50-00-00-00-00-00-00-15\n"
                           "spaced fcp,21 00 00 00 00 00 00 16 0x71 sas,50 00 00 00 00 00 00 17# pasted\n"
                           "pn-0x2100000000000018 fcp,2100000000000019\n"
                           "2100-0000-0000-001a fcp,210000000000001b\n";

static char hosts[] = "127.0.0.1 localhost\n"
                      "\n# 192.0.2.9 commented\n"
                      "192.0.2.10\tlibrarian.example.org archivist1 # archivist2\r\n"
                      "192.0.2.11#glued\n"
                      "192.0.2.12 archivist3";

static struct failure why;

static struct failure *fresh_why(void)
{
    why = (struct failure){0};
    return &why;
}

static const struct names *names(void)
{
    static struct names parsed = {.file = "names", .hosts = hosts};
    if (!parsed.count) {
        struct journal journal = {0};
        names_parse(&parsed, (const uint8_t *)file, strlen(file), &journal);
        assert_int_equal(journal.notices.count, 0);
    }
    return &parsed;
}

/* 0 if it is refused. */
static uint64_t key_of(const char *operand)
{
    uint64_t key;
    return naming_parse_key(names(), operand, &key, fresh_why()) ? key : 0;
}

static struct text port_of(const char *operand, enum protocol transport)
{
    struct port port;
    return naming_parse_port(names(), operand, transport, &port, fresh_why()) ? port_text(&port)
                                                                              : text_format("refused");
}

static void assert_named(uint64_t key, const char *port_bytes, const char *name, const char *remark)
{
    const struct port port = port_from(port_bytes);
    const struct naming naming = naming_find(names(), key, &port);
    assert_string_equal(naming.name, name);
    assert_string_equal(naming.remark, remark);
}

TEST(a_key_by_name_or_spelled_out)
{
    assert_int_equal(key_of(" MEDIA1 "), KEY_A);
    assert_int_equal(key_of("db2"), 0xdb2);
    assert_int_equal(key_of("host:media1"), 0x6d65646961310000);
    assert_int_equal(key_of("media9"), 0);
    assert_contains(why.message.s, "text:media9");
}

TEST(a_name_with_no_key_or_several)
{
    assert_int_equal(key_of("mover"), 0);
    assert_contains(why.message.s, "host:mover");
    assert_int_equal(key_of("media2"), 0);
    assert_contains(why.message.s, "0x0000000000000021 0x0000000000000022");
}

TEST(a_name_that_is_also_hex_is_ambiguous)
{
    assert_int_equal(key_of("db1"), 0);
    assert_contains(why.message.s, "ambiguous");
    assert_contains(why.message.s, "0x0000000000000db1");
    assert_contains(why.message.s, "0x0000000000000031");
    assert_int_equal(key_of("0xdb1"), 0xdb1);
    assert_string_equal(port_of("2100000000000009", PROTOCOL_FCP).s, "refused");
    assert_contains(why.message.s, "ambiguous");
}

TEST(a_name_given_twice_must_agree)
{
    assert_int_equal(key_of("clash"), 0);
    assert_contains(why.message.s, "lines 5 and 6");

    assert_string_equal(port_of("clash", PROTOCOL_FCP).s, "refused");
    assert_contains(why.message.s, "lines 5 and 6");
    assert_int_equal(key_of("twice"), 0x51);
    assert_string_equal(port_of("twice", PROTOCOL_FCP).s, "fcp,2100000000000004");
}

TEST(a_name_on_a_bad_line_is_not_taken_for_a_number)
{
    static const char slips[] = "db1 0x3l\n2100000000000009 fcp,21\nvault 0xZZ\nvault 0x61\n";
    struct names parsed = {.file = "names"};
    struct journal journal = {0};
    quietly(names_parse(&parsed, (const uint8_t *)slips, strlen(slips), &journal));

    uint64_t key;
    assert_false(naming_parse_key(&parsed, "DB1", &key, fresh_why()));
    assert_contains(why.message.s, "its line in names is bad");
    assert_false(
        naming_parse_port(&parsed, "2100000000000009", PROTOCOL_FCP, &(struct port){0}, fresh_why()));
    assert_true(naming_parse_key(&parsed, "0xdb1", &key, fresh_why()));
    assert_int_equal(key, 0xdb1);
    assert_true(naming_parse_key(&parsed, "vault", &key, fresh_why()));
    assert_int_equal(key, 0x61);
    names_free(&parsed);
    lines_free(&journal.notices);
}

TEST(the_transport_of_the_drive_chooses_the_port)
{
    assert_string_equal(port_of("media1", PROTOCOL_FCP).s, FCP_TEXT);
    assert_string_equal(port_of("Media1", PROTOCOL_SAS).s, SAS_TEXT);
    assert_string_equal(port_of("mover", PROTOCOL_NONE).s, IQN_TEXT);
    assert_string_equal(port_of("500605b00a1b2c3d", PROTOCOL_SAS).s, SAS_TEXT);
    assert_string_equal(port_of("media1", PROTOCOL_ISCSI).s, "refused");
    assert_contains(why.message.s, "no port");
    assert_string_equal(port_of("media2", PROTOCOL_FCP).s, "refused");
    assert_contains(why.message.s, "fcp,2100000000000001 fcp,2100000000000002");
    assert_string_equal(port_of("media9", PROTOCOL_FCP).s, "refused");
    assert_contains(why.message.s, "none of");
}

TEST(a_naa_entry_serves_every_transport)
{
    assert_string_equal(port_of("lio", PROTOCOL_ISCSI).s, "naa.2100000000000011");
    assert_string_equal(port_of("lio", PROTOCOL_NONE).s, "naa.2100000000000011");
    assert_string_equal(port_of("lio", PROTOCOL_FCP).s, "fcp,2100000000000011");
    assert_string_equal(port_of("lio", PROTOCOL_SAS).s, "sas,2100000000000011");
    assert_string_equal(port_of("lio", PROTOCOL_SRP).s, "refused");
    assert_named(0, "05 00 00 18 'naa.2100000000000011' 00*4", "lio", "");
    assert_named(0, "00*8 21 00*6 11 00*8", "lio", "");
    assert_named(0, "06 00*3 21 00*6 11 00*12", "lio", "");
}

TEST(a_port_with_its_transport_outranks_a_naa_entry)
{
    assert_string_equal(port_of("both", PROTOCOL_FCP).s, "fcp,2100000000000013");
    assert_named(0, "00*8 21 00*6 12 00*8", "written", "");
}

TEST(the_file_takes_other_tools_spellings)
{
    assert_string_equal(port_of("switch", PROTOCOL_FCP).s, "fcp,2100000000000014");
    assert_string_equal(port_of("switch", PROTOCOL_SAS).s, "sas,5000000000000015");
    assert_string_equal(port_of("spaced", PROTOCOL_FCP).s, "fcp,2100000000000016");
    assert_string_equal(port_of("spaced", PROTOCOL_SAS).s, "sas,5000000000000017");
    assert_int_equal(key_of("spaced"), 0x71);
}

TEST(a_name_with_hyphens_stands_for_its_line)
{
    assert_string_equal(port_of("pn-0x2100000000000018", PROTOCOL_FCP).s, "fcp,2100000000000019");
    assert_string_equal(port_of("2100-0000-0000-001a", PROTOCOL_FCP).s, "fcp,210000000000001b");
}

TEST(a_holder_is_named_by_key)
{
    assert_named(KEY_A, "", "media1", "");
    assert_named(0x22, "", "media2", "");
    assert_named(0x6d6564697e17f933, "", "mediasrv1", "");
    assert_named(0x40000000c0000208, "", "library", "an LTFS key");
    assert_named(KEY_B, "", "", "");
    assert_named(0, "", "", "");
}

TEST(the_port_outranks_a_lent_key)
{
    assert_named(KEY_B, SAS_HEX, "media1", "");
    assert_named(0, FCP_HEX, "media1", "");
    assert_named(KEY_A, FCP_HEX, "media1", "");
    assert_named(KEY_A, LOGIN_HEX, "mover", "using the key of media1");
}

TEST(a_key_that_is_not_listed_speaks_for_itself)
{
    assert_named(0x6261636b75703031, "", "backup01", "");
    assert_named(0x1074617065737276, "", "tapesrv", "an LTFS key");

    assert_named(0x414243447e123456, "", "ABCD*", "a longer host name, not in /etc/hosts");
    const struct naming naming = naming_find(names(), 0x40000000c0000207, NULL);
    assert_string_equal(naming.name, "192.0.2.7");
    assert_contains(naming.remark, "LTFS");
}

TEST(our_own_key_comes_from_our_name)
{
    struct utsname system;
    assert_int_equal(uname(&system), 0);
    struct names loaded = {0};
    struct journal journal = {0};
    names_load(&loaded, &journal);
    assert_int_equal(loaded.own_key, key_of_host(system.nodename));
    names_free(&loaded);
    lines_free(&journal.notices);
}

TEST(etc_hosts_and_our_own_name_complete_a_key)
{
    static const char unknown[] = "a longer host name, not in /etc/hosts";
    assert_named(key_of_host("librarian"), "", "librarian", "");
    assert_named(key_of_host("archivist1"), "", "archivist1", "");
    assert_named(key_of_host("archivist2"), "", "arch*", unknown);
    assert_named(key_of_host("archivist3"), "", "archivist3", "");
    assert_named(0x40000000c000020a, "", "192.0.2.10", "an LTFS key of librarian");
    assert_named(0x40000000c0000209, "", "192.0.2.9", "an LTFS key");
    assert_named(0x40000000c000020b, "", "192.0.2.11", "an LTFS key");
    const struct names ours = {.own_name = "archivist2", .own_key = key_of_host("archivist2")};
    assert_string_equal(naming_find(&ours, ours.own_key, NULL).name, "archivist2");
}

TEST(a_holder_in_words)
{
    const struct port port = port_from(FCP_HEX);
    assert_string_equal(naming_text(names(), KEY_A, &port).s,
                        "media1 (key 0x0123456789abcdef, port " FCP_TEXT ")");
    assert_string_equal(naming_text(names(), KEY_B, NULL).s, "an unnamed host (key 0xf1e2d3c4b5a69788)");
}

RUN_TESTS(cmocka_unit_test(a_key_by_name_or_spelled_out), cmocka_unit_test(a_name_with_no_key_or_several),
          cmocka_unit_test(a_name_that_is_also_hex_is_ambiguous),
          cmocka_unit_test(a_name_given_twice_must_agree),
          cmocka_unit_test(a_name_on_a_bad_line_is_not_taken_for_a_number),
          cmocka_unit_test(the_transport_of_the_drive_chooses_the_port),
          cmocka_unit_test(a_naa_entry_serves_every_transport),
          cmocka_unit_test(a_port_with_its_transport_outranks_a_naa_entry),
          cmocka_unit_test(the_file_takes_other_tools_spellings),
          cmocka_unit_test(a_name_with_hyphens_stands_for_its_line),
          cmocka_unit_test(a_holder_is_named_by_key), cmocka_unit_test(the_port_outranks_a_lent_key),
          cmocka_unit_test(a_key_that_is_not_listed_speaks_for_itself),
          cmocka_unit_test(our_own_key_comes_from_our_name),
          cmocka_unit_test(etc_hosts_and_our_own_name_complete_a_key), cmocka_unit_test(a_holder_in_words))
