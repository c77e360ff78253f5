/* The verdicts of `verify`, from raw answers. */
#include "advice/checks.h"

#include "support.h"

enum { OURS = 0xa1, OUR_SECOND = 0xa2, STRANGERS = 0xb0 };
static const uint64_t keys[SIDES] = {[FIRST] = OURS, [SECOND] = OUR_SECOND};
static const struct holdings first_holds = {.registered = {[FIRST] = true, [SECOND] = true}, .holder = FIRST};

/* Good, Conflict, No medium, Illegal request (5/24/00), Hardware error, or - for not sent. */
static struct outcome outcome_of(char letter)
{
    const char *name = letter == '-' ? NULL : "A COMMAND";
    switch (letter) {
    case 'C':
        return (struct outcome){.command = name, .kind = OUTCOME_CONFLICT};
    case 'N':
        return (struct outcome){.command = name, .kind = OUTCOME_SENSE, .sense = {true, 2, 0x3a, 0}};
    case 'I':
        return (struct outcome){.command = name, .kind = OUTCOME_SENSE, .sense = {true, 5, 0x24, 0}};
    case 'H':
        return (struct outcome){.command = name, .kind = OUTCOME_SENSE, .sense = {true, 4, 0x44, 0}};
    default:
        return (struct outcome){.command = name, .kind = OUTCOME_GOOD};
    }
}

/* To TEST UNIT READY, READ POSITION, READ BUFFER and MODE SENSE. */
static struct access_answers answers_of(const char *letters)
{
    struct access_answers answers;
    for (size_t i = 0; i < ACCESS_PROBES; i++)
        answers.to[i] = outcome_of(letters[i]);
    return answers;
}

/* Good until the next call. The keys end with 0; the holder's is 0 for no reservation. */
static struct list list_of(uint32_t generation, uint64_t holder, const uint64_t *registered)
{
    static struct pr_registration entries[4];
    struct list list = {.answer = LIST_READ,
                        .generation = generation,
                        .reservation = {holder != 0, holder, holder ? PR_EXCLUSIVE_ACCESS : PR_NO_TYPE},
                        .registrations.list = entries};
    for (; *registered; registered++)
        entries[list.registrations.count++] =
            (struct pr_registration){.key = *registered, .holder = *registered == holder};
    return list;
}

TEST(one_conflict_proves_much_and_one_good_little)
{
    static const struct {
        const char *answers;
        enum grade unregistered, registered;
    } rows[] = {
        {"C---", GRADE_PASSED, GRADE_PASSED},       {"GC--", GRADE_PASSED, GRADE_PASSED},
        {"NNC-", GRADE_PASSED, GRADE_PASSED},       {"NNIC", GRADE_PASSED, GRADE_PASSED},
        {"GGGG", GRADE_FAILED, GRADE_FAILED},       {"GGIG", GRADE_FAILED, GRADE_FAILED},
        {"NNGG", GRADE_FAILED, GRADE_NOT_TRIED},    {"G-GG", GRADE_FAILED, GRADE_NOT_TRIED},
        {"NNIG", GRADE_NOT_TRIED, GRADE_NOT_TRIED}, {"GHHG", GRADE_NOT_TRIED, GRADE_NOT_TRIED},
        {"G-IG", GRADE_NOT_TRIED, GRADE_NOT_TRIED},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct access_answers answers = answers_of(rows[i].answers);
        assert_int_equal(exclusion_judge(&answers, false, "its").grade, rows[i].unregistered);
        assert_int_equal(exclusion_judge(&answers, true, "its").grade, rows[i].registered);
    }
}

TEST(a_step_needs_its_answer_and_its_list)
{
    static const struct {
        enum check_id id;
        char step;
        uint64_t holder, registered[4];
        enum grade grade;
    } rows[] = {
        {CHECK_RESERVE_REFUSED, 'C', OURS, {OURS, OUR_SECOND}, GRADE_PASSED},
        {CHECK_RESERVE_REFUSED, 'G', OURS, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_RESERVE_REFUSED, 'I', OURS, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_RESERVE_REFUSED, 'C', OUR_SECOND, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_RELEASE, 'G', 0, {OUR_SECOND, OURS}, GRADE_PASSED},
        {CHECK_RELEASE, 'G', 0, {OURS}, GRADE_FAILED},
        {CHECK_RELEASE, 'I', OURS, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_MOVE, 'G', OUR_SECOND, {OURS, OUR_SECOND}, GRADE_PASSED},
        {CHECK_MOVE, 'G', OUR_SECOND, {OURS, OUR_SECOND, OUR_SECOND}, GRADE_FAILED},
        {CHECK_MOVE, 'I', OURS, {OURS, OUR_SECOND}, GRADE_NOT_TRIED},
        {CHECK_MOVE, 'I', OUR_SECOND, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_PREEMPT, 'G', OUR_SECOND, {OUR_SECOND}, GRADE_PASSED},
        {CHECK_PREEMPT, 'G', OUR_SECOND, {OURS, OUR_SECOND}, GRADE_FAILED},
        {CHECK_CLEAR, 'G', 0, {0}, GRADE_PASSED},
        {CHECK_CLEAR, 'G', 0, {OUR_SECOND}, GRADE_FAILED},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct check_answers answers = {.step = outcome_of(rows[i].step),
                                              .let_in = answers_of("GGGG"),
                                              .shut_out = answers_of("GC--"),
                                              .list = list_of(0, rows[i].holder, rows[i].registered)};
        if (check_judge(&check_table[rows[i].id], first_holds, keys, &answers).grade != rows[i].grade)
            fail_msg("row %zu", i);
    }
}

TEST(a_stranger_is_told_from_a_flaw)
{
    static const struct {
        enum check_id id;
        char step;
        uint32_t generations;
        uint64_t holder, registered[4];
        bool is_stranger;
    } rows[] = {
        {CHECK_RELEASE, 'G', 0, 0, {OURS, OUR_SECOND}, false},
        /* Even on a drive whose generation stands still. */
        {CHECK_RELEASE, 'G', 0, 0, {OURS, OUR_SECOND, STRANGERS}, true},
        /* One that has come and gone has done no harm, unless the check has gone wrong. */
        {CHECK_RELEASE, 'G', 2, 0, {OURS, OUR_SECOND}, false},
        {CHECK_RELEASE, 'C', 2, 0, {0}, true},
        {CHECK_RELEASE, 'C', 0, OURS, {OURS, OUR_SECOND}, false},
        /* A garbled key is a flaw, and another host under our own key is not. */
        {CHECK_MOVE, 'G', 1, STRANGERS, {OURS, STRANGERS}, false},
        {CHECK_MOVE, 'G', 2, OUR_SECOND, {OURS, OURS, OUR_SECOND}, true},
        {CHECK_CLEAR, 'G', 1, 0, {0}, false},
        {CHECK_CLEAR, 'G', 2, 0, {0}, true},
    };
    const struct list earlier = {.answer = LIST_READ, .generation = UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct check_answers answers = {
            .step = outcome_of(rows[i].step),
            .shut_out = answers_of("C---"),
            .list = list_of(earlier.generation + rows[i].generations, rows[i].holder, rows[i].registered)};
        if (check_met_stranger(&check_table[rows[i].id], first_holds, keys, &earlier, &answers) !=
            rows[i].is_stranger)
            fail_msg("row %zu", i);
    }
    assert_true(check_met_stranger(&check_table[CHECK_LET_IN], (struct holdings){0}, keys, &earlier,
                                   &(struct check_answers){.list.answer = LIST_CONFLICT}));
}

TEST(an_outsider_that_is_let_in_fails_unless_the_type_allows_it)
{
    static const struct {
        enum pr_type type;
        uint64_t registered[3];
        enum grade grade;
    } rows[] = {
        {PR_EXCLUSIVE_ACCESS, {STRANGERS}, GRADE_FAILED},
        {PR_EXCLUSIVE_ACCESS, {STRANGERS, OURS}, GRADE_FAILED},
        {PR_EXCLUSIVE_ACCESS_REGISTRANTS, {STRANGERS}, GRADE_FAILED},
        {PR_EXCLUSIVE_ACCESS_REGISTRANTS, {STRANGERS, OURS}, GRADE_NOT_TRIED},
        {PR_WRITE_EXCLUSIVE, {STRANGERS}, GRADE_NOT_TRIED},
    };
    const struct access_answers let_in = answers_of("GGGG");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct list list = list_of(0, STRANGERS, rows[i].registered);
        list.reservation.type = rows[i].type;
        assert_int_equal(exclusion_judge_outsider(&list, &let_in).grade, rows[i].grade);
    }
}

TEST(a_nexus_is_both_of_its_ports)
{
    const struct names names = {0};
    struct path path = {.port = port_from(FCP_HEX), .identity.target_port = 1};
    struct list list = list_of(0, STRANGERS, (const uint64_t[]){STRANGERS, 0});
    list.registrations.list[0].port = path.port;
    list.registrations.list[0].target_port = 1;
    assert_int_equal(exclusion_judge_holder_seen(&list, &path, &names).grade, GRADE_FAILED);
    path.identity.target_port = 2;
    assert_int_equal(exclusion_judge_holder_seen(&list, &path, &names).grade, GRADE_PASSED);
}

TEST(the_second_key_is_never_the_first_nor_zero)
{
    assert_int_equal(checks_second_key(UINT64_C(0x686f737461000000)), UINT64_C(0x686f737461000080));
    for (uint64_t key = 1; key < 0x200; key++)
        assert_true(checks_second_key(key) != 0 && checks_second_key(key) != key);
}

RUN_TESTS(cmocka_unit_test(one_conflict_proves_much_and_one_good_little),
          cmocka_unit_test(a_step_needs_its_answer_and_its_list),
          cmocka_unit_test(a_stranger_is_told_from_a_flaw),
          cmocka_unit_test(an_outsider_that_is_let_in_fails_unless_the_type_allows_it),
          cmocka_unit_test(a_nexus_is_both_of_its_ports),
          cmocka_unit_test(the_second_key_is_never_the_first_nor_zero))
