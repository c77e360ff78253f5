#include "wire/cdb.h"

#include "support.h"

#define assert_cdb(call, notation)                     \
    do {                                               \
        const struct cdb cdb = (call);                 \
        assert_bytes(cdb.bytes, cdb.length, notation); \
        assert_true(cdb.name &&cdb.name[0]);           \
    } while (0)

TEST(persistent_reserve_in)
{
    assert_cdb(cdb_pr_in(PR_READ_KEYS, 0x1234).cdb, "5e 00 00*5 12 34 00");
    assert_cdb(cdb_pr_in(PR_READ_RESERVATION, 24).cdb, "5e 01 00*5 00 18 00");
    assert_cdb(cdb_pr_in(PR_REPORT_CAPABILITIES, 8).cdb, "5e 02 00*5 00 08 00");
    assert_cdb(cdb_pr_in(PR_READ_FULL_STATUS, 0xffff).cdb, "5e 03 00*5 ff ff 00");
}

TEST(persistent_reserve_out)
{
    assert_cdb(cdb_pr_out(PR_REGISTER, 0, 24), "5f 00 00 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_RESERVE, 3, 24), "5f 01 03 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_RELEASE, 8, 24), "5f 02 08 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_CLEAR, 0, 24), "5f 03 00 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_PREEMPT, 1, 24), "5f 04 01 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_PREEMPT_AND_ABORT, 6, 24), "5f 05 06 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_REGISTER_AND_IGNORE, 0, 24), "5f 06 00 00 00  00 00 00 18  00");
    assert_cdb(cdb_pr_out(PR_REGISTER_AND_MOVE, 3, 272), "5f 07 03 00 00  00 00 01 10  00");
    assert_cdb(cdb_pr_out(PR_REPLACE_LOST, 5, 0x01020304), "5f 08 05 00 00  01 02 03 04  00");
}

TEST(actions_have_the_names_of_the_standard)
{
    static const char *const in[] = {"READ KEYS", "READ RESERVATION", "REPORT CAPABILITIES",
                                     "READ FULL STATUS"};
    static const char *const out[] = {"REGISTER",
                                      "RESERVE",
                                      "RELEASE",
                                      "CLEAR",
                                      "PREEMPT",
                                      "PREEMPT AND ABORT",
                                      "REGISTER AND IGNORE EXISTING KEY",
                                      "REGISTER AND MOVE",
                                      "REPLACE LOST RESERVATION"};
    for (size_t code = 0; code < COUNT_OF(in); code++)
        assert_string_equal(cdb_pr_in((enum pr_in_action)code, 8).cdb.name, in[code]);
    for (size_t code = 0; code < COUNT_OF(out); code++)
        assert_string_equal(cdb_pr_out((enum pr_out_action)code, 0, 24).name, out[code]);
}

TEST(inquiry)
{
    assert_cdb(cdb_inquiry(0x0124).cdb, "12 00 00 01 24 00");
    assert_cdb(cdb_vpd(VPD_SERIAL, 0x00fc).cdb, "12 01 80 00 fc 00");
    assert_cdb(cdb_vpd(VPD_IDENTIFICATION, 0x1234).cdb, "12 01 83 12 34 00");
    assert_cdb(cdb_vpd(VPD_PORTS, 0x1000).cdb, "12 01 88 10 00 00");
}

TEST(probes_and_legacy_release)
{
    assert_cdb(cdb_mode_sense(12).cdb, "1a 00 3f 00 0c 00");
    assert_cdb(cdb_log_sense(LOG_SEQUENTIAL_ACCESS, 0x0204).cdb, "4d 00 4c 00*4 02 04 00");
    assert_cdb(cdb_release6(), "17 00*5");
}

TEST(copying)
{
    assert_cdb(cdb_read_position().cdb, "34 00*9");
    assert_cdb(cdb_write_filemarks(0x010203), "10 00 01 02 03 00");
    const struct question preempt = cdb_preempt_without_keys();
    assert_cdb(preempt.cdb, "5f 04 03 00*4 00 18 00");
    assert_int_equal(preempt.list_length, 24);
    assert_memory_equal(preempt.list, (const uint8_t[24]){0}, 24);
    assert_cdb(cdb_read_capacity10().cdb, "25 00*9");
    assert_cdb(cdb_read_capacity16(0x01020304).cdb, "9e 10 00*8 01 02 03 04 00 00");
    assert_cdb(cdb_extended_copy(0x01020304), "83 00 00*8 01 02 03 04 00 00");
    assert_cdb(cdb_copy_parameters(0x01020304).cdb, "84 03 00*8 01 02 03 04 00 00");
}

TEST(access_probes)
{
    assert_cdb(cdb_test_unit_ready().cdb, "00*6");
    assert_cdb(cdb_read_buffer_descriptor().cdb, "3c 03 00  00*3  00 00 04  00");
}

/* IBM's LTO SCSI Reference. The reads ask for every nexus, and for the ids from 0000h to FFFFh. */
TEST(what_a_drive_knows_of_its_hosts)
{
    assert_cdb(cdb_read_attributes(false, 0x01020304).cdb, "a3 5e  00 00  ff ff  01 02 03 04  00 00");
    assert_cdb(cdb_read_attributes(true, 0x01020304).cdb, "d1 11  00 00  ff ff  01 02 03 04  00 00");
    assert_cdb(cdb_write_attributes(false, 0x01020304), "a4 1e  00*4  01 02 03 04  00 00");
    assert_cdb(cdb_write_attributes(true, 0x01020304), "d2 00  00*4  01 02 03 04  00 00");
    assert_cdb(cdb_read_logins(0x01020304).cdb, "a3 1f 01 00  00 00  01 02 03 04  00 00");
    assert_cdb(cdb_log_sense(LOG_DEVICE_STATUS, 0x0200).cdb, "4d 00 51 00*4 02 00 00");
}

RUN_TESTS(cmocka_unit_test(persistent_reserve_in), cmocka_unit_test(persistent_reserve_out),
          cmocka_unit_test(actions_have_the_names_of_the_standard), cmocka_unit_test(inquiry),
          cmocka_unit_test(probes_and_legacy_release), cmocka_unit_test(copying),
          cmocka_unit_test(access_probes), cmocka_unit_test(what_a_drive_knows_of_its_hosts))
