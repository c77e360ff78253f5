#include "advice/checks.h"

#include <scsi/sg_lib.h>

#include "wire/key.h"

#define FIRST_REGISTERED          \
    {                             \
        .registered[FIRST] = true \
    }
#define FIRST_HOLDS                                \
    {                                              \
        .registered[FIRST] = true, .holder = FIRST \
    }
#define BOTH_REGISTERED(holding)                                             \
    {                                                                        \
        .registered = {[FIRST] = true, [SECOND] = true}, .holder = (holding) \
    }

/* RELEASE comes before the moves, since LIO may refuse it to a holder whose reservation has been away. */
const struct check check_table[CHECK_COUNT] = {
    [CHECK_LET_IN] = {"let-in", "the second path is let in while the drive is free",
                      "That path is of no use for a job", .needs_second_path = true, .let_in = SECOND},
    [CHECK_REGISTER] = {"register", "REGISTER is carried out, and listed",
                        "Nobody can tell who has the drive, so no reservation on it can be trusted",
                        .action = DO_REGISTER, .sender = FIRST},
    [CHECK_RESERVE] = {"reserve", "RESERVE is carried out, and listed, and the holder is let in",
                       "A job cannot count on having the drive to itself", .needs = FIRST_REGISTERED,
                       .action = DO_RESERVE, .sender = FIRST, .let_in = FIRST},
    [CHECK_SHUT_OUT] = {"shut-out", "the second path is shut out",
                        "Another host can overwrite a tape while this one holds the drive",
                        .needs_second_path = true, .needs = FIRST_HOLDS, .shut_out = SECOND},
    [CHECK_SEES_HOLDER] = {"sees-holder", "the second path sees who holds the drive",
                           "Another host may take the drive for free, or take it from the wrong holder",
                           .needs_second_path = true, .needs = FIRST_HOLDS, .is_read_by_second = true},
    [CHECK_TOLD_APART] = {"told-apart", "the second path registers under a key of its own",
                          "The drive seems to take both paths for one initiator, as it does behind a gateway "
                          "or a hypervisor. Every host that comes that way can overwrite the holder's tapes",
                          .needs_second_path = true, .needs = FIRST_REGISTERED, .action = DO_REGISTER,
                          .sender = SECOND},
    [CHECK_REGISTRANT_SHUT_OUT] = {"registrant-shut-out", "the second path is shut out when registered too",
                                   "A host that has only registered can overwrite the holder's tape",
                                   .needs_second_path = true, .needs = BOTH_REGISTERED(FIRST),
                                   .shut_out = SECOND},
    [CHECK_RESERVE_REFUSED] = {"reserve-refused", "the second path's RESERVE is refused",
                               "Two hosts can each believe that they hold the drive, and write to one tape",
                               .needs_second_path = true, .needs = BOTH_REGISTERED(FIRST),
                               .action = DO_RESERVE, .sender = SECOND},
    [CHECK_RELEASE] = {"release", "RELEASE frees the drive", "After a job, other hosts may stay shut out",
                       .needs = FIRST_HOLDS, .action = DO_RELEASE, .sender = FIRST, .let_in = SECOND},
    [CHECK_MOVE] = {"move", "REGISTER AND MOVE hands the drive to the second path",
                    "`move` and `copy` may leave a tape to the wrong host, or to none",
                    .needs_second_path = true, .needs = BOTH_REGISTERED(FIRST), .action = DO_MOVE,
                    .sender = FIRST, .let_in = SECOND, .shut_out = FIRST},
    [CHECK_MOVE_BACK] = {"move-back", "REGISTER AND MOVE hands it back",
                         "A drive that is lent by `move` or `copy` may not come back",
                         .needs_second_path = true, .needs = BOTH_REGISTERED(SECOND), .action = DO_MOVE,
                         .sender = SECOND, .let_in = FIRST, .shut_out = SECOND},
    [CHECK_PREEMPT] = {"preempt", "PREEMPT AND ABORT shuts the first path out",
                       "After `recover` or `preempt`, the old holder may go on writing to the tape",
                       .needs_second_path = true, .needs = BOTH_REGISTERED(FIRST), .action = DO_PREEMPT,
                       .sender = SECOND, .let_in = SECOND, .shut_out = FIRST},
    [CHECK_PREEMPT_TOLD] = {"preempt-told", "the first path is told that it was preempted",
                            "A job that has lost the drive may write on, wherever the tape then stands, once "
                            "the drive is free again",
                            .needs_second_path = true,
                            .needs = {.registered[SECOND] = true, .holder = SECOND}},
    [CHECK_CLEAR] = {"clear", "CLEAR ends the reservation and both registrations",
                     "`clear` may not free a drive that is stuck", .needs_second_path = true,
                     .needs = BOTH_REGISTERED(NEITHER), .action = DO_CLEAR, .let_in = FIRST},
    [CHECK_UNREGISTER] = {"unregister", "unregistering is carried out, and listed",
                          "Registrations stay behind, and keep out programs that use RESERVE(6)",
                          .needs = FIRST_REGISTERED, .action = DO_UNREGISTER, .sender = FIRST},
};

enum side side_other(enum side side)
{
    return side == FIRST ? SECOND : FIRST;
}

uint64_t checks_second_key(uint64_t key)
{
    enum { NOT_ASCII = 0x80 };
    return key == NOT_ASCII ? key + 1 : key ^ NOT_ASCII;
}

/*
 * CLEAR comes from the holder. A host that takes the drive at the last moment takes the holder's registration
 * with it, so the CLEAR is then refused, and cannot end that host's reservation.
 */
enum side check_sender(const struct check *check, struct holdings before)
{
    return check->action == DO_CLEAR ? before.holder : check->sender;
}

static bool must_be_refused(const struct check *check, struct holdings before)
{
    return check->action == DO_RESERVE && before.holder == side_other(check->sender);
}

struct holdings check_promise(const struct check *check, struct holdings before)
{
    const enum side sender = check->sender, other = side_other(sender);
    struct holdings after = before;
    switch (check->action) {
    case ONLY_LOOK:
        break;
    case DO_REGISTER:
        after.registered[sender] = true;
        break;
    case DO_RESERVE:
        after.holder = must_be_refused(check, before) ? other : sender;
        break;
    case DO_RELEASE:
        after.holder = NEITHER;
        break;
    case DO_MOVE:
        after.holder = other;
        break;
    case DO_PREEMPT:
        after.registered[other] = false;
        after.holder = sender;
        break;
    case DO_CLEAR:
        after = (struct holdings){0};
        break;
    case DO_UNREGISTER:
        after.registered[sender] = false;
        after.holder = before.holder == sender ? NEITHER : before.holder;
        break;
    }
    return after;
}

static size_t count_registered(struct holdings holdings)
{
    return (size_t)holdings.registered[FIRST] + (size_t)holdings.registered[SECOND];
}

bool holdings_are_listed(struct holdings holdings, const uint64_t keys[SIDES], const struct list *list)
{
    if (list->answer != LIST_READ || list->registrations.count != count_registered(holdings))
        return false;
    for (enum side side = FIRST; side < SIDES; side++)
        if (holdings.registered[side] && pr_registrations_with_key(&list->registrations, keys[side]) != 1)
            return false;
    const struct pr_reservation *reservation = &list->reservation;
    if (holdings.holder == NEITHER)
        return !reservation->held;
    return reservation->held && reservation->key == keys[holdings.holder] &&
           reservation->type == PR_EXCLUSIVE_ACCESS;
}

bool check_may_harm_newcomer(const struct check *check)
{
    return check->action == DO_MOVE || check->action == DO_PREEMPT || check->action == DO_CLEAR;
}

/*
 * The drive had no registrations, so another host cannot touch it without registering, which counts up the
 * generation (SPC-4 6.15.2); or else by RESERVE(6), under which the list cannot be read. An entry that is not
 * ours is no proof by itself, since the drive may have garbled our key. One entry too many is.
 */
bool check_met_stranger(const struct check *check, struct holdings before, const uint64_t keys[SIDES],
                        const struct list *earlier, const struct check_answers *answers)
{
    const struct list *list = &answers->list;
    if (list->answer == LIST_CONFLICT)
        return true;
    const struct pr_registrations *all = &list->registrations;
    const size_t ours =
        pr_registrations_with_key(all, keys[FIRST]) + pr_registrations_with_key(all, keys[SECOND]);
    const struct holdings after = check_promise(check, before);
    if (all->count > ours && all->count > count_registered(after))
        return true;

    const bool counts =
        check->action != ONLY_LOOK && check->action != DO_RESERVE && check->action != DO_RELEASE;
    const int32_t own_changes = counts && answers->step.kind == OUTCOME_GOOD ? 1 : 0;
    if ((int32_t)(list->generation - earlier->generation) <= own_changes)
        return false;

    /*
     * A host that has come and gone matters only if the check then went wrong, or if it came just before a
     * command that may have removed it.
     */
    return check_may_harm_newcomer(check) || check_judge(check, before, keys, answers).grade == GRADE_FAILED;
}

static struct text list_text(const struct list *list)
{
    enum { MOST_SHOWN = 4 };
    const struct pr_registrations *all = &list->registrations;
    struct text text = text_format("%s", all->count == 0   ? "no key"
                                         : all->count == 1 ? "the key"
                                                           : "the keys");
    for (size_t i = 0; i < all->count && i < MOST_SHOWN; i++)
        text_append(&text, "%s %s", i ? "," : "", key_text(all->list[i].key).s);
    if (list->reservation.held)
        text_append(&text, " and a reservation (%s) under %s", type_text(list->reservation.type).s,
                    key_text(list->reservation.key).s);
    else
        text_append(&text, " and no reservation");
    return text;
}

/* A drive whose parameter lists are always 24 bytes long finds fault with a move's before it sees the action.
 */
static bool says_it_lacks(const struct check *check, const struct outcome *step)
{
    enum { LIST_LENGTH_ERROR = 0x1a, SYSTEM_RESOURCE = 0x55, NO_ROOM_TO_REGISTER = 0x04 };
    const bool is_known_to_work = check == &check_table[CHECK_RESERVE_REFUSED] ||
                                  check->action == DO_RELEASE || check->action == DO_UNREGISTER;
    return (outcome_is_unsupported(step) && !is_known_to_work) ||
           (check->action == DO_MOVE &&
            outcome_has_sense(step, SPC_SK_ILLEGAL_REQUEST, LIST_LENGTH_ERROR, 0)) ||
           outcome_has_sense(step, SPC_SK_ILLEGAL_REQUEST, SYSTEM_RESOURCE, NO_ROOM_TO_REGISTER);
}

static struct judgement judge_answers(const struct check *check, struct holdings before,
                                      const uint64_t keys[SIDES], const struct check_answers *answers)
{
    static const char *const whose[SIDES] = {[FIRST] = "the first path's", [SECOND] = "the second path's"};
    const struct outcome *step = &answers->step;
    const struct holdings after = check_promise(check, before);
    if (check->action != ONLY_LOOK) {
        if (says_it_lacks(check, step) && holdings_are_listed(before, keys, &answers->list))
            return judgement_make(GRADE_NOT_TRIED, "the drive says that it cannot (%s)",
                                  outcome_text(step).s);
        if (step->kind != (must_be_refused(check, before) ? OUTCOME_CONFLICT : OUTCOME_GOOD))
            return judgement_make(GRADE_FAILED, "the answer was \"%s\"", outcome_text(step).s);
    }
    if (!holdings_are_listed(after, keys, &answers->list))
        return judgement_make(GRADE_FAILED, "the drive lists %s", list_text(&answers->list).s);

    const char *refused = exclusion_refused_command(&answers->let_in);
    if (refused)
        return judgement_make(GRADE_FAILED, "%s %s conflicts", whose[check->let_in], refused);
    if (check->shut_out != NEITHER)
        return exclusion_judge(&answers->shut_out, after.registered[check->shut_out],
                               check->let_in == NEITHER ? "its" : whose[check->shut_out]);
    if (check != &check_table[CHECK_PREEMPT_TOLD])
        return (struct judgement){.grade = GRADE_PASSED};
    if (!answers->loss.valid)
        return judgement_make(GRADE_FAILED, "it got no unit attention");
    return judgement_make(GRADE_PASSED, "unit attention %02X/%02X", answers->loss.asc, answers->loss.ascq);
}

struct judgement check_judge(const struct check *check, struct holdings before, const uint64_t keys[SIDES],
                             const struct check_answers *answers)
{
    struct judgement judgement = judge_answers(check, before, keys, answers);
    if (judgement.grade == GRADE_FAILED)
        text_append(&judgement.detail, ". %s", check->meaning);
    return judgement;
}
