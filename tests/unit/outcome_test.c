#include "scsi/outcome.h"

#include <errno.h>

#include "support.h"

enum { GOOD = 0x00, CHECK_CONDITION = 0x02, CONFLICT = 0x18 };
enum { DID_NO_CONNECT = 0x01, DID_TIME_OUT = 0x03, DID_TARGET_FAILURE = 0x10, DID_NEXUS_FAILURE = 0x11 };

#define INVALID_FIELD "70 00 05 00*4 0a 00*4 24 00 00*4"

static struct outcome ended(int status, int host_status, const char *notation)
{
    const struct bytes sense = hex(notation);
    struct outcome outcome = outcome_decode(status, host_status, false, false, sense.at, sense.length);
    outcome.command = "RESERVE";
    return outcome;
}

static struct outcome checked(const char *sense)
{
    return ended(CHECK_CONDITION, 0, sense);
}

static int status_of(struct outcome outcome)
{
    return outcome_status(&outcome);
}

static struct text words_of(struct outcome outcome)
{
    return outcome_text(&outcome);
}

TEST(good)
{
    assert_int_equal(ended(GOOD, 0, "").kind, OUTCOME_GOOD);
    assert_int_equal(status_of(ended(GOOD, 0, "00*18")), 0);
    assert_int_equal(status_of(ended(GOOD, 0, "70 00 00 00*4 0a 00*10")), 0);
    assert_int_equal(status_of(checked("70 00 01 00*4 0a 00*4 17 01 00*4")), 0);
}

TEST(a_conflict_as_every_kernel_reports_it)
{
    assert_int_equal(status_of(ended(CONFLICT, 0, "")), 24);
    assert_int_equal(status_of(ended(CONFLICT, DID_NEXUS_FAILURE, "")), 24);
    assert_int_equal(status_of(ended(GOOD, DID_NEXUS_FAILURE, "")), 24);
    assert_string_equal(words_of(ended(CONFLICT, 0, "")).s, "RESERVE: reservation conflict");
}

TEST(no_host_or_driver_status_passes_for_good)
{
    for (int host = 1; host <= 0xff; host++)
        assert_int_equal(status_of(ended(GOOD, host, "")), host == DID_TIME_OUT        ? 33
                                                           : host == DID_NEXUS_FAILURE ? 24
                                                                                       : 35);
    assert_int_equal(status_of(outcome_decode(GOOD, 0, true, false, NULL, 0)), 35);
    assert_int_equal(status_of(outcome_decode(GOOD, 0, true, true, NULL, 0)), 33);
    assert_int_equal(status_of(ended(CHECK_CONDITION, DID_NO_CONNECT, "70 00 01 00*4 0a 00*10")), 35);
    assert_contains(words_of(ended(GOOD, 0x0e, "")).s, "host status 0Eh");
}

TEST(sense_outranks_a_host_status_but_not_a_timeout)
{
    assert_int_equal(status_of(ended(CHECK_CONDITION, DID_TARGET_FAILURE, INVALID_FIELD)), 5);
    assert_int_equal(status_of(ended(CHECK_CONDITION, DID_TIME_OUT, INVALID_FIELD)), 33);
    assert_int_equal(status_of(ended(GOOD, 0, INVALID_FIELD)), 5);
}

TEST(other_statuses)
{
    assert_int_equal(status_of(ended(0x08, 0, "")), 26);
    assert_int_equal(status_of(ended(0x28, 0, "")), 27);
    assert_int_equal(status_of(ended(0x30, 0, "")), 28);
    assert_int_equal(status_of(ended(0x40, 0, "")), 29);
    assert_int_equal(status_of(checked("")), 98);
    assert_int_equal(status_of(checked("12 34 56 78 00*14")), 98);
    assert_contains(words_of(ended(0x08, 0, "")).s, "busy");
}

TEST(exit_statuses_in_both_sense_formats)
{
    static const struct {
        uint8_t key, asc, ascq;
        int status;
    } senses[] = {
        {0x0, 0x00, 0x00, 98}, {0x2, 0x04, 0x0b, 2},  {0x3, 0x11, 0x00, 3},  {0x4, 0x44, 0x00, 3},
        {0x5, 0x20, 0x00, 9},  {0x5, 0x20, 0x02, 5},  {0x5, 0x24, 0x00, 5},  {0x5, 0x26, 0x00, 5},
        {0x5, 0x55, 0x04, 5},  {0x6, 0x2a, 0x03, 6},  {0x7, 0x44, 0x01, 7},  {0x8, 0x00, 0x05, 3},
        {0xa, 0x0d, 0x01, 10}, {0xb, 0x47, 0x00, 11}, {0xd, 0x00, 0x02, 98},
    };
    for (size_t i = 0; i < COUNT_OF(senses); i++) {
        const uint8_t key = senses[i].key, asc = senses[i].asc, ascq = senses[i].ascq;
        const struct outcome outcomes[] = {
            checked(text_format("70 00 %02x 00*4 0a 00*4 %02x %02x 00*4", key, asc, ascq).s),
            checked(text_format("f0 00 e%x 01*4 0a 00*4 %02x %02x 00*4", key, asc, ascq).s),
            checked(text_format("72 %02x %02x %02x 00*4", key, asc, ascq).s),
        };
        for (size_t j = 0; j < COUNT_OF(outcomes); j++) {
            assert_true(outcome_has_sense(&outcomes[j], key, asc, ascq));
            assert_int_equal(outcome_status(&outcomes[j]), senses[i].status);
            assert_int_equal(outcome_is_attention(&outcomes[j]), key == 6);
            assert_int_equal(outcome_is_unknown_opcode(&outcomes[j]), senses[i].status == 9);
            assert_int_equal(outcome_is_unsupported(&outcomes[j]), senses[i].status == 9 || asc == 0x24);
            assert_false(outcome_is_unanswered(&outcomes[j]));
        }
    }
}

TEST(a_deferred_error_says_nothing_about_this_command)
{
    const struct outcome outcomes[] = {checked("71 00 05 00*4 0a 00*4 20 00 00*4"),
                                       checked("73 05 20 00 00*4"), checked("73 01 17 01 00*4")};
    for (size_t i = 0; i < COUNT_OF(outcomes); i++) {
        assert_int_equal(outcomes[i].kind, OUTCOME_SENSE);
        assert_false(outcome_is_unsupported(&outcomes[i]));
        assert_contains(outcome_text(&outcomes[i]).s, "an earlier command");
    }
}

TEST(the_segment_at_which_a_copy_stopped)
{
    struct outcome outcome = checked("70 00 0a 00*4 0a  12 34 01 02  0d 01 00*4");
    assert_true(outcome.has_segment);
    assert_int_equal(outcome.segment, 0x0102);
    outcome = checked("72 0a 0d 01 00*3 18  00 0a 80 00 ff*8  01 0a 00 00 00*4 12 34 01 02");
    assert_true(outcome.has_segment);
    assert_int_equal(outcome.segment, 0x0102);
    assert_false(checked("72 0a 0d 01 00*4").has_segment);
    assert_false(checked("70 00 05 00*4 0a  00 00 01 02  26 00 00*4").has_segment);
}

/* The bytes behind the cut are there to be misread: a sanitizer does not see into libsgutils2. */
TEST(cut_sense_names_no_segment)
{
    const struct bytes fixed = hex("70 00 0a 00*4 0a  00 00 01 02  0d 01 00*4");
    for (size_t length = 0; length <= fixed.length; length++)
        assert_int_equal(outcome_decode(CHECK_CONDITION, 0, false, false, fixed.at, length).has_segment,
                         length >= 12);
    const struct bytes descriptor = hex("72 0a 0d 01 00*3 0c  01 0a 00 00 00*6 01 02");
    for (size_t length = 0; length <= descriptor.length; length++)
        assert_int_equal(outcome_decode(CHECK_CONDITION, 0, false, false, descriptor.at, length).has_segment,
                         length >= 20);
    assert_false(checked("70 00 0a 00*4 00  00 00 01 02").has_segment);
    assert_false(checked("72 0a 0d 01 00*3 04  01 0a 00 00 00*6 01 02").has_segment);
}

TEST(cut_sense_is_never_good)
{
    const struct bytes sense = hex(INVALID_FIELD);
    for (size_t length = 0; length <= sense.length; length++) {
        const struct outcome outcome =
            outcome_decode(CHECK_CONDITION, 0, false, false, first_of(sense, length).at, length);
        assert_int_equal(outcome_status(&outcome), length >= 3 ? 5 : 98);
        assert_int_equal(outcome.sense.asc, length >= 13 ? 0x24 : 0);
    }
}

TEST(sense_in_words)
{
    assert_string_equal(sense_text(&(struct sense){true, 6, 0x2a, 0x03}).s,
                        "reservations preempted (unit attention, 6/2A/03)");
    assert_string_equal(words_of(checked("72 05 26 04 00*4")).s,
                        "RESERVE: invalid release of persistent reservation (illegal request, 5/26/04)");
    assert_contains(sense_text(&(struct sense){true, 4, 0xf3, 0x9c}).s, "(hardware error, 4/F3/9C)");
}

TEST(no_answer)
{
    const struct outcome late = {"RESERVE", OUTCOME_GAVE_UP, .waited = 5000};
    assert_int_equal(outcome_status(&late), 33);
    assert_string_equal(outcome_text(&late).s, "RESERVE: no answer in 5 s");
    assert_true(outcome_is_unanswered(&late));
    const struct outcome timed_out = ended(GOOD, DID_TIME_OUT, ""), lost = ended(GOOD, DID_NO_CONNECT, "");
    assert_true(outcome_is_unanswered(&timed_out));
    assert_true(outcome_is_unanswered(&lost));
}

TEST(errors_of_the_ioctl)
{
    static const int statuses[][2] = {{EPERM, 51},  {EACCES, 63}, {EBUSY, 66},
                                      {ENODEV, 15}, {ENXIO, 15},  {EREMOTEIO, 50}};
    for (size_t i = 0; i < COUNT_OF(statuses); i++)
        assert_int_equal(status_of((struct outcome){.kind = OUTCOME_ERRNO, .code = statuses[i][0]}),
                         statuses[i][1]);
}

TEST(the_first_failure_keeps_its_sense)
{
    struct journal journal = {0};
    const struct outcome first = checked(INVALID_FIELD), second = checked("72 02 3a 00 00*4");
    assert_false(outcome_fail(&first, &journal.failure));
    assert_false(outcome_fail(&second, &journal.failure));
    assert_int_equal(journal.failure.status, 5);
    assert_int_equal(journal.failure.sense.asc, 0x24);
    assert_contains(journal.failure.message.s, "5/24/00");
}

static struct text predicates_of(const struct outcome *outcome)
{
    return text_format("%s%s%s%s%s", outcome_is_refusal(outcome) ? "refusal " : "",
                       outcome_is_invalid_release(outcome) ? "invalid-release " : "",
                       outcome_is_remapping(outcome) ? "remapping " : "",
                       outcome_is_unsure(outcome) ? "unsure " : "",
                       outcome_may_have_run(outcome) ? "may-have-run " : "");
}

TEST(what_an_answer_says_about_a_change)
{
    const struct {
        struct outcome outcome;
        const char *predicates;
    } rows[] = {
        {ended(GOOD, 0, ""), "may-have-run "},
        {checked("72 01 17 01 00*4"), "may-have-run "},
        {ended(CONFLICT, 0, ""), "refusal "},
        {checked("72 02 08 00 00*4"), "refusal "},
        {checked("72 02 3a 00 00*4"), ""},
        {checked("72 05 26 04 00*4"), "invalid-release "},
        {checked("72 05 26 00 00*4"), ""},
        {checked("72 06 3f 0e 00*4"), "remapping "},
        {checked("72 06 3f 03 00*4"), "remapping "},
        {checked("72 06 29 00 00*4"), ""},
        {ended(0x08, 0, ""), ""},
        {ended(0x28, 0, ""), ""},
        {ended(0x40, 0, ""), "unsure may-have-run "},
        {checked("72 0b 47 00 00*4"), "unsure may-have-run "},
        {ended(GOOD, DID_TIME_OUT, ""), "unsure may-have-run "},
        {ended(GOOD, DID_NO_CONNECT, ""), "unsure may-have-run "},
        {{.kind = OUTCOME_GAVE_UP}, "unsure may-have-run "},
        {{.kind = OUTCOME_ERRNO, .code = ENODEV}, "unsure may-have-run "},
        /* These are about another command, and this one was not carried out. */
        {checked("73 0b 47 00 00*4"), ""},
        {checked("73 05 26 04 00*4"), ""},
        {{.kind = OUTCOME_NOT_SENT, .code = STATUS_ABORTED}, ""},
        {{.kind = OUTCOME_NOT_SENT, .code = STATUS_TIMEOUT}, ""},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_string_equal(text_format("%zu %s", i, predicates_of(&rows[i].outcome).s).s,
                            text_format("%zu %s", i, rows[i].predicates).s);
    assert_int_equal(status_of((struct outcome){.kind = OUTCOME_NOT_SENT, .code = STATUS_NO_DEVICE}), 15);
}

RUN_TESTS(cmocka_unit_test(good), cmocka_unit_test(a_conflict_as_every_kernel_reports_it),
          cmocka_unit_test(no_host_or_driver_status_passes_for_good),
          cmocka_unit_test(sense_outranks_a_host_status_but_not_a_timeout), cmocka_unit_test(other_statuses),
          cmocka_unit_test(exit_statuses_in_both_sense_formats),
          cmocka_unit_test(a_deferred_error_says_nothing_about_this_command),
          cmocka_unit_test(the_segment_at_which_a_copy_stopped), cmocka_unit_test(cut_sense_names_no_segment),
          cmocka_unit_test(cut_sense_is_never_good), cmocka_unit_test(sense_in_words),
          cmocka_unit_test(no_answer), cmocka_unit_test(errors_of_the_ioctl),
          cmocka_unit_test(the_first_failure_keeps_its_sense),
          cmocka_unit_test(what_an_answer_says_about_a_change))
