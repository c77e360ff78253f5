#include "job/reserve.h"

#include "base/signals.h"
#include "change/announce.h"
#include "change/registration.h"
#include "change/step.h"
#include "change/trial.h"
#include "change/undo.h"
#include "job/note.h"
#include "query/wait.h"
#include "rules/failures.h"
#include "rules/quirks.h"

bool reserve_check(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    /* What no wait can cure comes before the conflict. */
    if (!state_is_legacy(now->state) && !step_check_support(change, why))
        return false;
    if (!terms_leave_room(&change->terms, now))
        return fail_conflict(now, why);
    if (terms_forbid_own_key(&change->terms, now))
        return fail_own_registration(now, why);
    return true;
}

bool reserve_drive(struct change *change, struct failure *why)
{
    const struct pr_out step = terms_reserve_step(&change->terms);
    const bool holds = change->now.state == STATE_MINE;
    /* As a rule REGISTER needs no read-back of its own, since RESERVE is refused without it. */
    const bool reads_back = quirk_tgt_may_reserve_under_old_key(&change->now, step.key);
    if (!registration_make(change, step.key, NULL, reads_back, why))
        return false;
    /*
     * A holder that has not had to send anything is done. After a REGISTER, for a new key or for APTPL, it
     * repeats RESERVE: SPC-4 answers that with GOOD, and its read-back checks both commands.
     */
    if (holds && change->is_current)
        return true;
    return step_carry_out(change, &step, why) && step_check_aptpl(change, why);
}

static bool check_one(struct operation *operation, const struct reservation_request *request, unsigned flags)
{
    struct failure *why = operation_why(operation);
    if (request->purpose != FOR_KEEPS && !note_clean_up(operation, flags & LOOK_FOR_JOB))
        return false;
    return change_know(&operation->change, flags, why) && reserve_check(&operation->change, why);
}

static bool take_one(struct operation *operation, const struct reservation_request *request, unsigned flags)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);

    /* The wait has spared this path because it is in use. Now that the drive is free, it must be this one. */
    if (change->observer->via_other_path &&
        !(change_look(change, flags & ~(unsigned)LOOK_SPARING, why) && reserve_check(change, why)))
        return false;
    if (change->now.state != STATE_MINE)
        announce_this_host(change);

    /* Whoever is going to undo this must know what was there before. */
    const bool will_undo = request->purpose != FOR_KEEPS;
    if (!trial_before_reserve(change, will_undo || request->operations.count > 1, why))
        return false;
    operation->found_held = change->now.state == STATE_MINE;
    if (will_undo && !(trial_find_key(change, TRIAL_BY_REGISTER, why) &&
                       note_start_job(operation, request->purpose == FOR_RUN)))
        return false;
    return device_check_deferred(&operation->drive->journal, why) && reserve_drive(change, why) &&
           device_check_deferred(&operation->drive->journal, why) && signals_check(why);
}

static enum attempt attempt_all(const void *context, bool is_last)
{
    const struct reservation_request *request = context;
    const struct operations *operations = &request->operations;
    unsigned flags = LOOK_BRIEF | LOOK_KEY | (request->opens_tape ? LOOK_FOR_JOB : 0);
    if (request->patience > 0)
        flags |= LOOK_SPARING | LOOK_ACCESS;
    /* Under types 7 and 8 a path that is shut out may still join. */
    if (!is_last && !type_is_all_registrants(operations->list->change.terms.type))
        flags |= LOOK_WAITING;

    /*
     * Every drive is looked at before any is changed, so that a conflict on the last leaves the first
     * untouched.
     */
    bool taken = operations_enter(operations, request->purpose != FOR_KEEPS, flags);
    struct operation *const first = operations_in_order(operations);
    for (struct operation *operation = first; operation && taken; operation = operation->next)
        taken = check_one(operation, request, flags);
    for (struct operation *operation = first; operation && taken; operation = operation->next)
        taken = take_one(operation, request, flags);
    if (taken)
        return ATTEMPT_DONE;
    const bool undone = reserve_undo_all(operations);
    operations_leave(operations);
    for (size_t i = 0; i < operations->count; i++)
        change_pause(&operations->list[i].change);
    return undone ? ATTEMPT_FAILED : ATTEMPT_FAILED_FOR_GOOD;
}

static bool check_distinct(const struct reservation_request *request)
{
    const struct operation *list = request->operations.list;
    for (size_t i = 0; i < request->operations.count && !type_is_all_registrants(list->change.terms.type);
         i++)
        for (size_t j = 0; j < i; j++)
            if (path_same_unit(&list[i].drive->observer.path, &list[j].drive->observer.path))
                return fail(operation_why(&list[i]), STATUS_USAGE,
                            "this is another path to %s, and only one path can hold a drive",
                            list[j].drive->journal.subject);
    return true;
}

bool reserve_all(const struct reservation_request *request)
{
    if (request->operations.count == 0)
        return true;
    struct session *session = request->operations.list->session;
    const struct drives drives = operations_drives(&request->operations);
    const struct patience patience = {request->patience, session->quiet, &session->journal};
    return check_distinct(request) && wait_until(&drives, &patience, attempt_all, request);
}

bool reserve(const struct operations *operations, uint64_t patience)
{
    if (!reserve_all(&(struct reservation_request){
            .operations = *operations, .opens_tape = true, .patience = patience}))
        return false;
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        note_adopt(operation, true);
        lines_format(&operation->drive->result, "%s (%s) as %s",
                     operation->found_held ? "already reserved" : "reserved",
                     type_name(operation->change.terms.type),
                     naming_text(&operation->session->machine.names, operation->change.terms.key, NULL).s);
    }
    return true;
}

bool reserve_undo_all(const struct operations *operations)
{
    bool undone = true;
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        if (undo(&operation->change, operation_why(operation)))
            note_end_job(operation);
        else
            undone = false;
    }
    return undone;
}
