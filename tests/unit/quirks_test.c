#include "rules/quirks.h"

#include "snapshots.h"

static const struct outcome unknown_opcode = {.kind = OUTCOME_SENSE, .sense = {true, 5, 0x20, 0}};

TEST(scst_shows_in_any_entry_of_the_list)
{
    static const struct {
        const char *drive;
        bool reverses;
    } rows[] = {{"", false},
                {"login=1 login2=1 bare=1", false},
                {"login-scst=1", true},
                {"login=1 stranger-scst=2", true}};
    const struct path path = path_of("login");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(quirk_scst_reverses_isids(&snapshot, &path), rows[i].reverses);
    }
}

TEST(scst_spells_an_isid_backwards_without_leading_zeros)
{
    static const char *const rows[][2] = {
        {IQN_TEXT ",i,0x00023d000001", IQN_TEXT ",i,0x100003d0200"},
        {IQN_TEXT ",i,0x00023d000010", IQN_TEXT ",i,0x1000003d0200"},
        {IQN_TEXT, IQN_TEXT},
        {FCP_TEXT, FCP_TEXT},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct port port;
        assert_true(port_parse(rows[i][0], PROTOCOL_NONE, &port, &(struct failure){0}));
        const struct port once = quirk_scst_spelling(&port), twice = quirk_scst_spelling(&once);
        assert_row_text(port_text(&once), rows[i][1]);
        assert_row_text(port_text(&twice), rows[i][1]);
    }
}

TEST(target_port_zero_only_where_the_drive_reports_it)
{
    static const struct {
        const char *own_entry;
        uint16_t in_page;
        bool page_says_zero, zero;
    } rows[] = {
        {"a?=1", 0, true, true},    {"a@0=1", 0, false, true}, {"a@0=1", 1, false, false},
        {"a@*=1", 0, false, false}, {"a?=1", 0, false, false}, {"a=1", 0, false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct pr_registration own = entry_of(rows[i].own_entry);
        const struct path path = {
            .identity = {.target_port = rows[i].in_page, .target_port_is_zero = rows[i].page_says_zero}};
        assert_row(quirk_scst_has_target_port_zero(&(struct snapshot){.own = &own}, &path), rows[i].zero);
    }
}

TEST(lio_admits_every_login_of_a_name)
{
    static const struct {
        const char *drive;
        bool admits;
    } rows[] = {{"login2=1/3", true}, {"bare=1/3", true}, {"login=1/3", false}, {"stranger=2/3", false}};
    const struct path path = path_of("login");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(quirk_lio_admits_other_logins(&snapshot, &path), rows[i].admits);
    }
}

TEST(tgt_has_neither_read_full_status_nor_read_buffer)
{
    assert_true(quirk_tgt_may_hide_legacy(
        &(struct replies){.support.full_status = NO, .probes.buffer = unknown_opcode}));
    assert_false(quirk_tgt_may_hide_legacy(
        &(struct replies){.support.full_status = YES, .probes.buffer = unknown_opcode}));
    assert_false(quirk_tgt_may_hide_legacy(&(struct replies){.support.full_status = NO}));
}

TEST(tgt_takes_any_key_in_a_reserve)
{
    static const struct {
        const char *drive;
        bool matters;
    } rows[] = {{"a?=9", true}, {"a?=1", false}, {"b?=9", false}, {"a?=9/3", false}, {"a=9", false}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        assert_row(quirk_tgt_may_reserve_under_old_key(&snapshot, OUR_KEY), rows[i].matters);
    }
}

TEST(vendor_specific_commands_go_to_ibm_alone)
{
    static const struct {
        struct identity identity;
        bool ibm, hp;
    } rows[] = {
        {{.vendor = "IBM"}, true, false},
        {{.vendor = "HP"}, false, true},
        {{.vendor = "IBMX"}, false, false},
        {{.vendor = "QUANTUM", .product = "IBM ULT3580-TD8"}, false, false},
        {{.vendor = ""}, false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_row(quirk_is_ibm(&rows[i].identity), rows[i].ibm);
        assert_row(quirk_hp_may_omit_removal_lock(&rows[i].identity), rows[i].hp);
    }
}

TEST(lio_disowns_a_holder_that_has_been_moved_away_and_back)
{
    const struct outcome conflict = {.kind = OUTCOME_CONFLICT}, timeout = {.kind = OUTCOME_TIMEOUT};
    assert_true(quirk_lio_may_disown_holder(false, &conflict));
    assert_true(quirk_lio_may_disown_holder(true, &timeout));
    assert_false(quirk_lio_may_disown_holder(false, &timeout));
}

TEST(mhvtl_has_neither_read_buffer_nor_read_full_status)
{
    static const struct {
        enum device_type type;
        enum answer full_status;
        bool lacks_read_buffer, is_like_it;
    } rows[] = {{DEVICE_TAPE, NO, true, true},
                {DEVICE_TAPE, NO, false, false},
                {DEVICE_TAPE, YES, true, false},
                {DEVICE_DISK, NO, true, false}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct replies replies = {.support.full_status = rows[i].full_status,
                                        .probes.buffer =
                                            rows[i].lacks_read_buffer ? unknown_opcode : (struct outcome){0}};
        assert_row(quirk_mhvtl_has_no_strong_probe(&(struct identity){.type = rows[i].type}, &replies),
                   rows[i].is_like_it);
    }
}

RUN_TESTS(cmocka_unit_test(scst_shows_in_any_entry_of_the_list),
          cmocka_unit_test(scst_spells_an_isid_backwards_without_leading_zeros),
          cmocka_unit_test(target_port_zero_only_where_the_drive_reports_it),

          cmocka_unit_test(lio_admits_every_login_of_a_name),
          cmocka_unit_test(tgt_has_neither_read_full_status_nor_read_buffer),
          cmocka_unit_test(tgt_takes_any_key_in_a_reserve),
          cmocka_unit_test(vendor_specific_commands_go_to_ibm_alone),
          cmocka_unit_test(lio_disowns_a_holder_that_has_been_moved_away_and_back),
          cmocka_unit_test(mhvtl_has_neither_read_buffer_nor_read_full_status))
