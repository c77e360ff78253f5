#include "wire/pr_in.h"

#include "support.h"

#define GENERATION " 0a 0b 0c 0d "

/* Full status descriptors up to their TransportID's length: key, flags, scope and type, target port. */
#define A_HOLDS KEY_A_HEX "00*4 01 03 00*4 01 02 "
#define B_REGISTERED KEY_B_HEX "00*4 00 00 00*4 00 01 "

static struct {
    uint32_t generation;
    struct pr_registrations all;
    struct pr_reservation reservation;
} got;

static enum reply_quality keys(struct bytes reply)
{
    free(got.all.list);
    return pr_in_decode_keys(reply.at, reply.length, &got.generation, &got.all);
}

static enum reply_quality full_status(struct bytes reply)
{
    free(got.all.list);
    return pr_in_decode_full_status(reply.at, reply.length, &got.generation, &got.all, &got.reservation);
}

static bool reservation(struct bytes reply)
{
    return pr_in_decode_reservation(reply.at, reply.length, &got.generation, &got.reservation);
}

#define assert_keys(...)                                      \
    do {                                                      \
        const uint64_t wanted[] = {__VA_ARGS__};              \
        assert_int_equal(got.all.count, COUNT_OF(wanted));    \
        for (size_t n = 0; n < COUNT_OF(wanted); n++)         \
            assert_int_equal(got.all.list[n].key, wanted[n]); \
    } while (0)

#define assert_held(wanted_key, wanted_type)                 \
    do {                                                     \
        assert_true(got.reservation.held);                   \
        assert_int_equal(got.reservation.key, wanted_key);   \
        assert_int_equal(got.reservation.type, wanted_type); \
    } while (0)

#define assert_port(index, notation) \
    assert_bytes(got.all.list[index].port.id, got.all.list[index].port.length, notation)

TEST(no_keys)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 00")), REPLY_WHOLE);
    assert_int_equal(got.generation, 0x0a0b0c0d);
    assert_int_equal(got.all.count, 0);
}

TEST(a_key_for_each_nexus)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 18" KEY_A_HEX KEY_B_HEX KEY_A_HEX)), REPLY_WHOLE);
    assert_keys(KEY_A, KEY_B, KEY_A);
    assert_int_equal(pr_registrations_with_key(&got.all, KEY_A), 2);
    assert_int_equal(pr_registrations_with_key(&got.all, 1), 0);
}

/* An adapter that reports no residual leaves the rest of the zeroed buffer. */
TEST(zeros_after_the_keys_are_no_damage)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 08" KEY_A_HEX "00*100")), REPLY_WHOLE);
    assert_keys(KEY_A);
}

TEST(keys_with_a_length_that_is_too_long)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 10" KEY_A_HEX)), REPLY_DAMAGED);
    assert_keys(KEY_A);
    assert_int_equal(keys(hex(GENERATION "ff ff ff f8" KEY_A_HEX)), REPLY_DAMAGED);
    assert_keys(KEY_A);
    assert_int_equal(keys(hex(GENERATION "00 00 00 18" KEY_A_HEX "00*64")), REPLY_DAMAGED);
    assert_keys(KEY_A);
}

TEST(keys_with_a_length_that_is_too_short)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 08" KEY_A_HEX KEY_B_HEX)), REPLY_DAMAGED);
    assert_keys(KEY_A);
    assert_int_equal(keys(hex(GENERATION "00 00 00 0c" KEY_A_HEX KEY_B_HEX)), REPLY_DAMAGED);
    assert_keys(KEY_A);
    assert_int_equal(keys(hex(GENERATION "00 00 00 00 00*7 01")), REPLY_DAMAGED);
}

TEST(keys_cut_anywhere)
{
    const struct bytes reply = hex(GENERATION "00 00 00 10" KEY_A_HEX KEY_B_HEX);
    for (size_t length = 0; length < reply.length; length++) {
        assert_int_equal(keys(first_of(reply, length)), length < 8 ? REPLY_USELESS : REPLY_DAMAGED);
        assert_int_equal(got.all.count, length >= 16);
    }
}

TEST(a_zero_key_hides_no_other)
{
    assert_int_equal(keys(hex(GENERATION "00 00 00 18" KEY_A_HEX "00*8" KEY_B_HEX)), REPLY_DAMAGED);
    assert_keys(KEY_A, KEY_B);
}

TEST(as_many_keys_as_a_reply_can_hold)
{
    enum { COUNT = 8190 };
    static uint8_t reply[8 + 8 * COUNT] = {[6] = 0xff, [7] = 0xf0};
    for (size_t i = 1; i <= COUNT; i++) {
        reply[8 * i + 6] = (uint8_t)(i >> 8);
        reply[8 * i + 7] = (uint8_t)i;
    }
    assert_int_equal(keys(exactly(reply, sizeof reply)), REPLY_WHOLE);
    assert_int_equal(got.all.count, COUNT);
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(got.all.list[i].key, i + 1);
}

TEST(when_to_ask_with_a_larger_buffer)
{
    assert_false(pr_in_may_be_cut(hex(GENERATION "00 00 00 10").at, 8, 8192));
    assert_true(pr_in_may_be_cut(hex(GENERATION "00 00 20 00").at, 8, 8192));
    assert_true(pr_in_may_be_cut(hex(GENERATION "ff ff ff ff").at, 8, 8192));
    /* Old LIO counts only the entries that fitted. */
    assert_true(pr_in_may_be_cut(hex(GENERATION "00 00 1f f8").at, 8, 8192));
    assert_false(pr_in_may_be_cut(hex(GENERATION "ff ff ff").at, 7, 8192));
}

TEST(without_a_residual_a_reply_ends_where_it_says)
{
    const struct bytes reply = hex(GENERATION "00 00 00 00 'DRIVE002'");
    assert_int_equal(pr_in_own_length(reply.at, 16, 16), 8);
    assert_int_equal(pr_in_own_length(reply.at, 16, 8192), 16);
    assert_int_equal(pr_in_own_length(hex(GENERATION "00 00 01 00 00*8").at, 16, 16), 16);
}

TEST(no_reservation)
{
    assert_true(reservation(hex(GENERATION "00 00 00 00")));
    assert_false(got.reservation.held);
    assert_int_equal(got.generation, 0x0a0b0c0d);
    assert_true(reservation(hex(GENERATION "00 00 00 00 00*16")));
    assert_false(got.reservation.held);
}

TEST(a_reservation_of_each_type)
{
    const struct bytes reply = hex(GENERATION "00 00 00 10" KEY_A_HEX "00*5 00 00 00");
    static const uint8_t types[] = {1, 3, 5, 6, 7, 8};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        reply.at[21] = types[i];
        assert_true(reservation(reply));
        assert_held(types[i] >= 7 ? 0 : KEY_A, types[i]);
    }
}

TEST(scope_and_obsolete_bytes_do_not_change_the_type)
{
    assert_true(reservation(hex(GENERATION "00 00 00 10" KEY_A_HEX "ff*5 23 ff ff")));
    assert_held(KEY_A, 3);
}

TEST(a_cut_reservation_is_never_taken_for_none)
{
    const struct bytes reply = hex(GENERATION "00 00 00 10" KEY_A_HEX "00*5 03 00 00");
    for (size_t length = 0; length <= reply.length; length++) {
        assert_int_equal(reservation(first_of(reply, length)), length >= 22);
        assert_int_equal(got.reservation.held, length >= 22);
    }
    assert_false(reservation(hex(GENERATION "00 00 00 10 00*16")));
}

TEST(a_reservation_with_a_wrong_length)
{
    assert_false(reservation(hex(GENERATION "00 00 00 00" KEY_A_HEX "00*5 03 00 00")));
    assert_false(reservation(hex(GENERATION "00 00 00 08" KEY_A_HEX "00*5 03 00 00")));
    assert_true(reservation(hex(GENERATION "ff ff ff f8" KEY_A_HEX "00*5 03 00 00")));
    assert_held(KEY_A, 3);
}

static struct pr_capabilities capabilities(const char *notation)
{
    const struct bytes reply = hex(notation);
    struct pr_capabilities result;
    assert_true(pr_in_decode_capabilities(reply.at, reply.length, &result));
    return result;
}

TEST(each_capability_has_its_own_bit)
{
    static const char *const flags[] = {"80 00", "10 00", "08 00", "04 00",
                                        "01 00", "00 01", "00 80", "62 0e"};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        const struct pr_capabilities c = capabilities(text_format("00 08 %s 00*4", flags[i]).s);
        const bool set[] = {c.replace_lost, c.compatible, c.specify_ports, c.all_target_ports,
                            c.can_persist,  c.persisting, c.types_known};
        for (size_t j = 0; j < COUNT_OF(set); j++)
            assert_int_equal(set[j], i == j);
        assert_int_equal(c.allow_commands, 0);
    }
    assert_int_equal(capabilities("00 08 00 b1 00*4").allow_commands, 3);
    assert_int_equal(capabilities("00 08 00 40 00*4").allow_commands, 4);
}

TEST(the_type_mask_counts_only_with_tmv)
{
    assert_int_equal(capabilities("00 08 00 80 ea 01 00 00").types,
                     1 << 1 | 1 << 3 | 1 << 5 | 1 << 6 | 1 << 7 | 1 << 8);
    assert_int_equal(capabilities("00 08 10 80 08 00 00 00").types, 1 << 3);
    assert_int_equal(capabilities("00 08 00 00 ea 01 00 00").types, 0);
}

TEST(capabilities_that_are_cut_or_have_a_wrong_length)
{
    struct pr_capabilities c;
    const struct bytes reply = hex("00 08 1d 81 ea 01 00 00");
    for (size_t length = 0; length <= reply.length; length++)
        assert_int_equal(pr_in_decode_capabilities(first_of(reply, length).at, length, &c), length >= 6);
    assert_false(pr_in_decode_capabilities(hex("00*8").at, 8, &c));
    assert_false(pr_in_decode_capabilities(hex("00 04 1d 81 ea 01 00 00").at, 8, &c));
    assert_false(pr_in_decode_capabilities(hex("ff*8").at, 8, &c));
}

TEST(full_status_of_a_free_drive)
{
    assert_int_equal(full_status(hex(GENERATION "00 00 00 00")), REPLY_WHOLE);
    assert_int_equal(got.generation, 0x0a0b0c0d);
    assert_int_equal(got.all.count, 0);
    assert_false(got.reservation.held);
}

TEST(full_status_with_a_holder)
{
    assert_int_equal(full_status(hex(GENERATION "00 00 00 78" B_REGISTERED "00 00 00 30" LOGIN_HEX A_HOLDS
                                                "00 00 00 18" FCP_HEX)),
                     REPLY_WHOLE);
    assert_keys(KEY_B, KEY_A);
    assert_held(KEY_A, 3);
    assert_false(got.all.list[0].holder);
    assert_int_equal(got.all.list[0].target_port, 1);
    assert_port(0, LOGIN_HEX);
    assert_true(got.all.list[1].holder);
    assert_false(got.all.list[1].all_target_ports);
    assert_int_equal(got.all.list[1].target_port, 0x0102);
    assert_port(1, FCP_HEX);
}

/* The type means nothing without R_HOLDER, nor the target port with ALL_TG_PT. */
TEST(undefined_fields_are_ignored)
{
    assert_int_equal(
        full_status(hex(GENERATION "00 00 00 30" KEY_A_HEX "00*4 02 03 00*4 de ad 00 00 00 18" SAS_HEX)),
        REPLY_WHOLE);
    assert_false(got.reservation.held);
    assert_true(got.all.list[0].all_target_ports);
    assert_int_equal(got.all.list[0].target_port, 0);
}

static struct bytes two_holders(const char *type)
{
    return hex(text_format(GENERATION "00 00 00 60" KEY_A_HEX
                                      "00*4 01 %s 00*4 00 01 00 00 00 18" FCP_HEX KEY_B_HEX
                                      "00*4 01 %s 00*4 00 01 00 00 00 18" SAS_HEX,
                           type, type)
                   .s);
}

TEST(only_types_7_and_8_have_several_holders)
{
    assert_int_equal(full_status(two_holders("08")), REPLY_WHOLE);
    assert_held(0, 8);
    assert_int_equal(full_status(two_holders("07")), REPLY_WHOLE);
    assert_held(0, 7);
    assert_int_equal(full_status(two_holders("03")), REPLY_DAMAGED);
    assert_true(got.reservation.held);
}

TEST(a_holder_without_a_type_still_holds)
{
    assert_int_equal(
        full_status(hex(GENERATION "00 00 00 30" KEY_A_HEX "00*4 01 00 00*4 00 01 00 00 00 18" SAS_HEX)),
        REPLY_DAMAGED);
    assert_true(got.reservation.held);
}

TEST(full_status_cut_anywhere)
{
    const struct bytes reply =
        hex(GENERATION "00 00 00 78" B_REGISTERED "00 00 00 30" LOGIN_HEX A_HOLDS "00 00 00 18" FCP_HEX);
    for (size_t length = 0; length < reply.length; length++) {
        assert_int_equal(full_status(first_of(reply, length)), length < 8 ? REPLY_USELESS : REPLY_DAMAGED);
        assert_int_equal(got.all.count, (length >= 32) + (length >= 104));
        assert_int_equal(got.reservation.held, length >= 104);
        if (got.all.count > 0)
            assert_int_equal(got.all.list[0].port.length, length >= 80 ? 48 : 0);
    }
}

TEST(full_status_with_a_wrong_length)
{
    static const char *const lengths[] = {"00 00 00 00", "00 00 00 30", "00 00 00 31", "00 00 00 61",
                                          "ff ff ff ff"};
    static const size_t found[] = {0, 1, 1, 2, 2};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        const struct text reply = text_format(
            GENERATION "%s" B_REGISTERED "00 00 00 18" SAS_HEX A_HOLDS "00 00 00 18" FCP_HEX, lengths[i]);
        assert_int_equal(full_status(hex(reply.s)), REPLY_DAMAGED);
        assert_int_equal(got.all.count, found[i]);
    }
}

TEST(a_bad_transport_id_hides_no_other_entry)
{
    static const char *const replies[] = {
        GENERATION "00 00 00 48" B_REGISTERED "00 00 00 00",
        GENERATION "00 00 00 50" B_REGISTERED "00 00 00 08  06 00*7",
        GENERATION "00 00 00 60" B_REGISTERED "00 00 00 18  05 00 00 14 00*20",
        GENERATION "00 00 00 60" B_REGISTERED "00 00 00 18  05 00 ff ff 61*20",
    };
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        assert_int_equal(full_status(hex(text_format("%s" A_HOLDS "00 00 00 18" FCP_HEX, replies[i]).s)),
                         REPLY_DAMAGED);
        assert_keys(KEY_B, KEY_A);
        assert_port(0, "");
        assert_port(1, FCP_HEX);
        assert_held(KEY_A, 3);
    }
}

TEST(odd_but_usable_transport_ids)
{
    /* LIO's for a very short name, one with too much padding, and one of a protocol without a layout. */
    assert_int_equal(
        full_status(hex(GENERATION "00 00 00 a4" B_REGISTERED
                                   "00 00 00 0c  05 00 00 08 'iqn.a' 00*3" B_REGISTERED "00 00 00 38" SAS_HEX
                                   "00*32" A_HOLDS "00 00 00 18  09 11*23")),
        REPLY_WHOLE);
    assert_port(0, "05 00 00 14 'iqn.a' 00*15");
    assert_port(1, SAS_HEX);
    assert_port(2, "09 11*23");
}

TEST(a_transport_id_length_past_the_end_keeps_its_key)
{
    assert_int_equal(full_status(hex(GENERATION "00 00 00 60" B_REGISTERED "00 00 00 18" SAS_HEX A_HOLDS
                                                "ff ff ff ff" FCP_HEX)),
                     REPLY_DAMAGED);
    assert_keys(KEY_B, KEY_A);
    assert_held(KEY_A, 3);
}

/* Whichever way the length is wrong, the holder behind it is lost: the reply must not pass for "free". */
TEST(a_wrong_transport_id_length_shows_and_invents_no_key)
{
    for (unsigned length = 0; length <= 0x60; length++) {
        if (length == 24)
            continue;
        const struct text reply = text_format(
            GENERATION "00 00 00 60" B_REGISTERED "00 00 00 %02x" SAS_HEX A_HOLDS "00 00 00 18" FCP_HEX,
            length);
        assert_int_equal(full_status(hex(reply.s)), REPLY_DAMAGED);
        for (size_t i = 0; i < got.all.count; i++)
            if (got.all.list[i].key != KEY_A && got.all.list[i].key != KEY_B)
                fail_msg("length %u invents the key %016jx", length, (uintmax_t)got.all.list[i].key);
    }
}

TEST(full_status_of_many_hosts)
{
    enum { COUNT = 1365, EACH = 48 };
    static uint8_t reply[8 + COUNT * EACH] = {[6] = 0xff, [7] = 0xf0};
    for (size_t i = 0; i < COUNT; i++)
        memcpy(reply + 8 + i * EACH,
               hex(i + 1 < COUNT ? B_REGISTERED "00 00 00 18" SAS_HEX : A_HOLDS "00 00 00 18" FCP_HEX).at,
               EACH);
    assert_int_equal(full_status(exactly(reply, sizeof reply)), REPLY_WHOLE);
    assert_int_equal(got.all.count, COUNT);
    assert_held(KEY_A, 3);
}

RUN_TESTS(cmocka_unit_test(no_keys), cmocka_unit_test(a_key_for_each_nexus),
          cmocka_unit_test(zeros_after_the_keys_are_no_damage),
          cmocka_unit_test(keys_with_a_length_that_is_too_long),
          cmocka_unit_test(keys_with_a_length_that_is_too_short), cmocka_unit_test(keys_cut_anywhere),
          cmocka_unit_test(a_zero_key_hides_no_other), cmocka_unit_test(as_many_keys_as_a_reply_can_hold),
          cmocka_unit_test(when_to_ask_with_a_larger_buffer),
          cmocka_unit_test(without_a_residual_a_reply_ends_where_it_says), cmocka_unit_test(no_reservation),
          cmocka_unit_test(a_reservation_of_each_type),
          cmocka_unit_test(scope_and_obsolete_bytes_do_not_change_the_type),
          cmocka_unit_test(a_cut_reservation_is_never_taken_for_none),
          cmocka_unit_test(a_reservation_with_a_wrong_length),
          cmocka_unit_test(each_capability_has_its_own_bit),
          cmocka_unit_test(the_type_mask_counts_only_with_tmv),
          cmocka_unit_test(capabilities_that_are_cut_or_have_a_wrong_length),
          cmocka_unit_test(full_status_of_a_free_drive), cmocka_unit_test(full_status_with_a_holder),
          cmocka_unit_test(undefined_fields_are_ignored),
          cmocka_unit_test(only_types_7_and_8_have_several_holders),
          cmocka_unit_test(a_holder_without_a_type_still_holds), cmocka_unit_test(full_status_cut_anywhere),
          cmocka_unit_test(full_status_with_a_wrong_length),
          cmocka_unit_test(a_bad_transport_id_hides_no_other_entry),
          cmocka_unit_test(odd_but_usable_transport_ids),
          cmocka_unit_test(a_transport_id_length_past_the_end_keeps_its_key),
          cmocka_unit_test(a_wrong_transport_id_length_shows_and_invents_no_key),
          cmocka_unit_test(full_status_of_many_hosts))
