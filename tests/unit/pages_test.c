#include "wire/pages.h"

#include "support.h"

/* Designation descriptors: protocol and code set; PIV, association and type; reserved; length. */
#define T10 " 02 01 00 1c 'IBM     ULT3580-TD9 10WT0123' "
#define EUI " 01 02 00 08 00 11 22 33 44 55 66 77 "
#define NAA8 " 01 03 00 08 50 05 07 63 12 4b 5c 6d "
#define NAA16 " 01 03 00 10 60 01 40 51 02 03 04 05 06 07 08 09 0a 0b 0c 0d "
#define PORT_NAA " 61 93 00 08 50 05 07 63 12 4b 5c 6e "
#define TARGET_NAA " 61 a3 00 08 50 05 07 63 12 4b 5c 6f "
#define RELATIVE_PORT " 61 94 00 04 00 00 01 02 "

/* Descriptors of page 88h. */
#define TARGET_1 " 00 00 00 01 00 00  00 00  00 00 00 0c " PORT_NAA
#define TARGET_258 " 00 00 01 02 00 00  00 00  00 00 00 00 "
#define INITIATOR_3 " 00 00 00 03 00 00  00 18" FCP_HEX "00 00 00 00 "

static struct bytes page(const char *header, const char *body)
{
    const size_t length = hex(body).length;
    return hex(text_format("%s %02zx %02zx %s", header, length >> 8, length & 0xff, body).s);
}

static struct identity identified(struct bytes reply)
{
    struct identity identity = {0};
    assert_true(pages_decode_identification(reply.at, reply.length, &identity));
    return identity;
}

static void assert_name(const char *descriptors, const char *name)
{
    const struct identity identity = identified(page("01 83", descriptors));
    assert_bytes(identity.designator, identity.designator_length, name);
}

static struct text serial(const char *notation)
{
    const struct bytes reply = hex(notation);
    struct identity identity = {0};
    assert_true(pages_decode_serial(reply.at, reply.length, &identity));
    return text_format("%s", identity.serial);
}

TEST(standard_inquiry)
{
    const struct bytes reply = hex("01 80 06 02 1f 08 10 02 'IBM     ' 'ULT3580-TD9     ' 'Q3F4'");
    struct identity identity = {0};
    assert_true(pages_decode_inquiry(reply.at, reply.length, &identity));
    assert_int_equal(identity.type, DEVICE_TAPE);
    assert_true(identity.multiport);
    assert_string_equal(identity.vendor, "IBM");
    assert_string_equal(identity.product, "ULT3580-TD9");
    for (size_t length = 0; length < 32; length++)
        assert_false(pages_decode_inquiry(first_of(reply, length).at, length, &identity));
}

TEST(inquiry_fields_that_are_full_or_not_text)
{
    struct identity identity = {0};
    assert_true(pages_decode_inquiry(hex("08 80 06 02 1f 00 ef 02 'ABCDEFGH' 1b*16").at, 32, &identity));
    assert_int_equal(identity.type, DEVICE_CHANGER);
    assert_false(identity.multiport);
    assert_string_equal(identity.vendor, "ABCDEFGH");
    assert_string_equal(identity.product, repeated("", "\\x1b", 16, ""));
    assert_true(pages_decode_inquiry(hex("7f 00*35").at, 36, &identity));
    assert_int_equal(identity.type, DEVICE_UNKNOWN);
}

TEST(serial_numbers)
{
    assert_string_equal(serial("01 80 00 0a '10WT012345'").s, "10WT012345");
    assert_string_equal(serial("01 80 00 08 '  HU 1 ' 00").s, "HU 1");
    assert_string_equal(serial("01 80 00 00").s, "");
    assert_string_equal(serial("01 80 00 02 'ABCD'").s, "AB");
    assert_string_equal(serial("01 80 ff ff 'ABCD'").s, "ABCD");
    assert_string_equal(serial("01 80 00 03 'A' 0a 'B'").s, "A\\x0aB");
    assert_string_equal(serial("01 80 01 2c 41*300").s, repeated("", "A", 255, ""));
}

/* Some devices ignore EVPD, or send whichever page they like. */
TEST(another_page_or_half_a_header_is_refused)
{
    static const char *const replies[] = {"", "01", "01 80 00", "01 83 00", "01 88 00", "01 00 00 02 80 83"};
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        const struct bytes reply = hex(replies[i]);
        struct identity identity = {0};
        struct scsi_ports ports;
        uint64_t counters[COUNTERS];
        assert_false(pages_decode_serial(reply.at, reply.length, &identity));
        assert_false(pages_decode_identification(reply.at, reply.length, &identity));
        assert_false(pages_decode_ports(reply.at, reply.length, &ports));
        assert_false(pages_decode_counters(reply.at, reply.length, counters));
    }
}

TEST(the_best_name_of_the_unit)
{
    assert_name(T10, T10);
    assert_name(T10 EUI, EUI);
    assert_name(EUI NAA8 T10, NAA8);
    assert_name(NAA8 NAA16, NAA16);
    assert_name(NAA16 NAA8, NAA16);
    assert_name("01 03 00 00" EUI, EUI);
    assert_name(PORT_NAA TARGET_NAA RELATIVE_PORT "02 00 00 02 'xy'", "");
    assert_name("", "");
}

TEST(a_name_loses_what_describes_the_path)
{
    assert_name("61 83 ff 08 50 05 07 63 12 4b 5c 6d", NAA8);
}

/* Paths are grouped by comparing the whole array. */
TEST(a_better_name_leaves_nothing_of_a_longer_one)
{
    const struct identity a = identified(page("01 83", T10 NAA8)), b = identified(page("01 83", NAA8 T10));
    assert_memory_equal(a.designator, b.designator, sizeof a.designator);
}

TEST(the_relative_target_port)
{
    assert_int_equal(identified(page("01 83", NAA8 PORT_NAA RELATIVE_PORT)).target_port, 0x0102);
    assert_int_equal(identified(page("01 83", "01 04 00 04 00 00 00 01")).target_port, 0);
    assert_int_equal(identified(page("01 83", "61 95 00 04 00 00 00 01")).target_port, 0);
    assert_int_equal(identified(page("01 83", "61 94 00 02 00 01")).target_port, 0);
}

TEST(identification_cut_anywhere_or_with_wrong_lengths)
{
    const struct bytes reply = page("01 83", NAA8 RELATIVE_PORT NAA16);
    for (size_t length = 4; length <= reply.length; length++) {
        const struct identity identity = identified(first_of(reply, length));
        assert_int_equal(identity.designator_length, length == 44 ? 20 : length >= 16 ? 12 : 0);
        assert_int_equal(identity.target_port, length >= 24 ? 0x0102 : 0);
    }
    assert_int_equal(identified(hex("01 83 00 0c" NAA8 NAA16)).designator_length, 12);
    assert_name(EUI "01 03 00 ff 60*16", EUI);
    assert_name("03 08 00 ff 61*255", "03 08 00 ff 61*255");
}

TEST(scsi_ports)
{
    const struct bytes reply = page("03 88", TARGET_1 INITIATOR_3 TARGET_258
                                    "00 00 00 04 00 00  00 30" LOGIN_HEX "00 00 00 0c" PORT_NAA);
    struct scsi_ports ports;
    assert_true(pages_decode_ports(reply.at, reply.length, &ports));
    assert_int_equal(ports.target_count, 3);
    assert_memory_equal(ports.targets, ((const uint16_t[]){1, 258, 4}), 3 * sizeof(uint16_t));
    assert_int_equal(ports.initiator_count, 2);
    assert_bytes(ports.initiators[0].id, ports.initiators[0].length, FCP_HEX);
    assert_bytes(ports.initiators[1].id, ports.initiators[1].length, LOGIN_HEX);
}

TEST(half_a_list_of_ports_is_refused)
{
    const struct bytes reply = page("01 88", TARGET_1 INITIATOR_3 TARGET_258);
    struct scsi_ports ports;
    for (size_t length = 0; length < reply.length; length++)
        assert_false(pages_decode_ports(first_of(reply, length).at, length, &ports));
    assert_false(pages_decode_ports(page("01 88", "00 00 00 01 00 00 ff ff 00*4").at, 16, &ports));
    assert_false(pages_decode_ports(page("01 88", "00 00 00 01 00*6 ff ff").at, 16, &ports));
}

TEST(more_ports_than_there_is_room_for)
{
    const struct bytes reply =
        page("01 88", repeated("", TARGET_258 "00*7 08 05 00 00 04 'iqn' 00*5", 20, ""));
    struct scsi_ports ports;
    assert_true(pages_decode_ports(reply.at, reply.length, &ports));
    assert_int_equal(ports.target_count, SCSI_PORTS_MAX);
    assert_int_equal(ports.initiator_count, SCSI_PORTS_MAX);
}

static bool counts(struct bytes reply, uint64_t counters[COUNTERS])
{
    return pages_decode_counters(reply.at, reply.length, counters);
}

TEST(counters_of_any_width)
{
    uint64_t counters[COUNTERS];
    assert_true(
        counts(page("8c 00", "00 00 60 08" KEY_A_HEX "01 00 60 01 01  00 03 60 01 09  00 01 60 04 01 02 03 04"
                             " 00 02 60 06 0a 0b 0c 0d 0e 0f  00 04 60 04 11*4"),
               counters));
    assert_int_equal(counters[FROM_HOST], KEY_A);
    assert_int_equal(counters[TO_MEDIUM], 0x01020304);
    assert_int_equal(counters[FROM_MEDIUM], 0x0a0b0c0d0e0f);
    assert_int_equal(counters[TO_HOST], 9);
}

TEST(counters_that_cannot_show_both_directions)
{
    uint64_t counters[COUNTERS];
    assert_false(counts(page("0c 00", ""), counters));
    assert_false(counts(page("0c 00", "00 00 60 01 01  00 01 60 01 01"), counters));
    assert_false(counts(page("0c 00", "00 00 60 01 01  00 03 60 04 ff*4"), counters));
    assert_false(counts(page("0c 00", "00 00 60 08 ff*8  00 03 60 01 01"), counters));
    assert_false(counts(page("0c 00", "00 00 60 00  00 01 60 09 01*9  00 03 60 01 07"), counters));
    assert_int_equal(counters[TO_HOST], 7);
    assert_false(counts(page("0d 00", "00 00 60 01 01  00 03 60 01 01"), counters));
    assert_false(counts(hex("0c 00 00 05  00 00 60 01 01  00 03 60 01 01"), counters));

    const struct bytes reply = page("0c 00", "00 00 60 08" KEY_A_HEX "00 03 60 08" KEY_B_HEX);
    for (size_t length = 0; length <= reply.length; length++)
        assert_int_equal(counts(first_of(reply, length), counters), length == reply.length);
}

TEST(capacities)
{
    uint64_t blocks;
    uint32_t size;
    const struct bytes small = hex("01 02 03 04  00 00 10 00"),
                       large = hex("00 00 01 02 03 04 05 06  00 00 02 00");
    assert_true(pages_decode_capacity(small.at, small.length, false, &blocks, &size));
    assert_int_equal(blocks, 0x01020305);
    assert_int_equal(size, 4096);
    assert_true(pages_decode_capacity(large.at, large.length, true, &blocks, &size));
    assert_int_equal(blocks, 0x010203040507);
    assert_int_equal(size, 512);

    assert_false(pages_decode_capacity(small.at, small.length, true, &blocks, &size));
    assert_false(pages_decode_capacity(hex("00 00 00 09  00*4").at, 8, false, &blocks, &size));
    assert_false(pages_decode_capacity(hex("ff*8  00 00 02 00").at, 12, true, &blocks, &size));
}

TEST(a_target_port_of_zero_is_not_a_missing_one)
{
    assert_true(identified(page("01 83", NAA8 "61 94 00 04 00 00 00 00")).target_port_is_zero);
    assert_false(identified(page("01 83", NAA8 RELATIVE_PORT)).target_port_is_zero);
    assert_false(identified(page("01 83", NAA8)).target_port_is_zero);
}

/* The peripheral qualifiers 001b and 011b (SPC-4 6.6.2). A reply of all ones is a fault, and says nothing. */
TEST(no_unit_at_this_lun)
{
    static const struct {
        const char *reply;
        bool no_unit;
    } rows[] = {{"7f 83 00 00", true},  {"21 80 00 00", true}, {"3f", true},    {"01 83 00 00", false},
                {"1f 83 00 00", false}, {"00", false},         {"ff*4", false}, {"", false}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct bytes reply = hex(rows[i].reply);
        assert_int_equal(pages_show_no_unit(reply.at, reply.length), rows[i].no_unit);
    }
}

TEST(a_vendor_designator_that_ends_in_the_serial_number)
{
    static const struct {
        const char *header, *descriptors, *serial;
        bool repeats;
    } rows[] = {
        {"01 83", NAA8 "02 01 00 22 'IBM     ULT3580-TD9     10WT012345'", "10WT012345", true},
        {"01 83", "02 01 00 14 'HP      HU12345678  '", "HU12345678", true},
        {"01 83", "02 01 00 12 'HP      HU12345679'", "HU12345678", false},
        {"01 83", "02 01 00 13 'HP      HU123456780'", "HU12345678", false},
        {"01 83", "02 11 00 12 'HP      HU12345678'", "HU12345678", false}, /* of the target port */
        {"01 83", "02 21 00 12 'HP      HU12345678'", "HU12345678", false}, /* of the target device */
        {"01 83", "02 00 00 12 'HP      HU12345678'", "HU12345678", false}, /* vendor specific */
        {"01 83", "02 01 00 13 'HP      HU12345678'", "HU12345678", false}, /* cut short */
        {"01 83", "02 01 00 04 '5678'", "HU12345678", false},
        {"01 80", "02 01 00 12 'HP      HU12345678'", "HU12345678", false},
        {"01 83", T10, "0123", false}, /* the end of another's */
        {"01 83", T10, "", false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct bytes reply = page(rows[i].header, rows[i].descriptors);
        if (pages_repeat_serial(reply.at, reply.length, rows[i].serial) != rows[i].repeats)
            fail_msg("row %zu", i);
    }
}

TEST(only_a_whole_list_of_log_pages_tells)
{
    static const struct {
        const char *reply;
        bool tells, is_listed;
    } rows[] = {
        {"00 00 00 03 00 0c 11", true, true},
        {"80 00 00 02 00 11", true, true},
        {"00 00 00 02 00 0c 11", true, false}, /* beyond the page's end */
        {"00 00 00 03 00 0c", false, false},
        {"00 00 00 00", false, false},
        {"00 00 00", false, false},
        {"40 ff 00 02 11 00", false, false}, /* the list of subpages */
        {"0c 00 00 01 11", false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct bytes reply = hex(rows[i].reply);
        bool is_listed;
        if (pages_decode_log_pages(reply.at, reply.length, 0x11, &is_listed) != rows[i].tells ||
            is_listed != rows[i].is_listed)
            fail_msg("row %zu", i);
    }
}

RUN_TESTS(cmocka_unit_test(only_a_whole_list_of_log_pages_tells), cmocka_unit_test(capacities),
          cmocka_unit_test(standard_inquiry), cmocka_unit_test(inquiry_fields_that_are_full_or_not_text),
          cmocka_unit_test(serial_numbers), cmocka_unit_test(another_page_or_half_a_header_is_refused),
          cmocka_unit_test(the_best_name_of_the_unit), cmocka_unit_test(a_name_loses_what_describes_the_path),
          cmocka_unit_test(a_better_name_leaves_nothing_of_a_longer_one),
          cmocka_unit_test(the_relative_target_port),
          cmocka_unit_test(identification_cut_anywhere_or_with_wrong_lengths), cmocka_unit_test(scsi_ports),
          cmocka_unit_test(half_a_list_of_ports_is_refused),
          cmocka_unit_test(more_ports_than_there_is_room_for), cmocka_unit_test(counters_of_any_width),
          cmocka_unit_test(counters_that_cannot_show_both_directions),
          cmocka_unit_test(a_target_port_of_zero_is_not_a_missing_one), cmocka_unit_test(no_unit_at_this_lun),
          cmocka_unit_test(a_vendor_designator_that_ends_in_the_serial_number))
