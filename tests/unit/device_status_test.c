#include "wire/device_status.h"

#include "support.h"

/* Rewinding, with removal prevented. The parameter 0100h is one that we have no use for. */
#define IBM_PAGE \
    "11 00 00 20  00 00 43 04 81 17 08 00  00 01 43 02 01 f4  01 00 43 02 ff ff  80 00 43 08 'ABC123L8'"

static struct device_status decoded(const char *notation)
{
    const struct bytes reply = hex(notation);
    struct device_status status;
    assert_true(device_status_decode(reply.at, reply.length, &status));
    return status;
}

TEST(mhvtl_empty_and_loaded)
{
    struct device_status status = decoded("11 00 00 08 00 00 03 04 19 00 00 00");
    assert_true(status.valid);
    assert_false(status.present || status.mounted || status.in_transition || status.removal_prevented);

    status = decoded("11 00 00 08 00 00 03 04 31 37 00 00");
    assert_true(status.valid && status.present && status.mounted);
    assert_false(status.in_transition || status.removal_prevented);
    assert_int_equal(status.activity, 0);
    assert_int_equal(status.poll_milliseconds, 0);
    assert_string_equal(status.label, "");
}

TEST(every_field)
{
    struct device_status status = decoded(IBM_PAGE);
    assert_true(status.removal_prevented);
    assert_int_equal(status.activity, 8);
    assert_int_equal(status.poll_milliseconds, 500);
    assert_string_equal(status.label, "ABC123L8");

    status = decoded("91 00 00 08 00 00 03 04 01 90 02 00");
    assert_true(status.in_transition && status.present && !status.mounted);
}

TEST(nothing_counts_while_the_drive_initializes)
{
    const struct device_status status = decoded("11 00 00 08 00 00 03 04 fe ff 06 00");
    assert_false(status.valid || status.removal_prevented || status.in_transition || status.present);
    assert_int_equal(status.activity, 0);
}

TEST(a_label_is_text)
{
    assert_string_equal(decoded("11 00 00 14 80 00 43 08 1b '[2J' 20*4 00 00 03 04 01 17 00 00").label,
                        "\\x1b[2J");
    assert_string_equal(decoded("11 00 00 14 80 00 43 08 20*8 00 00 03 04 01 17 00 00").label, "");
    assert_int_equal(strlen(decoded("11 00 00 14 80 00 43 08 ff*8 00 00 03 04 01 17 00 00").label), 32);
}

TEST(other_pages_and_malformed_ones)
{
    static const char *const replies[] = {
        "11 00 00 00",
        "11 00 00 10 00 00 03 04 01 17 08 00 00 00 03 04 01 17 00 00",
        "0c 00 00 08 00 00 03 04 01 17 00 00",
        "51 01 00 08 00 00 03 04 01 17 00 00",
        "11 00 00 06 00 01 43 02 01 f4",
        "11 00 00 06 00 00 03 02 01 17",
        "11 00 00 07 00 00 03 04 01 17 00 00",
        "11 00 00 0c 00 00 03 04 01 17 00 00 00 01 43 02 01 f4",
    };
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        const struct bytes reply = hex(replies[i]);
        struct device_status status;
        assert_false(device_status_decode(reply.at, reply.length, &status));
        assert_false(status.valid);
    }
}

TEST(a_cut_page_gives_its_whole_parameters)
{
    const struct bytes whole = hex(IBM_PAGE);
    for (size_t length = 0; length < whole.length; length++) {
        struct device_status status;
        assert_int_equal(device_status_decode(first_of(whole, length).at, length, &status), length >= 12);
        assert_int_equal(status.activity, length >= 12 ? 8 : 0);
        assert_string_equal(status.label, "");
    }
}

TEST(activities_in_words)
{
    assert_string_equal(device_activity_text(0x00).s, "idle");
    assert_string_equal(device_activity_text(0x07).s, "locating");
    assert_string_equal(device_activity_text(0x08).s, "rewinding");
    assert_string_equal(device_activity_text(0x0b).s, "calibrating");
    assert_string_equal(device_activity_text(0x0f).s, "writing encrypted data");
    assert_string_equal(device_activity_text(0x10).s, "activity 10h");
    assert_string_equal(device_activity_text(0x2a).s, "activity 2Ah");
}

/* An LTO-10 has 47 bytes before the label for each host that has used the cartridge. */
TEST(a_long_page_fits_the_allocation_length)
{
#define HOST "02 01 43 2b 00*43  "
    static const char page[] =
        "11 00 04 04  00 00 43 04 01 17 00 00  01 00 43 ff 00*255  " HOST HOST HOST HOST HOST
        "03 00 43 ff 00*255  80 00 43 08 'ABC123LA'  e0 00 43 fb 00*251";
    assert_true(hex(page).length <= DEVICE_STATUS_SIZE);
    assert_string_equal(decoded(page).label, "ABC123LA");
}

RUN_TESTS(cmocka_unit_test(a_long_page_fits_the_allocation_length), cmocka_unit_test(mhvtl_empty_and_loaded),
          cmocka_unit_test(every_field), cmocka_unit_test(nothing_counts_while_the_drive_initializes),
          cmocka_unit_test(a_label_is_text), cmocka_unit_test(other_pages_and_malformed_ones),
          cmocka_unit_test(a_cut_page_gives_its_whole_parameters), cmocka_unit_test(activities_in_words))
