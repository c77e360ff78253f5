#include "host/spelling.h"

#include "support.h"

static struct path named(const char *descriptor)
{
    const struct bytes bytes = hex(descriptor);
    struct path path = {.identity.designator_length = (uint16_t)bytes.length};
    memcpy(path.identity.designator, bytes.at, bytes.length);
    return path;
}

TEST(addresses_as_other_tools_print_them)
{
    static const char *const good[] = {"3:0:12:1", "[3:0:12:1]", "3:0:12:1:"};
    static const char *const bad[] = {"",
                                      ":",
                                      "[]",
                                      "[3:0:12:1",
                                      "3:0:12:1]",
                                      "[3:0:12:1:]",
                                      "3:0:12:1::",
                                      "3:0:12:",
                                      "3:0:12",
                                      "3:0:12:1:0",
                                      "3:0:-1:1",
                                      "3:0:c:1",
                                      "50:05:07:60:00:00:00:01",
                                      "3:0:12:11111111111111111111111111111111111111111111111111111"};
    char address[ADDRESS_SIZE];
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(spelling_address(good[i], address));
        assert_string_equal(address, "3:0:12:1");
        assert_int_equal(spelling_is_address(good[i]), i == 0);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(spelling_address(bad[i], address));
}

TEST(a_wwn_fits_in_every_spelling_and_only_whole)
{
    static const char *const good[] = {"naa.500507630f1a2b3c",   "NAA.500507630F1A2B3C",
                                       "0x500507630f1a2b3c",     "500507630F1A2B3C",
                                       "3500507630f1a2b3c",      "50:05:07:63:0f:1a:2b:3c",
                                       "wwn-0x500507630f1a2b3c", "scsi-3500507630f1a2b3c"};
    static const char *const bad[] = {"",
                                      "naa.",
                                      "0x",
                                      "500507630f1a2b3",
                                      "00507630f1a2b3c",
                                      "500507630f1a2b3c0",
                                      "eui.500507630f1a2b3c",
                                      "2500507630f1a2b3c",
                                      "50:05:07:63:0f:1a:2b"};
    const struct path path = named("01 03 00 08 50 05 07 63 0f 1a 2b 3c");
    assert_string_equal(path_wwn(&path).s, good[0]);
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_true(spelling_is_wwn_of(good[i], &path));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(spelling_is_wwn_of(bad[i], &path));
}

TEST(long_names_and_eui_64_are_wwns_but_a_vendors_text_is_not)
{
    const struct path long_name = named("01 03 00 10 60 01 40 5a 00*11 07");
    assert_true(spelling_is_wwn_of("36001405a000000000000000000000007", &long_name));
    assert_false(spelling_is_wwn_of("0x6001405a00000000", &long_name));

    const struct path eui = named("01 02 00 08 00 10 4f 00 0a 0b 0c 0d");
    assert_string_equal(path_wwn(&eui).s, "eui.00104f000a0b0c0d");
    assert_true(spelling_is_wwn_of("200104f000a0b0c0d", &eui));

    const struct path vendor = named("02 01 00 08 'IBM     '"), nameless = {0};
    assert_string_equal(path_wwn(&vendor).s, "");
    assert_false(spelling_is_wwn_of("49424d2020202020", &vendor));
    assert_false(spelling_is_wwn_of("", &nameless));
}

TEST(only_leading_zeros_may_be_left_out_of_a_serial_number)
{
    assert_true(spelling_is_short_serial("78a2340", "00078A2340"));
    assert_true(spelling_is_short_serial("078A2340", "00078A2340"));
    assert_false(spelling_is_short_serial("8A2340", "00078A2340"));
    assert_false(spelling_is_short_serial("78A234", "00078A2340"));
    assert_false(spelling_is_short_serial("000078A2340", "00078A2340"));
    assert_false(spelling_is_short_serial("0", "0000"));
    assert_false(spelling_is_short_serial("", "0000"));
}

TEST(udevs_name_for_a_drive_without_a_wwn)
{
    static const char *const good[] = {"1IBM_____ULTRIUM-TD2_____1110000001", "1IBM_ULTRIUM-TD2_1110000001",
                                       "scsi-1IBM_ULTRIUM-TD2_1110000001",
                                       "1IBM     ULTRIUM-TD2     1110000001"};
    static const char *const bad[] = {"",
                                      "1",
                                      "1IBM_ULTRIUM-TD2_111000000",
                                      "1IBM_ULTRIUM-TD2_11100000011",
                                      "1IBM_ULTRIUM-TD21110000001",
                                      "IBM_ULTRIUM-TD2_1110000001"};
    const struct path path = named("02 01 00 22 'IBM     ULTRIUM-TD2     1110000001'");
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_true(spelling_is_id_serial_of(good[i], &path));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(spelling_is_id_serial_of(bad[i], &path));

    struct path old = {.identity = {.vendor = "HP", .product = "Ultrium 1-SCSI", .serial = "HU1234"}};
    assert_true(spelling_is_id_serial_of("SHP_Ultrium_1-SCSI_HU1234", &old));
    old.identity.serial[0] = '\0';
    assert_false(spelling_is_id_serial_of("SHP_Ultrium_1-SCSI", &old));
}

RUN_TESTS(cmocka_unit_test(udevs_name_for_a_drive_without_a_wwn),
          cmocka_unit_test(addresses_as_other_tools_print_them),
          cmocka_unit_test(a_wwn_fits_in_every_spelling_and_only_whole),
          cmocka_unit_test(long_names_and_eui_64_are_wwns_but_a_vendors_text_is_not),
          cmocka_unit_test(only_leading_zeros_may_be_left_out_of_a_serial_number))
