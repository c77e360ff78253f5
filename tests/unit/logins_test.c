#include "wire/logins.h"

#include "support.h"

/* Node name, port name, source id, login time, physical port, host id, relative target port. */
#define FCP_AT_1 \
    " 20 00 00 24 ff 3d c5 a7  21 00 00 24 ff 3d c5 a7  00 01 02 00  00*4 10 00  00  00 01  01  00 00 "
#define SAS_AT_2 \
    " 21 00 00 24 ff 00 00 0b  50 06 05 b0 0a 1b 2c 3d  00 01 03 00  00*4 20 00  01  00 02  02  00 00 "
#define TABLE "00 00 00 40" FCP_AT_1 SAS_AT_2

static enum login find(const char *notation, const char *port_bytes, uint16_t target_port)
{
    const struct bytes reply = hex(notation);
    const struct port port = port_from(port_bytes);
    return logins_find(reply.at, reply.length, &port, target_port);
}

TEST(a_login_is_a_port_name_at_a_target_port)
{
    assert_int_equal(find(TABLE, FCP_HEX, 1), LOGIN_PRESENT);
    assert_int_equal(find(TABLE, SAS_HEX, 2), LOGIN_PRESENT);
    assert_int_equal(find(TABLE, SAS_HEX, 0), LOGIN_PRESENT);
    assert_int_equal(find(TABLE, FCP_HEX, 2), LOGIN_ABSENT);
    /* That is the second entry's node name. */
    assert_int_equal(find(TABLE, "00*8 21 00 00 24 ff 00 00 0b 00*8", 0), LOGIN_ABSENT);
    assert_int_equal(find("00 00 00 20" SAS_AT_2 FCP_AT_1, FCP_HEX, 1), LOGIN_ABSENT);
}

TEST(an_entry_without_a_target_port_may_be_at_any)
{
    assert_int_equal(find("00 00 00 20 00*8 21 00 00 24 ff 3d c5 a7 00*16", FCP_HEX, 2), LOGIN_PRESENT);
}

TEST(only_a_whole_table_shows_that_a_port_is_gone)
{
    assert_int_equal(find("00 00 00 00", FCP_HEX, 1), LOGIN_UNKNOWN);
    assert_int_equal(find("00 00 00 21" SAS_AT_2 "00", FCP_HEX, 1), LOGIN_UNKNOWN);
    assert_int_equal(find("ff ff ff e0" SAS_AT_2, FCP_HEX, 1), LOGIN_UNKNOWN);
    assert_int_equal(find("00 00 00 40 00*32" SAS_AT_2, FCP_HEX, 1), LOGIN_UNKNOWN);

    const struct bytes whole = hex(TABLE);
    const struct port port = port_from(SAS_HEX);
    for (size_t length = 0; length < whole.length; length++)
        assert_int_equal(logins_find(first_of(whole, length).at, length, &port, 2), LOGIN_UNKNOWN);
}

TEST(the_table_cannot_speak_of_other_ports)
{
    assert_int_equal(find(TABLE, LOGIN_HEX, 1), LOGIN_UNKNOWN);
    assert_int_equal(find(TABLE, "00*24", 1), LOGIN_UNKNOWN);
    assert_int_equal(find(TABLE, "", 1), LOGIN_UNKNOWN);
}

RUN_TESTS(cmocka_unit_test(a_login_is_a_port_name_at_a_target_port),
          cmocka_unit_test(an_entry_without_a_target_port_may_be_at_any),
          cmocka_unit_test(only_a_whole_table_shows_that_a_port_is_gone),
          cmocka_unit_test(the_table_cannot_speak_of_other_ports))
