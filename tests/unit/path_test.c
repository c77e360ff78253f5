#include "host/path.h"

#include "host/identity.h"
#include "support.h"

/* `name` is the last byte of an NAA designator; 0 for none. */
static struct path path_to(enum device_type type, const char *address, const char *serial, uint8_t name)
{
    struct path path = {.online = true, .identity = {.type = type}};
    text_copy(path.address, sizeof path.address, address);
    text_copy(path.identity.serial, sizeof path.identity.serial, serial);
    if (name) {
        path.identity.designator_length = 12;
        memcpy(path.identity.designator, (const uint8_t[12]){0x01, 0x03, 0x00, 0x08, 0x50, [11] = name}, 12);
    }
    return path;
}

static struct path tape(const char *address, const char *serial, uint8_t name)
{
    return path_to(DEVICE_TAPE, address, serial, name);
}

/* The addresses, with a bar between units. Discovery may find the paths in any order. */
static void assert_groups(const struct path *list, size_t count, const char *expected)
{
    uint64_t seed = 1;
    for (unsigned round = 0; round < 50; round++) {
        const struct bytes copy = exactly(list, count * sizeof *list);
        struct paths paths = {(struct path *)(void *)copy.at, count};
        for (size_t i = 1; i < count; i++) {
            const size_t j = next_random(&seed) % (i + 1);
            const struct path other = paths.list[j];
            paths.list[j] = paths.list[i];
            paths.list[i] = other;
        }
        paths_sort(&paths);
        if (round % 2)
            paths_sort(&paths);
        struct text groups = {""};
        for (size_t i = 0; i < count; i++) {
            const struct paths unit = paths_of_unit(&paths, i);
            text_append(&groups, "%s%s",
                        i == 0                        ? ""
                        : unit.list == &paths.list[i] ? " | "
                                                      : " ",
                        paths.list[i].address);
            assert_true(unit.list + unit.count > &paths.list[i]);
            assert_true(path_same_unit(&unit.list[unit.count - 1], &paths.list[i]));
            assert_int_equal(path_unit_hash(unit.list), path_unit_hash(&paths.list[i]));
        }
        assert_string_equal(groups.s, expected);
    }
}

TEST(paths_to_one_drive_are_grouped)
{
    const struct path list[] = {tape("10:0:0:0", "D2", 2), tape("9:0:0:3", "D2", 2),
                                tape("9:0:1:0", "D10", 1)};
    assert_groups(list, COUNT_OF(list), "9:0:0:3 10:0:0:0 | 9:0:1:0");
}

TEST(equal_names_with_different_serial_numbers)
{
    const struct path list[] = {tape("1:0:0:0", "B", 1), tape("2:0:0:0", "A", 1)};
    assert_groups(list, COUNT_OF(list), "2:0:0:0 | 1:0:0:0");
    assert_int_not_equal(path_unit_hash(&list[0]), path_unit_hash(&list[1]));
}

TEST(equal_serial_numbers_with_different_names)
{
    const struct path list[] = {tape("1:0:0:0", "A", 2), tape("2:0:0:0", "A", 1), tape("3:0:0:0", "A", 2)};
    assert_groups(list, COUNT_OF(list), "2:0:0:0 | 1:0:0:0 3:0:0:0");
    assert_int_not_equal(path_unit_hash(&list[0]), path_unit_hash(&list[1]));
}

TEST(equal_serial_numbers_of_different_models)
{
    struct path list[] = {tape("1:0:0:0", "A", 0), tape("2:0:0:0", "A", 0), tape("3:0:0:0", "A", 0)};
    strcpy(list[1].identity.product, "SDLT600");
    assert_groups(list, COUNT_OF(list), "1:0:0:0 3:0:0:0 | 2:0:0:0");
}

TEST(a_drive_and_its_changer_share_a_name)
{
    const struct path list[] = {path_to(DEVICE_CHANGER, "1:0:0:1", "A", 1), tape("1:0:0:0", "A", 1),
                                path_to(DEVICE_CHANGER, "2:0:0:1", "A", 1), tape("2:0:0:0", "A", 1)};
    assert_groups(list, COUNT_OF(list), "1:0:0:0 2:0:0:0 | 1:0:0:1 2:0:0:1");
    assert_false(path_same_unit(&list[0], &list[3]));
    assert_int_not_equal(path_unit_hash(&list[0]), path_unit_hash(&list[1]));
}

TEST(twins_behind_one_port_are_told_apart_by_lun)
{
    const struct path list[] = {tape("1:0:0:2", "A", 1),  tape("1:0:0:10", "A", 1), tape("2:0:0:2", "A", 1),
                                tape("2:0:0:10", "A", 1), tape("1:0:0:3", "B", 1),  tape("2:0:0:4", "B", 1)};
    assert_groups(list, COUNT_OF(list), "1:0:0:2 2:0:0:2 | 1:0:0:10 2:0:0:10 | 1:0:0:3 2:0:0:4");
    assert_false(path_same_unit(&list[0], &list[1]));
}

TEST(target_1_is_not_target_11)
{
    const struct path list[] = {tape("1:0:1:0", "A", 1), tape("1:0:11:5", "A", 1)};
    assert_groups(list, COUNT_OF(list), "1:0:1:0 1:0:11:5");
}

TEST(drives_without_an_identity_are_never_grouped)
{
    const struct path list[] = {tape("1:0:0:0", "", 0), tape("2:0:0:0", "", 0), tape("3:0:0:0", "", 1),
                                tape("4:0:0:0", "", 1)};
    assert_groups(list, COUNT_OF(list), "1:0:0:0 | 2:0:0:0 | 3:0:0:0 4:0:0:0");
    assert_int_not_equal(path_unit_hash(&list[0]), path_unit_hash(&list[1]));
}

/* Host numbers change with a reboot; the ports do not. */
TEST(working_paths_come_first_and_then_the_ports_decide)
{
    struct path list[] = {tape("1:0:0:0", "A", 1), tape("2:0:0:0", "A", 1), tape("3:0:0:0", "A", 1),
                          tape("4:0:0:0", "A", 1)};
    list[0].online = false;
    list[1].identity.target_port = 2;
    list[2].identity.target_port = list[3].identity.target_port = 1;
    list[2].port = port_from("00*8 22*8 00*8");
    list[3].port = port_from("00*8 21*8 00*8");
    assert_groups(list, COUNT_OF(list), "4:0:0:0 3:0:0:0 2:0:0:0 1:0:0:0");
}

TEST(kinds_and_names)
{
    struct path drive = tape("1:0:0:0", "A", 1);
    const struct path changer = path_to(DEVICE_CHANGER, "", "", 0), disk = path_to(DEVICE_DISK, "", "", 0);
    assert_string_equal(path_kind(&drive).s, "tape drive");
    assert_string_equal(path_kind(&changer).s, "changer");
    assert_string_equal(path_kind(&disk).s, "disk");
    assert_true(path_is_tape_or_changer(&changer));
    assert_false(path_is_tape_or_changer(&disk));
    assert_string_equal(path_name(&drive), "1:0:0:0");
    strcpy(drive.sg, "/dev/sg3");
    assert_string_equal(path_name(&drive), "/dev/sg3");
}

TEST(a_live_identity_must_bear_out_all_that_the_kernel_knows)
{
    const struct {
        struct path known, live;
        bool agrees;
    } rows[] = {
        {tape("", "S1", 1), tape("", "S1", 1), true},
        {tape("", "S1", 1), tape("", "S2", 1), false}, /* a library gives a new drive the old one's name */
        {tape("", "S1", 1), tape("", "S1", 2), false},
        {tape("", "S1", 1), tape("", "", 1), false},
        {tape("", "S1", 1), tape("", "S1", 0), false},
        {tape("", "S1", 1), path_to(DEVICE_CHANGER, "", "S1", 1), false},
        {tape("", "S1", 0), tape("", "S1", 1), true},
        {tape("", "", 0), tape("", "S1", 1), true},
        {tape("", "", 0), path_to(DEVICE_UNKNOWN, "", "", 0), false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (identity_agrees(&rows[i].known.identity, &rows[i].live.identity) != rows[i].agrees)
            fail_msg("row %zu", i);
}

RUN_TESTS(cmocka_unit_test(paths_to_one_drive_are_grouped),
          cmocka_unit_test(equal_names_with_different_serial_numbers),
          cmocka_unit_test(equal_serial_numbers_with_different_names),
          cmocka_unit_test(equal_serial_numbers_of_different_models),
          cmocka_unit_test(a_drive_and_its_changer_share_a_name),
          cmocka_unit_test(twins_behind_one_port_are_told_apart_by_lun),
          cmocka_unit_test(target_1_is_not_target_11),
          cmocka_unit_test(drives_without_an_identity_are_never_grouped),
          cmocka_unit_test(working_paths_come_first_and_then_the_ports_decide),
          cmocka_unit_test(kinds_and_names),
          cmocka_unit_test(a_live_identity_must_bear_out_all_that_the_kernel_knows))
