#include "wire/pr_out.h"

#include "support.h"

/* The buffer is dirty, and no longer than the list should be. */
static void assert_list(struct pr_out out, const char *notation)
{
    const struct bytes list = hex(notation);
    memset(list.at, 0xa5, list.length);
    const size_t length = pr_out_encode(&out, list.at);
    assert_bytes(list.at, length, notation);
}

TEST(basic_list)
{
    assert_list((struct pr_out){PR_REGISTER, .action_key = KEY_A}, "00*8" KEY_A_HEX "00*4 00 00*3");
    assert_list((struct pr_out){PR_REGISTER, .key = KEY_A}, KEY_A_HEX "00*8 00*4 00 00*3");
    assert_list((struct pr_out){PR_RESERVE, PR_EXCLUSIVE_ACCESS, .key = KEY_B}, KEY_B_HEX "00*16");
    assert_list((struct pr_out){PR_PREEMPT, PR_EXCLUSIVE_ACCESS, .key = KEY_A, .action_key = KEY_B},
                KEY_A_HEX KEY_B_HEX "00*8");
}

TEST(flags_of_the_basic_list)
{
    assert_list((struct pr_out){PR_REGISTER, .persist = true}, "00*20 01 00*3");
    assert_list((struct pr_out){PR_REGISTER_AND_IGNORE, .all_target_ports = true}, "00*20 04 00*3");
    assert_list((struct pr_out){PR_REGISTER, .persist = true, .all_target_ports = true}, "00*20 05 00*3");
    assert_list((struct pr_out){PR_REPLACE_LOST, .action_key = KEY_B, .persist = true},
                "00*8" KEY_B_HEX "00*4 01 00*3");
}

TEST(fields_of_a_move_stay_out_of_the_basic_list)
{
    assert_list((struct pr_out){PR_REGISTER, .unregister = true, .target_port = 0x0102}, "00*24");
}

TEST(spec_i_pt)
{
    const struct port ports[] = {port_from(FCP_HEX), port_from(LOGIN_HEX), port_from(SAS_HEX)};
    struct pr_out out = {PR_REGISTER, .action_key = KEY_A, .ports = ports, .port_count = 1};
    assert_list(out, "00*8" KEY_A_HEX "00*4 08 00*3  00 00 00 18" FCP_HEX);
    out.port_count = 3;
    out.persist = out.all_target_ports = true;
    assert_list(out, "00*8" KEY_A_HEX "00*4 0d 00*3  00 00 00 60" FCP_HEX LOGIN_HEX SAS_HEX);
}

TEST(the_longest_list_fits_its_buffer)
{
    struct port ports[PR_OUT_MAX_PORTS];
    for (size_t i = 0; i < COUNT_OF(ports); i++)
        ports[i] = port_from("45 00 00 f4 'iqn.' 61*219 ',i,0x00023d000001' 00*4");
    uint8_t list[PR_OUT_MAX_LIST];
    const struct pr_out out = {PR_REGISTER, .ports = ports, .port_count = COUNT_OF(ports)};
    assert_int_equal(pr_out_encode(&out, list), 7964);
    assert_bytes(list + 24, 8, "00 00 1f 00  45 00 00 f4");
}

TEST(register_and_move)
{
    struct port port = port_from(FCP_HEX);
    struct pr_out out = {PR_REGISTER_AND_MOVE,  .key = KEY_A,   .action_key = KEY_B,
                         .target_port = 0x0102, .ports = &port, .port_count = 1};
    assert_list(out, KEY_A_HEX KEY_B_HEX "00 00  01 02  00 00 00 18" FCP_HEX);
    out.unregister = true;
    assert_list(out, KEY_A_HEX KEY_B_HEX "00 02  01 02  00 00 00 18" FCP_HEX);
    out.persist = true;
    assert_list(out, KEY_A_HEX KEY_B_HEX "00 03  01 02  00 00 00 18" FCP_HEX);
    out.unregister = false;
    port = port_from(LOGIN_HEX);
    assert_list(out, KEY_A_HEX KEY_B_HEX "00 01  01 02  00 00 00 30" LOGIN_HEX);
}

TEST(in_words)
{
    const struct port port = port_from(SAS_HEX);
    const struct pr_out move = {PR_REGISTER_AND_MOVE, PR_EXCLUSIVE_ACCESS, KEY_A,          KEY_B,
                                .unregister = true,   .target_port = 2,    .ports = &port, .port_count = 1};
    assert_string_equal(pr_out_text(&move).s,
                        "key 0x0123456789abcdef, service action key 0xf1e2d3c4b5a69788, "
                        "exclusive-access, UNREG, to " SAS_TEXT " at target port 2");
    const struct pr_out release = {PR_RELEASE, PR_WRITE_EXCLUSIVE, .key = 1};
    assert_string_equal(pr_out_text(&release).s, "key 0x0000000000000001, write-exclusive");
    const struct pr_out also = {PR_REGISTER, .persist = true, .all_target_ports = true, .ports = &port,
                                .port_count = 1};
    assert_contains(pr_out_text(&also).s, ", APTPL, ALL_TG_PT, SPEC_I_PT " SAS_TEXT);
}

static void assert_question(struct question question, const char *cdb, const char *list)
{
    assert_bytes(question.cdb.bytes, question.cdb.length, cdb);
    assert_bytes(question.list, question.list_length, list);
}

TEST(questions_that_cannot_be_carried_out)
{
    assert_question(pr_out_without_list(), "5f 00 00 00 00  00 00 00 00  00", "");
    assert_question(pr_out_release_of_wrong_scope(KEY_A, PR_EXCLUSIVE_ACCESS),
                    "5f 02 16 00 00  00 00 00 18  00", KEY_A_HEX "00*16");
    assert_question(pr_out_release_of_wrong_type(KEY_A, PR_NO_TYPE), "5f 02 03 00 00  00 00 00 18  00",
                    KEY_A_HEX "00*16");
    assert_question(pr_out_move_to_nobody(KEY_A, PR_EXCLUSIVE_ACCESS), "5f 07 03 00 00  00 00 00 30  00",
                    KEY_A_HEX "00*8  00 00  00 00  00 00 00 18  00*24");
}

/* One that matched would end the reservation. Types 3 and 6 are all that some drives know. */
TEST(a_release_that_asks_never_has_the_type_that_is_held)
{
    for (enum pr_type held = PR_NO_TYPE; held < PR_TYPE_LIMIT; held++) {
        const uint8_t type = pr_out_release_of_wrong_type(KEY_A, held).cdb.bytes[2];
        const uint8_t scope_and_type = pr_out_release_of_wrong_scope(KEY_A, held).cdb.bytes[2];
        assert_true(type == 3 || type == 6);
        assert_int_not_equal(type, held);
        assert_int_not_equal(scope_and_type & 0x0f, held);
        assert_int_not_equal(scope_and_type >> 4, 0);
    }
}

RUN_TESTS(cmocka_unit_test(basic_list), cmocka_unit_test(flags_of_the_basic_list),
          cmocka_unit_test(fields_of_a_move_stay_out_of_the_basic_list), cmocka_unit_test(spec_i_pt),
          cmocka_unit_test(the_longest_list_fits_its_buffer), cmocka_unit_test(register_and_move),
          cmocka_unit_test(in_words), cmocka_unit_test(questions_that_cannot_be_carried_out),
          cmocka_unit_test(a_release_that_asks_never_has_the_type_that_is_held))
