#include "wire/xcopy.h"

#include "support.h"
#include "wire/position.h"

#define MIB (UINT64_C(1) << 20)

/* Identification descriptors (SPC-4 6.4), without their last four bytes. */
#define DISK_CSCD " e4 00 00 00  01 03 00 10 60 d1*15 00*4 "
#define TAPE_CSCD " e4 01 00 00  01 03 00 08 50 a1*7 00*12 "
#define OTHER_DISK_CSCD " e4 00 00 00  01 03 00 08 50 d2*7 00*12 "
#define OTHER_TAPE_CSCD " e4 01 00 00  02 01 00 14 'STK     T10000D 0042' "

#define RETURN_FCP(device) \
    " 15 00 00 34 00 00 00 " device KEY_B_HEX KEY_A_HEX "00 02 01 02 00 00 00 18" FCP_HEX
#define RETURN_LOGIN(device) \
    " 15 00 00 4c 00 00 00 " device KEY_A_HEX KEY_B_HEX "00 01 00 01 00 00 00 30" LOGIN_HEX

static struct identity disk, tape, other_disk, other_tape;
static struct port fcp, login;
static const struct pr_out back_to_fcp = {PR_REGISTER_AND_MOVE, .key = KEY_B,          .action_key = KEY_A,
                                          .unregister = true,   .target_port = 0x0102, .ports = &fcp,
                                          .port_count = 1};
static const struct pr_out back_to_login = {PR_REGISTER_AND_MOVE, .key = KEY_A,     .action_key = KEY_B,
                                            .persist = true,      .target_port = 1, .ports = &login,
                                            .port_count = 1};

static struct identity device(enum device_type type, const char *designator)
{
    const struct bytes bytes = hex(designator);
    struct identity identity = {.type = type, .designator_length = (uint16_t)bytes.length};
    memcpy(identity.designator, bytes.at, bytes.length);
    return identity;
}

static struct xcopy_limits generous(void)
{
    return (struct xcopy_limits){.no_list_id = true,
                                 .devices = 2,
                                 .segments = 0xffff,
                                 .list_bytes = UINT32_MAX,
                                 .codes = {[0x00] = true,
                                           [0x01] = true,
                                           [0x02] = true,
                                           [0x03] = true,
                                           [0x10] = true,
                                           [0x15] = true,
                                           [0xe4] = true}};
}

static struct xcopy_layout layout_of(enum xcopy_code code, uint64_t bytes, uint32_t record_size)
{
    disk = device(DEVICE_DISK, "01 03 00 10 60 d1*15");
    tape = device(DEVICE_TAPE, "01 03 00 08 50 a1*7");
    other_disk = device(DEVICE_DISK, "01 03 00 08 50 d2*7");
    other_tape = device(DEVICE_TAPE, "02 01 00 14 'STK     T10000D 0042'");
    fcp = port_from(FCP_HEX);
    login = port_from(LOGIN_HEX);
    const struct xcopy_layout layouts[] = {
        [0x00] = {.ends = {{&disk, 512, NULL}, {&tape, 0, &back_to_fcp}}, .filemarks = 1},
        [0x01] = {.ends = {{&tape, 0, &back_to_fcp}, {&disk, 4096, NULL}}},
        [0x02] = {.ends = {{&disk, 512, NULL}, {&other_disk, 512, NULL}}},
        [0x03] = {.ends = {{&tape, 0, &back_to_fcp}, {&other_tape, 0, &back_to_login}}, .filemarks = 1},
    };
    struct xcopy_layout layout = layouts[code];
    layout.bytes = bytes;
    layout.record_size = code == XCOPY_DISK_TO_DISK ? 0 : record_size;
    return layout;
}

static void plan(struct xcopy_layout *layout, struct xcopy_limits limits)
{
    struct failure why = {0};
    if (!xcopy_plan(layout, &limits, &why))
        fail_msg("no plan: %s", why.message.s);
}

static struct text refusal(struct xcopy_layout layout, struct xcopy_limits limits)
{
    struct failure why = {0};
    assert_false(xcopy_plan(&layout, &limits, &why));
    return why.message;
}

static struct bytes list_of(const struct xcopy_layout *layout, uint64_t index)
{
    uint8_t list[XCOPY_MAX_LIST];
    memset(list, 0xa5, sizeof list);
    return exactly(list, xcopy_encode(layout, index, list));
}

static void assert_only_list(struct xcopy_layout layout, const char *notation)
{
    plan(&layout, generous());
    assert_int_equal(layout.lists, 1);
    const struct bytes list = list_of(&layout, 0);
    assert_bytes(list.at, list.length, notation);
}

TEST(disk_to_tape)
{
    struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_TAPE, 0x0102 * 512, 0x010200);
    layout.lba = 0x0102030405060708;
    layout.filemarks = 0x0a0b0c;
    assert_only_list(layout,
                     "00 19 00 40 00*4 00 00 00 5c 00*4" DISK_CSCD "00 00 02 00" TAPE_CSCD
                     "00 00 00 00" RETURN_FCP(
                         "01") "00 00 00 14  00 00 00 01  00 01 02 00  00 00 01 02  01 02 03 04 05 06 07 08"
                               " 10 00 00 08  00 00 00 01  00 0a 0b 0c");
}

TEST(tape_to_disk)
{
    struct xcopy_layout layout = layout_of(XCOPY_TAPE_TO_DISK, MIB, 0x040000);
    layout.lba = 0x0100000002;
    assert_only_list(layout,
                     "00 19 00 40 00*4 00 00 00 50 00*4" TAPE_CSCD "00 00 00 00" DISK_CSCD
                     "00 00 10 00" RETURN_FCP(
                         "00") "01 00 00 14  00 00 00 01  00 04 00 00  00 00 01 00  00 00 00 01 00 00 00 02");
}

TEST(disk_to_disk)
{
    struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_DISK, 0x0102 * 512, 0);
    layout.lba = 0x0304;
    assert_only_list(layout,
                     "00 19 00 40 00*4 00 00 00 1c 00*4" DISK_CSCD "00 00 02 00" OTHER_DISK_CSCD "00 00 02 00"
                     " 02 00 00 18  00 00 00 01  00 00 01 02  00*6 03 04  00*6 03 04");
}

TEST(tape_to_tape_hands_both_drives_back)
{
    assert_only_list(layout_of(XCOPY_TAPE_TO_TAPE, 0x01020300, 0x010203),
                     "00 19 00 40 00*4 00 00 00 a8 00*4" TAPE_CSCD "00 00 00 00" OTHER_TAPE_CSCD
                     "00 00 00 00" RETURN_FCP("00")
                         RETURN_LOGIN("01") "03 00 00 10  00 00 00 01  00 01 02 03  00 01 02 03  01 02 03 00"
                                            " 10 00 00 08  00 00 00 01  00 00 00 01");
}

TEST(the_return_segment_alone)
{
    login = port_from(LOGIN_HEX);
    const struct bytes segment = hex("a5*280");
    const size_t length = xcopy_encode_return(&back_to_login, 7, segment.at);
    assert_bytes(segment.at, length, RETURN_LOGIN("07"));
    login = port_from("45 00 00 f4 'iqn.' 61*219 ',i,0x00023d000001' 00*4");
    assert_int_equal(xcopy_encode_return(&back_to_login, 0, segment.at), XCOPY_MAX_RETURN);
    assert_bytes(segment.at, 4, "15 00 01 14");
}

/* With neither CAT nor PAD, leftover bytes abort the copy. */
TEST(a_last_record_that_is_not_full_sets_pad_on_the_tapes)
{
    static const uint8_t pad[][2] = {[0x00] = {0, 4}, [0x01] = {4, 0}, [0x02] = {0, 0}, [0x03] = {4, 4}};
    for (enum xcopy_code code = 0; code < COUNT_OF(pad); code++) {
        struct xcopy_layout layout = layout_of(code, 65536 + 4096, 65536);
        plan(&layout, generous());
        assert_int_equal(list_of(&layout, 0).at[16 + 28], pad[code][0]);
        assert_int_equal(list_of(&layout, 0).at[48 + 28], pad[code][1]);
    }
}

TEST(a_manager_without_snlid_gets_a_list_identifier)
{
    struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_DISK, 512, 0);
    struct xcopy_limits limits = generous();
    limits.no_list_id = false;
    layout.list_id = 0x5a;
    plan(&layout, limits);
    assert_bytes(list_of(&layout, 0).at, 2, "5a 11");
}

struct progress {
    uint64_t bytes;
    uint32_t filemarks;
};

static void follow_data(const struct xcopy_layout *layout, const struct xcopy_limits *limits,
                        const uint8_t *segment, struct progress *done)
{
    const uint8_t code = segment[0];
    const uint32_t block = layout->ends[code == 0x01].block_size;
    assert_in_range(code, 0x00, 0x03);
    assert_int_equal(big_endian(segment + 4, 2), 0);
    assert_int_equal(big_endian(segment + 6, 2), 1);
    const uint64_t bytes = code == 0x03 ? big_endian(segment + 16, 4)
                                        : block * big_endian(segment + (code == 0x02 ? 10 : 14), 2);
    if (code != 0x03)
        assert_int_equal(big_endian(segment + (code == 0x02 ? 12 : 16), 8),
                         layout->lba + done->bytes / block);
    if (code != 0x02) {
        assert_int_equal(big_endian(segment + 9, 3), layout->record_size);
        assert_int_equal(done->bytes % layout->record_size, 0);
    }
    assert_in_range(bytes, 1, limits->segment_bytes ? limits->segment_bytes : UINT32_MAX);
    assert_int_equal(bytes % (UINT64_C(1) << limits->granularity), 0);
    done->bytes += bytes;
}

/* Reads one list as a copy manager with these limits would. */
static void follow(const struct xcopy_layout *layout, const struct xcopy_limits *limits, uint64_t index,
                   struct progress *done)
{
    const struct bytes list = list_of(layout, index);
    const uint32_t returns = (layout->ends[0].hand_back ? 1U : 0U) + (layout->ends[1].hand_back ? 1U : 0U);
    assert_int_equal(big_endian(list.at + 8, 4), list.length - 80);
    assert_true(list.length - 16 <= limits->list_bytes);
    uint32_t count = 0;
    size_t at = 80;
    for (; at < list.length; at += 4 + big_endian(list.at + at + 2, 2), count++) {
        const uint8_t *segment = list.at + at;
        assert_int_equal(xcopy_bytes_before(layout, index, count), done->bytes);
        assert_int_equal(segment[0] == 0x15, count < returns);
        if (segment[0] == 0x10) {
            assert_int_equal(done->bytes, layout->bytes);
            done->filemarks += (uint32_t)big_endian(segment + 9, 3);
        } else if (segment[0] != 0x15) {
            follow_data(layout, limits, segment, done);
        }
    }
    assert_int_equal(at, list.length);
    assert_int_equal(count, xcopy_segment_count(layout, index));
    assert_in_range(count, returns + 1, limits->segments);
}

/* Returns the number of lists. */
static uint64_t follow_all(struct xcopy_layout layout, struct xcopy_limits limits)
{
    plan(&layout, limits);
    struct progress done = {0};
    for (uint64_t index = 0; index < layout.lists; index++)
        follow(&layout, &limits, index, &done);
    assert_int_equal(done.bytes, layout.bytes);
    assert_int_equal(done.filemarks, layout.filemarks);
    return layout.lists;
}

TEST(a_segment_has_at_most_65535_blocks)
{
    struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_DISK, 65536 * 512, 0);
    assert_only_list(layout,
                     "00 19 00 40 00*4 00 00 00 38 00*4" DISK_CSCD "00 00 02 00" OTHER_DISK_CSCD "00 00 02 00"
                     " 02 00 00 18  00 00 00 01  00 00 ff ff  00*8 00*8"
                     " 02 00 00 18  00 00 00 01  00 00 00 01  00*6 ff ff  00*6 ff ff");
}

TEST(split_to_the_number_of_segments)
{
    struct xcopy_limits limits = generous();
    limits.segment_bytes = MIB;
    limits.segments = 4;
    assert_int_equal(follow_all(layout_of(XCOPY_DISK_TO_TAPE, 8 * MIB, 65536), limits), 3);
    /* The filemark needs a list of its own. */
    assert_int_equal(follow_all(layout_of(XCOPY_DISK_TO_TAPE, 9 * MIB, 65536), limits), 4);
    assert_int_equal(follow_all(layout_of(XCOPY_TAPE_TO_TAPE, 9 * MIB, 65536), limits), 5);
}

TEST(split_to_the_length_of_a_list)
{
    struct xcopy_limits limits = generous();
    limits.segment_bytes = MIB;
    limits.list_bytes = 64 + 56 + 2 * 24;
    assert_int_equal(follow_all(layout_of(XCOPY_TAPE_TO_DISK, 6 * MIB, 65536), limits), 3);
    limits.list_bytes--;
    assert_int_equal(follow_all(layout_of(XCOPY_TAPE_TO_DISK, 6 * MIB, 65536), limits), 6);
}

TEST(split_to_our_own_buffer)
{
    struct xcopy_limits limits = generous();
    limits.segment_bytes = 512;
    assert_int_equal(follow_all(layout_of(XCOPY_DISK_TO_DISK, 1000 * 512, 0), limits), 4);
}

TEST(segments_end_on_a_record_a_block_and_a_grain)
{
    struct xcopy_limits limits = generous();
    limits.segment_bytes = 100000;
    struct xcopy_layout layout = layout_of(XCOPY_TAPE_TO_DISK, MIB, 10240);
    plan(&layout, limits);
    assert_int_equal(layout.segment_bytes, 81920);
    limits.segment_bytes = 400000;
    limits.granularity = 16;
    plan(&layout, limits);
    assert_int_equal(layout.segment_bytes, 327680);
    assert_int_equal(follow_all(layout, limits), 1);
}

TEST(random_layouts_keep_every_limit)
{
    static const uint32_t records[] = {80, 512, 1000, 10240, 65536, 262144};
    uint64_t seed = 1;
    for (unsigned round = 0; round < 240; round++) {
        struct xcopy_layout layout =
            layout_of(round % 4, 4096 * (1 + next_random(&seed) % 20000), records[round / 4 % 6]);
        layout.lba = next_random(&seed) >> 8;
        struct xcopy_limits limits = generous();
        limits.segments = (uint16_t)(3 + next_random(&seed) % 20);
        limits.list_bytes = (uint32_t)(220 + next_random(&seed) % 1000);
        limits.segment_bytes = (uint32_t)(512000 + next_random(&seed) % (40 * MIB));
        limits.granularity = (uint8_t)(next_random(&seed) % 13);
        assert_true(follow_all(layout, limits) > 0);
    }
}

TEST(a_terabyte_in_every_direction)
{
    for (enum xcopy_code code = 0; code <= XCOPY_TAPE_TO_TAPE; code++)
        assert_in_range(follow_all(layout_of(code, UINT64_C(1) << 40, 262144), generous()), 4096, 4200);
}

/* Four million lists: the first, the last and every 4099th, each with the one that follows it. */
TEST(a_petabyte_in_every_direction)
{
    const struct xcopy_limits limits = generous();
    for (enum xcopy_code code = 0; code <= XCOPY_TAPE_TO_TAPE; code++) {
        struct xcopy_layout layout = layout_of(code, (UINT64_C(1) << 50) + 4096, 262144);
        plan(&layout, limits);
        struct progress done = {0};
        follow(&layout, &limits, 0, &done);
        const uint64_t per_list = done.bytes;
        for (uint64_t index = (layout.lists - 2) % 4099; index < layout.lists; index += 4099) {
            done.bytes = index * per_list;
            follow(&layout, &limits, index, &done);
            follow(&layout, &limits, index + 1, &done);
        }
        assert_int_equal(done.bytes, layout.bytes);
        assert_int_equal(done.filemarks, layout.filemarks);
    }
}

TEST(the_position_counts_what_is_in_the_buffer)
{
    const struct bytes buffered = hex("00 00 00 00  01 02 03 04  01 02 03 00  00 00 00 04  00 04 00 00");
    assert_true(position_decode(buffered.at, buffered.length).known);
    assert_int_equal(position_decode(buffered.at, buffered.length).object, 0x01020304);
    assert_false(position_decode(hex("00*7").at, 7).known);
    assert_false(position_decode(hex("04 00*19").at, 20).known); /* LOLU */
    assert_false(position_decode(hex("02 00*19").at, 20).known); /* PERR */
    assert_true(position_decode(hex("f0 00*19").at, 20).known);
}

TEST(a_missing_descriptor_is_named)
{
    static const uint8_t needed[] = {0x00, 0x10, 0x15, 0xe4};
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        struct xcopy_limits limits = generous();
        limits.codes[needed[i]] = false;
        const struct text part = text_format("descriptor %02Xh", needed[i]);
        assert_contains(refusal(layout_of(XCOPY_DISK_TO_TAPE, MIB, 65536), limits).s, part.s);
    }
    struct xcopy_limits limits = generous();
    limits.codes[0x10] = limits.codes[0x15] = false;
    assert_int_equal(follow_all(layout_of(XCOPY_DISK_TO_DISK, MIB, 0), limits), 1);
}

TEST(limits_that_leave_no_room)
{
    const struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_TAPE, MIB + 512, 65536);
    struct xcopy_limits limits[6];
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        limits[i] = generous();
    limits[0].devices = 1;
    limits[1].segments = 1;
    limits[2].list_bytes = 143;
    for (size_t i = 0; i < 3; i++)
        assert_contains(refusal(layout, limits[i]).s, "needs 2, 2 and 144");
    limits[3].record_bytes = 65535;
    assert_contains(refusal(layout, limits[3]).s, "records of at most 65535");
    limits[4].segment_bytes = 65535;
    assert_contains(refusal(layout, limits[4]).s, "need 65536");
    limits[5].granularity = 12;
    assert_contains(refusal(layout, limits[5]).s, "multiples of 4096");
}

TEST(segments_in_words)
{
    struct xcopy_layout layout = layout_of(XCOPY_DISK_TO_TAPE, MIB + 512, 65536);
    struct xcopy_limits limits = generous();
    limits.segment_bytes = MIB;
    plan(&layout, limits);
    assert_contains(xcopy_segment_text(&layout, 0, 0).s, "type 15h");
    assert_string_equal(xcopy_segment_text(&layout, 0, 2).s,
                        "segment 2, type 00h (block to stream), 512 bytes from offset 1048576");
    assert_contains(xcopy_segment_text(&layout, 0, 3).s, "type 10h");
}

/* From byte 4 to byte 42. */
#define PARAMETERS \
    " 01 00*3  01 02  03 04  05 06 07 08  09 0a 0b 0c  ee*8  0d 0e 0f 10  00 00 ee ee ee  09 ee ee 00*3 "

static size_t code_count(const struct xcopy_limits *limits)
{
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(limits->codes); i++)
        count += limits->codes[i];
    return count;
}

TEST(operating_parameters)
{
    const struct bytes reply = hex("00 00 00 2b" PARAMETERS "03  02 15 e4  00 10");
    struct xcopy_limits limits;
    assert_true(xcopy_decode_limits(reply.at, reply.length, &limits));
    assert_true(limits.no_list_id);
    assert_int_equal(limits.devices, 0x0102);
    assert_int_equal(limits.segments, 0x0304);
    assert_int_equal(limits.list_bytes, 0x05060708);
    assert_int_equal(limits.segment_bytes, 0x090a0b0c);
    assert_int_equal(limits.record_bytes, 0x0d0e0f10);
    assert_int_equal(limits.granularity, 9);
    assert_true(limits.codes[0x02] && limits.codes[0x15] && limits.codes[0xe4]);
    assert_int_equal(code_count(&limits), 3);
}

TEST(operating_parameters_that_are_cut_or_absurd)
{
    const struct bytes reply = hex("00 00 00 2b" PARAMETERS "03  02 15 e4");
    struct xcopy_limits limits;
    for (size_t length = 0; length <= reply.length; length++) {
        assert_int_equal(xcopy_decode_limits(first_of(reply, length).at, length, &limits), length >= 44);
        if (length >= 44)
            assert_int_equal(code_count(&limits), length - 44);
    }
    assert_false(xcopy_decode_limits(hex("00*64").at, 64, &limits));
    reply.at[37] = 64;
    assert_false(xcopy_decode_limits(reply.at, reply.length, &limits));
}

/* Codes ascend, so a zero after the first is the empty buffer and not "block to stream". */
TEST(a_count_of_codes_that_is_too_high_promises_no_tape_support)
{
    const struct bytes reply = hex("00 00 00 2a" PARAMETERS "ff  02 e4  00*100");
    struct xcopy_limits limits;
    assert_true(xcopy_decode_limits(reply.at, reply.length, &limits));
    assert_false(limits.codes[0x00]);
    assert_int_equal(code_count(&limits), 2);
}

RUN_TESTS(cmocka_unit_test(disk_to_tape), cmocka_unit_test(tape_to_disk), cmocka_unit_test(disk_to_disk),
          cmocka_unit_test(tape_to_tape_hands_both_drives_back), cmocka_unit_test(the_return_segment_alone),
          cmocka_unit_test(a_last_record_that_is_not_full_sets_pad_on_the_tapes),
          cmocka_unit_test(a_manager_without_snlid_gets_a_list_identifier),
          cmocka_unit_test(a_segment_has_at_most_65535_blocks),
          cmocka_unit_test(split_to_the_number_of_segments), cmocka_unit_test(split_to_the_length_of_a_list),
          cmocka_unit_test(split_to_our_own_buffer),
          cmocka_unit_test(segments_end_on_a_record_a_block_and_a_grain),
          cmocka_unit_test(random_layouts_keep_every_limit), cmocka_unit_test(a_terabyte_in_every_direction),
          cmocka_unit_test(a_petabyte_in_every_direction), cmocka_unit_test(a_missing_descriptor_is_named),
          cmocka_unit_test(the_position_counts_what_is_in_the_buffer),
          cmocka_unit_test(limits_that_leave_no_room), cmocka_unit_test(segments_in_words),
          cmocka_unit_test(operating_parameters),
          cmocka_unit_test(operating_parameters_that_are_cut_or_absurd),
          cmocka_unit_test(a_count_of_codes_that_is_too_high_promises_no_tape_support))
