#include "host/tables.h"

#include "support.h"

TEST(rows_of_lin_tape)
{
    struct lin_tape_row row;
    assert_true(tables_lin_tape_row(
        "12      ULT3580-TD8 0007812345        Emulex LPe16002 4:0:3:0         Primary\n", &row));
    assert_int_equal(row.number, 12);
    assert_string_equal(row.serial, "0007812345");
    assert_string_equal(row.address, "4:0:3:0");

    assert_true(tables_lin_tape_row(
        "0       03584L32    0000013400140402  qla2xxx                         NA\n", &row));
    assert_string_equal(row.serial, "0000013400140402");
    assert_string_equal(row.address, "");
}

TEST(what_is_above_them_is_no_row)
{
    static const char *const lines[] = {
        "lin_tape version: 3.0.66\n",
        "lin_tape major number: 245\n",
        "Attached Tape Devices:\n",
        "Number  model       SN                HBA             SCSI            FO Path\n",
        "\n",
        "",
        "3\n",
        "99999999999 ULT3580-TD8 0007812345\n"};
    struct lin_tape_row row;
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_false(tables_lin_tape_row(lines[i], &row));
}

RUN_TESTS(cmocka_unit_test(rows_of_lin_tape), cmocka_unit_test(what_is_above_them_is_no_row))
