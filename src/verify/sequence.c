#include "verify/sequence.h"

#include <scsi/sg_lib.h>

#include "base/signals.h"
#include "verify/raw.h"

static struct observer *observer_of(const struct sequence *sequence, enum side side)
{
    const struct change *change = sequence->pair->changes[side];
    return change ? change->observer : NULL;
}

/* ---- The destination of a move. */

struct move_target {
    struct port port;
    uint16_t target_port;
    bool is_known;
    bool is_listed; /* these are the drive's own words for the path, and not this host's */
};

static struct move_target find_target(const struct sequence *sequence, enum side side)
{
    const struct pr_registrations *all = &sequence->list.registrations;
    for (size_t i = 0; i < all->count; i++) {
        const struct pr_registration *entry = &all->list[i];
        if (entry->key == sequence->pair->keys[side] && port_is_shown(&entry->port))
            return (struct move_target){entry->port, entry->target_port, .is_known = true, .is_listed = true};
    }
    const struct path *path = &observer_of(sequence, side)->path;
    const struct identity *identity = &path->identity;
    return (struct move_target){path->port, identity->target_port,
                                .is_known = path->port.length && !path->port_is_guessed &&
                                            !port_is_bare(&path->port) &&
                                            (identity->target_port || identity->target_port_is_zero)};
}

/* Why no move can be tried, or NULL. The way back must be known before the drive is handed over. */
static const char *obstacle_to_move(const struct sequence *sequence)
{
    const struct move_target first = find_target(sequence, FIRST), second = find_target(sequence, SECOND);
    if (!first.is_known || !second.is_known)
        return "neither the drive nor this host shows the ports of both paths";
    if (port_compare(&first.port, &second.port) == PORT_SAME)
        return "both paths have one initiator port, and a move needs two";
    return NULL;
}

/* ---- One check. */

static struct outcome send_step(struct sequence *sequence, const struct check *check)
{
    struct pair *pair = sequence->pair;
    const enum side sender = check_sender(check, sequence->holdings), other = side_other(sender);
    struct pr_out step = {.type = PR_EXCLUSIVE_ACCESS, .key = pair->keys[sender]};
    struct move_target target;
    switch (check->action) {
    case ONLY_LOOK:
        return (struct outcome){.kind = OUTCOME_GOOD};
    case DO_REGISTER:
        return pair_register(pair, sender, 0, step.key);
    case DO_UNREGISTER:
        return pair_register(pair, sender, step.key, 0);
    case DO_RESERVE:
        step.action = PR_RESERVE;
        break;
    case DO_RELEASE:
        step.action = PR_RELEASE;
        break;
    case DO_MOVE:
        target = find_target(sequence, other);
        step.action = PR_REGISTER_AND_MOVE;
        step.action_key = pair->keys[other];
        step.target_port = target.target_port;
        step.ports = &target.port;
        step.port_count = 1;
        break;
    case DO_PREEMPT:
        step.action = PR_PREEMPT_AND_ABORT;
        step.action_key = pair->keys[other];
        break;
    case DO_CLEAR:
        step.action = PR_CLEAR;
        step.type = PR_NO_TYPE;
        break;
    }
    return pair_send(pair, sender, step);
}

/* A fault of the drive or the link says nothing about reservations, so it ends the checks and fails none. */
static bool can_be_judged(const struct outcome *step)
{
    return step->kind == OUTCOME_GOOD || outcome_is_refusal(step) ||
           (step->kind == OUTCOME_SENSE && !step->deferred && step->sense.key == SPC_SK_ILLEGAL_REQUEST);
}

static bool probe(const struct sequence *sequence, enum side side, struct access_answers *answers,
                  struct failure *why)
{
    struct observer *observer = observer_of(sequence, side);
    return !observer || raw_probe_access(observer, answers, why);
}

/*
 * The list comes last. It then shows whether anyone has disturbed the probes, and it is also the last command
 * before the next check's PREEMPT AND ABORT or CLEAR.
 */
static bool gather_answers(struct sequence *sequence, const struct check *check,
                           struct check_answers *answers, struct failure *why)
{
    answers->step = send_step(sequence, check);
    if (!can_be_judged(&answers->step))
        return outcome_fail(&answers->step, why);
    if (!probe(sequence, check->let_in, &answers->let_in, why) ||
        !probe(sequence, check->shut_out, &answers->shut_out, why) ||
        !pair_read_list(sequence->pair, check->is_read_by_second ? SECOND : FIRST, &answers->list, why))
        return false;
    answers->loss = observer_of(sequence, FIRST)->device.loss;
    return true;
}

static bool stop_for_stranger(struct sequence *sequence, const struct check *check,
                              const struct check_answers *answers, struct failure *why)
{
    const struct observer *observer = observer_of(sequence, FIRST);
    const struct snapshot blank = observer_blank(observer);
    sequence->pair->has_met_stranger = true;
    fail(why, STATUS_CONFLICT, "stopped: another host or program has begun to use the drive");
    if (check_may_harm_newcomer(check) && answers->step.kind == OUTCOME_GOOD) {
        failure_add(why, "If it registered in the instant before the %s, it may have lost that registration.",
                    answers->step.command);
        change_log(sequence->pair->changes[FIRST], &answers->step, "any host that had registered just then");
    }
    return failure_add(why, "Try again when nobody needs the drive. To see who it is: %s",
                       words_command(&blank, "status").s);
}

/* Fails if what went wrong in this check is not the drive's fault. */
static bool rule_out_others(struct sequence *sequence, const struct check *check,
                            const struct check_answers *answers, enum grade grade, struct failure *why)
{
    const struct attentions *heard = &observer_of(sequence, FIRST)->journal->attentions;
    if (grade == GRADE_FAILED && (heard->powered_on || heard->reset))
        return fail(why, STATUS_ATTENTION, "stopped: the drive was reset, or lost power, during the checks");

    /* Some targets list no RESERVE(6), and show it only by refusing a path while they seem to be free. */
    if (check_met_stranger(check, sequence->holdings, sequence->pair->keys, &sequence->list, answers) ||
        (check == &check_table[CHECK_LET_IN] && grade == GRADE_FAILED))
        return stop_for_stranger(sequence, check, answers, why);
    return true;
}

/* A drive that has just failed a check is not believed when it says that a registration is gone. */
static void follow_list(struct sequence *sequence, struct holdings promised, enum grade grade)
{
    struct pair *pair = sequence->pair;
    if (holdings_are_listed(promised, pair->keys, &sequence->list))
        sequence->holdings = promised;
    else if (!holdings_are_listed(sequence->holdings, pair->keys, &sequence->list))
        sequence->has_lost_track = true;
    if (grade == GRADE_FAILED)
        return;
    pair->may_have_strayed = false;
    for (enum side side = FIRST; side < SIDES; side++)
        pair->may_be_registered[side] = sequence->holdings.registered[side];
}

static bool is_behind_gateway(const struct sequence *sequence, enum side side)
{
    if (!observer_of(sequence, side))
        return false;
    const struct port *own = &observer_of(sequence, side)->path.port;
    const struct move_target listed = find_target(sequence, side);
    return listed.is_listed && own->length && port_protocol(&listed.port) != port_protocol(own);
}

static bool make_check(struct sequence *sequence, enum check_id id, struct failure *why)
{
    const struct check *check = &check_table[id];
    struct pair *pair = sequence->pair;
    const struct holdings before = sequence->holdings, promised = check_promise(check, before);
    if (sequence->is_dry_run) {
        const struct outcome outcome = send_step(sequence, check);
        sequence->holdings = promised;
        sequence->judgements[id] = (struct judgement){.grade = GRADE_PASSED};
        return outcome.kind == OUTCOME_GOOD || outcome_fail(&outcome, why);
    }

    struct check_answers answers = {0};
    if (!signals_check(why) || !gather_answers(sequence, check, &answers, why))
        return false;
    struct judgement judgement = check_judge(check, before, pair->keys, &answers);
    if (!rule_out_others(sequence, check, &answers, judgement.grade, why))
        return false;

    /* A bridge that hides the initiators need not know one by the name that this host has for it. */
    if (check->action == DO_MOVE && !find_target(sequence, side_other(check->sender)).is_listed &&
        outcome_has_sense(&answers.step, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x00))
        judgement =
            judgement_make(GRADE_NOT_TRIED, "the drive shows no ports, and does not know this host's");

    sequence->judgements[id] = judgement;
    sequence->was_refused_access[id] = exclusion_refused_command(&answers.let_in) != NULL;
    sequence->list = answers.list;
    sequence->has_met_gateway |= is_behind_gateway(sequence, FIRST) || is_behind_gateway(sequence, SECOND);
    follow_list(sequence, promised, judgement.grade);
    return true;
}

/* ---- One after another. */

/* Repeats an earlier check for the sake of what it leaves on the drive, unless it has not worked then. */
static bool repeat(struct sequence *sequence, enum check_id id, struct failure *why)
{
    return sequence->has_lost_track || sequence->judgements[id].grade != GRADE_PASSED ||
           make_check(sequence, id, why);
}

/* Brings back what the check needs, and an earlier one has taken away. */
static bool prepare(struct sequence *sequence, const struct check *check, struct failure *why)
{
    const struct holdings *now = &sequence->holdings;
    if (check->needs.registered[FIRST] && !now->registered[FIRST] && !repeat(sequence, CHECK_REGISTER, why))
        return false;
    const bool needs_holder = check->needs.holder == FIRST || check->action == DO_CLEAR;
    return !needs_holder || now->holder != NEITHER || !now->registered[FIRST] ||
           repeat(sequence, CHECK_RESERVE, why);
}

/* Why the check cannot be made on what the drive has now, or NULL. */
static const char *find_obstacle(const struct sequence *sequence, enum check_id id)
{
    const struct check *check = &check_table[id];
    const struct holdings *now = &sequence->holdings, *needs = &check->needs;
    if (sequence->has_lost_track)
        return "it depends on a check that failed";
    if (needs->registered[FIRST] && !now->registered[FIRST])
        return "the first path is not registered";
    if (needs->registered[SECOND] && !now->registered[SECOND])
        return "the second path is not registered";
    if (id == CHECK_MOVE_BACK && now->holder != SECOND)
        return "the drive was not handed over";
    if (id == CHECK_PREEMPT_TOLD && now->registered[FIRST])
        return "it was not preempted";
    if ((needs->holder != NEITHER && now->holder != needs->holder) ||
        (check->action == DO_CLEAR && now->holder == NEITHER))
        return "the first path does not hold the drive";
    return check->action == DO_MOVE ? obstacle_to_move(sequence) : NULL;
}

bool sequence_run(struct sequence *sequence, struct failure *why)
{
    const bool has_second_path = observer_of(sequence, SECOND) != NULL;
    for (enum check_id id = 0; id < CHECK_COUNT; id++)
        sequence->judgements[id] =
            judgement_make(GRADE_NOT_TRIED, check_table[id].needs_second_path && !has_second_path
                                                ? "there is no second path"
                                                : "the checks were cut short");

    for (enum check_id id = 0; id < CHECK_COUNT; id++) {
        const struct check *check = &check_table[id];
        if (check->needs_second_path && !has_second_path)
            continue;
        const bool lacks_second = check->needs.registered[SECOND] && !sequence->holdings.registered[SECOND];
        if (!lacks_second && !prepare(sequence, check, why))
            return false;
        const char *obstacle = find_obstacle(sequence, id);
        if (obstacle)
            sequence->judgements[id] = judgement_make(GRADE_NOT_TRIED, "%s", obstacle);
        else if (!make_check(sequence, id, why))
            return false;
    }
    return true;
}
