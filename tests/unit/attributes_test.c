#include "wire/attributes.h"

#include "support.h"

/* The comments give the sizes that the length fields add up. */
#define ONE_HOUR " 00 0a 02 00 00 00 00 36 ee 80 00 00 "
#define TWO_HOURS " 00 0a 02 00 00 00 00 6d dd 00 00 00 "
#define NOW " 00 00 00 01 80 00 00 00 0c  00 0a 02 00 01 02 03 04 05 06 00 00 " /* 21 */

/* 65 */
#define TARGET_ATTRIBUTES(index, id, target_port, time)                                           \
    " 00 " index " 10 00 80 00 00 00 18 " id " 00 " index " 10 01 80 00 00 00 02 00 " target_port \
    " 00 " index " 10 02 80 00 00 00 0c " time

/* 79 */
#define MEDIA7(index)                                           \
    " 00 " index " 18 00 01 00 00 00 09 '/dev/nst0'"            \
    " 00 " index " 18 02 01 00 00 00 14 'media7.example.org  '" \
    " 00 " index " 18 05 01 00 00 00 08 'lin_tape'"             \
    " 00 " index " 18 07 01 00 00 00 06 '4242' 00 00 "

/* 168 */
#define NAMED                \
    " 00 00 00 a4" TWO_HOURS \
    "00 00 00 41" TARGET_ATTRIBUTES("03", FCP_HEX, "02", ONE_HOUR) "00 00 00 4f" MEDIA7("03")
/* 89 */
#define NAMELESS(id) \
    " 00 00 00 55" ONE_HOUR "00 00 00 41" TARGET_ATTRIBUTES("01", id, "01", ONE_HOUR) "00 00 00 00 "

#define LEGACY_REPLY "20 00*3 00 00 00 c8" NOW "00 00 00 10 80 00 00 00 aa 10 00" NAMED
#define CUT_NAME " 45 00 00 2c 'iqn.2001-04.com.exam' "

#define EVERY_NEXUS                                                            \
    "40 00*3 00 00 01 27" NOW TARGET_ATTRIBUTES("01", FCP_HEX, "01", ONE_HOUR) \
        TARGET_ATTRIBUTES("02", FCP_HEX, "02", TWO_HOURS) MEDIA7("02")         \
            TARGET_ATTRIBUTES("03", CUT_NAME, "01", ONE_HOUR)

static struct attributes attributes;
static struct nexus live;

static bool decode(const char *notation)
{
    const struct bytes reply = hex(notation);
    return attributes_decode(reply.at, reply.length, &attributes);
}

static bool find(const char *notation, const char *port_bytes, uint16_t target_port)
{
    const struct bytes reply = hex(notation);
    const struct port port = port_from(port_bytes);
    return attributes_find_nexus(reply.at, reply.length, &port, target_port, &live);
}

TEST(the_holder_of_a_legacy_reservation)
{
    assert_true(decode(LEGACY_REPLY));
    assert_true(attributes.now.known && attributes.reserved && attributes.legacy);
    assert_int_equal(attributes.now.origin, 2);
    assert_int_equal(attributes.now.milliseconds, 0x010203040506);
    assert_int_equal(attributes.type, 0);
    assert_int_equal(attributes.holder_count, 1);
    assert_int_equal(attributes.locker_count, 0);

    const struct nexus *holder = &attributes.holder;
    assert_bytes(holder->port.id, holder->port.length, FCP_HEX);
    assert_int_equal(holder->target_port, 2);
    assert_int_equal(holder->since.milliseconds, 7200000);
    assert_int_equal(holder->last_command.milliseconds, 3600000);
    assert_string_equal(holder->host, "media7.example.org");
    assert_string_equal(holder->device, "/dev/nst0");
    assert_string_equal(holder->driver, "lin_tape");
    assert_string_equal(holder->process, "4242");
}

TEST(of_several_holders_the_first_is_kept)
{
    assert_true(decode("20 00*3 00 00 01 0c  00 00 00 10 80 00 00 01 03 08 00" NAMELESS(SAS_HEX) NAMED));
    assert_false(attributes.legacy || attributes.now.known);
    assert_int_equal(attributes.type, 8);
    assert_int_equal(attributes.holder_count, 2);
    assert_string_equal(port_text(&attributes.holder.port).s, SAS_TEXT);
    assert_string_equal(attributes.holder.host, "");
}

TEST(registrants_and_our_own_nexus_are_no_holders)
{
    assert_true(decode("20 00*3 00 00 01 15" NOW "00 00 00 11 80 00 00 00 a8" NAMED MEDIA7("01")));
    assert_false(attributes.reserved);
    assert_string_equal(attributes.holder.host, "");
    assert_true(decode("20 00*3 00 00 00 1e" NOW "00 00 00 10 80 00 00 00 00"));
    assert_false(attributes.reserved);
}

TEST(those_who_prevent_removal)
{
    assert_true(decode("20 00*3 00 00 01 0a  00 00 00 12 80 00 00 01 01" NAMELESS(SAS_HEX) NAMED));
    assert_false(attributes.reserved);
    assert_int_equal(attributes.locker_count, 2);
    assert_string_equal(port_text(&attributes.locker.port).s, SAS_TEXT);

    assert_true(
        decode(repeated("20 00*3 00 00 03 83  00 00 00 12 80 00 00 03 7a", NAMELESS(SAS_HEX), 10, "")));
    assert_int_equal(attributes.locker_count, 10);
}

TEST(a_cut_iscsi_name_is_not_a_port)
{
#define HELD_BY(id) "20 00*3 00 00 00 64  00 00 00 10 80 00 00 00 5b 03 00" NAMELESS(id)
    assert_true(decode(HELD_BY(CUT_NAME)));
    assert_int_equal(attributes.holder.port.length, 0);
    assert_true(decode(HELD_BY(" 05 00 00 14 'iqn.2001-04.com.exam' ")));
    assert_int_equal(attributes.holder.port.length, 0);
    assert_true(decode(HELD_BY(" 05 00 00 14 'iqn.a' 00*15 ")));
    assert_string_equal(port_text(&attributes.holder.port).s, "iqn.a");
}

TEST(names_are_text_and_odd_values_are_not_known)
{
    assert_true(decode("20 00*3 00 00 00 49  00 00 00 10 80 00 00 00 40 03 00  00 00 00 3a 00*12"
                       " 00 00 00 17  00 01 10 01 80 00 00 00 01 07  00 01 10 02 80 00 00 00 04 00 0a 00 00"
                       " 00 00 00 0f  00 01 18 02 01 00 00 00 06 1b '[2J' 0a 'x'"));
    assert_string_equal(attributes.holder.host, "\\x1b[2J\\x0ax");
    assert_false(attributes.holder.since.known || attributes.holder.last_command.known);
    assert_int_equal(attributes.holder.target_port, 0);
}

TEST(empty_and_malformed_replies)
{
    static const char *const replies[] = {
        "00*4",
        "00*8",
        "20 00*3 ff ff ff ff" NOW,
        "20 00*3 00 00 00 14" NOW,
        "20 00*3 00 00 00 20" NOW "00 00 00 10 80 00 00 00 02 03 00",
        "20 00*3 00 00 00 c8" NOW "00 00 00 10 80 00 00 00 aa 11 00" NAMED,
        "20 00*3 00 00 00 c9" NOW "00 00 00 10 80 00 00 00 ab 10 00" NAMED "00",
        "20 00*3 00 00 00 21  00 00 00 12 80 00 00 00 18  00 00 00 14" ONE_HOUR "ff ff ff ff 00*4",
        "20 00*3 00 00 00 22  00 00 00 12 80 00 00 00 19  00 00 00 15" ONE_HOUR "00*4 00 00 00 01 00",
    };
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        assert_false(decode(replies[i]));
        assert_false(attributes.reserved || attributes.now.known);
    }
}

TEST(a_cut_reply_says_nothing)
{
    struct bytes whole = hex(LEGACY_REPLY);
    for (size_t length = 0; length < whole.length; length++)
        assert_false(attributes_decode(first_of(whole, length).at, length, &attributes));

    const struct port port = port_from(FCP_HEX);
    const size_t size = hex(EVERY_NEXUS).length;
    for (size_t length = 0; length < size; length++) {
        whole = hex(EVERY_NEXUS);
        assert_false(attributes_find_nexus(first_of(whole, length).at, length, &port, 1, &live));
    }
}

TEST(a_nexus_is_found_by_both_its_ports)
{
    assert_true(find(EVERY_NEXUS, FCP_HEX, 2));
    assert_int_equal(live.last_command.milliseconds, 7200000);
    assert_string_equal(live.host, "media7.example.org");
    assert_true(find(EVERY_NEXUS, FCP_HEX, 1));
    assert_int_equal(live.last_command.milliseconds, 3600000);
    assert_string_equal(live.host, "");

    assert_false(find(EVERY_NEXUS, FCP_HEX, 0));
    assert_false(live.last_command.known);
    assert_false(find(EVERY_NEXUS, FCP_HEX, 3));
    assert_false(find(EVERY_NEXUS, SAS_HEX, 1));
    assert_false(find(EVERY_NEXUS, "", 1));
    assert_false(find("40 00*3 00 00 00 41" TARGET_ATTRIBUTES("01", " 00*24 ", "01", ONE_HOUR), "00*24", 1));
}

TEST(a_cut_iscsi_name_finds_a_nexus_only_if_it_is_alone)
{
    assert_true(find(EVERY_NEXUS, LOGIN_HEX, 1));
    assert_false(find(EVERY_NEXUS, "05 00 00 14 'iqn.2001-04.com.exa' 00", 1));
    assert_false(find("40 00*3 00 00 00 82" TARGET_ATTRIBUTES("01", CUT_NAME, "01", ONE_HOUR)
                          TARGET_ATTRIBUTES("02", CUT_NAME, "01", TWO_HOURS),
                      LOGIN_HEX, 1));
}

static void assert_list(const char *host, const char *device, uint32_t process, const char *notation)
{
    uint8_t list[ATTRIBUTES_MAX_LIST];
    memset(list, 0xee, sizeof list);
    const size_t length = attributes_encode_host(host, device, process, list);
    assert_bytes(list, length, notation);
}

#define DRIVER " 00 00 18 05 01 00 00 00 06 'tapepr' "

TEST(what_a_host_writes)
{
    assert_list(
        "media7.example.org", "/dev/nst0", 4242,
        "00*8  00 00 18 00 01 00 00 00 09 '/dev/nst0'  00 00 18 02 01 00 00 00 12 'media7.example.org'" DRIVER
        "00 00 18 07 01 00 00 00 04 '4242'");
    assert_list("caf\xc3\xa9", "", 100000000,
                "00*8  00 00 18 00 01 00*4  00 00 18 02 01 00 00 00 05 'caf' 3f 3f" DRIVER
                "00 00 18 07 01 00*4");
}

TEST(names_that_are_too_long)
{
    assert_list("media7.backup.frankfurt.internal.example.org", repeated("/dev/", "x", 40, "-nst"), 99999999,
                "00*8  00 00 18 00 01 00 00 00 20 78*28 '-nst'"
                " 00 00 18 02 01 00 00 00 20 'media7.backup.frankfurt.internal'" DRIVER
                "00 00 18 07 01 00 00 00 08 39*8");
    assert_list(repeated("media7.", "a", 26, ""), "", 1,
                "00*8  00 00 18 00 01 00*4  00 00 18 02 01 00 00 00 06 'media7'" DRIVER
                "00 00 18 07 01 00 00 00 01 '1'");
    assert_list(repeated("", "a", 63, ".org"), "", 1,
                "00*8  00 00 18 00 01 00*4  00 00 18 02 01 00 00 00 20 61*32" DRIVER
                "00 00 18 07 01 00 00 00 01 '1'");
}

TEST(the_end_of_a_process_deletes_its_driver_and_its_id)
{
    uint8_t list[ATTRIBUTES_MAX_LIST];
    const size_t length = attributes_encode_end_of_process(list);
    assert_bytes(list, length, "00*8  00 00 18 05 01 00*4  00 00 18 07 01 00*4");
}

RUN_TESTS(cmocka_unit_test(the_end_of_a_process_deletes_its_driver_and_its_id),
          cmocka_unit_test(the_holder_of_a_legacy_reservation),
          cmocka_unit_test(of_several_holders_the_first_is_kept),
          cmocka_unit_test(registrants_and_our_own_nexus_are_no_holders),
          cmocka_unit_test(those_who_prevent_removal), cmocka_unit_test(a_cut_iscsi_name_is_not_a_port),
          cmocka_unit_test(names_are_text_and_odd_values_are_not_known),
          cmocka_unit_test(empty_and_malformed_replies), cmocka_unit_test(a_cut_reply_says_nothing),
          cmocka_unit_test(a_nexus_is_found_by_both_its_ports),
          cmocka_unit_test(a_cut_iscsi_name_finds_a_nexus_only_if_it_is_alone),
          cmocka_unit_test(what_a_host_writes), cmocka_unit_test(names_that_are_too_long))
