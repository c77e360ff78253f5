/* This file reads from top to bottom: the command, its waiting loop, one attempt, and one drive. */
#include "job/reserve.h"

#include <sys/param.h>

#include "base/signals.h"
#include "change/announce.h"
#include "change/registration.h"
#include "change/step.h"
#include "change/tape_session.h"
#include "change/trial.h"
#include "change/undo.h"
#include "host/discover.h"
#include "job/leftover.h"
#include "job/note.h"
#include "observe/look.h"
#include "query/wait.h"
#include "rules/failures.h"
#include "rules/judge.h"
#include "rules/quirks.h"

static bool check_distinct(const struct operations *operations);
static uint64_t time_since_release(const struct reservation_request *request);
static bool attempt(const struct reservation_request *request, const struct wait *wait);
static bool can_start_over(const struct operations *operations);
static void give_way(const struct operations *operations);
static bool check_one(struct operation *operation, enum purpose purpose);
static bool take_one(struct operation *operation, const struct reservation_request *request);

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

/* ---- The waiting loop. Without --wait it is over after the first attempt. */

bool reserve_all(const struct reservation_request *request)
{
    const struct operations *operations = &request->operations;
    if (operations->count == 0)
        return true;
    struct session *session = operations->list->session;
    const struct drives drives = operations_drives(operations);
    struct wait wait =
        wait_begin(&drives, &(struct patience){request->patience, session->quiet, &session->journal});
    if (!check_distinct(operations) || !wait_for_others(&wait, time_since_release(request)))
        return false;

    while (!attempt(request, &wait)) {
        bool goes_on = !wait_is_over(&wait) && wait_may_help(&wait) && can_start_over(operations);
        if (goes_on) {
            give_way(operations);
            goes_on = wait_pause(&wait);
        }
        if (!goes_on) {
            reserve_undo_all(operations);
            operations_leave(operations);
            return false;
        }
    }
    return true;
}

static bool check_distinct(const struct operations *operations)
{
    const struct operation *list = operations->list;
    for (size_t i = 0; i < operations->count && !type_is_all_registrants(list->change.terms.type); i++)
        for (size_t j = 0; j < i; j++)
            if (path_same_unit(&list[i].drive->observer.path, &list[j].drive->observer.path))
                return fail(operation_why(&list[i]), STATUS_USAGE,
                            "this is another path to %s, and only one path can hold a drive",
                            list[j].drive->journal.subject);
    return true;
}

/*
 * A script that runs one job after another has the drive again a few milliseconds after each release, and a
 * waiter that asks once a second would hardly ever find it free. So the time of each release is kept in the
 * drive's lock, and a waiter that comes back that soon first pauses, to give the others a turn.
 */
static uint64_t time_since_release(const struct reservation_request *request)
{
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < request->operations.count && request->patience > 0; i++) {
        struct operation *operation = &request->operations.list[i];
        if (operation_open_lock(operation, request->purpose != FOR_KEEPS, &(struct failure){0}))
            least = MIN(least, lock_time_since_release(&operation->lock));
    }
    return least;
}

/*
 * A change that got no answer may still be carried out at any time, so nothing may be sent after it. And what
 * an attempt has gained can never be given up if the kernel has removed its path: the next job is told of
 * that by the note.
 */
static bool can_start_over(const struct operations *operations)
{
    for (size_t i = 0; i < operations->count; i++) {
        const struct change *change = &operations->list[i].change;
        struct path path;
        if (!undo_is_possible(change) ||
            (undo_is_owed(change) &&
             !discover_address(change->observer->path.address, &path, &(struct failure){0})))
            return false;
    }
    return true;
}

/*
 * A waiter keeps nothing: its registration alone would shut out software that uses RESERVE(6). If the drive
 * or the link keeps it from being removed just now, it is still owed, and the next attempt begins with that.
 */
static void give_way(const struct operations *operations)
{
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        if (undo_try(&operation->change, &(struct failure){0}))
            note_end_job(operation);
        operation->drive->is_bound_to_nexus = undo_is_owed(&operation->change);
        change_forget(&operation->change);
    }
    operations_leave(operations);
}

/* ---- One attempt. */

static bool attempt(const struct reservation_request *request, const struct wait *wait)
{
    const struct operations *operations = &request->operations;
    struct policy *policy = &operations->list->session->machine.policy;

    /*
     * Every drive is looked at before any is changed, so that a conflict on the last leaves the first
     * untouched. A waiter does that without disturbing local users, and without outstaying its deadline.
     */
    for (size_t i = 0; i < operations->count; i++)
        operations->list[i].drive->observer.spares_users = request->patience > 0;
    policy->deadline = wait->deadline;
    bool goes_well = operations_enter(operations, request->purpose != FOR_KEEPS);
    struct operation *const first = operations_in_order(operations);
    for (struct operation *operation = first; operation && goes_well; operation = operation->next)
        goes_well = check_one(operation, request->purpose);
    policy->deadline = 0;

    for (struct operation *operation = first; operation && goes_well; operation = operation->next)
        goes_well = take_one(operation, request);
    return goes_well;
}

static bool check_one(struct operation *operation, enum purpose purpose)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    if (!undo_try(change, why) || (purpose != FOR_KEEPS && !leftover_clean_up(operation)))
        return false;
    if (!change->is_current && !change->has_unsent_step) {
        const struct snapshot seen = look(change->observer);
        if (!change_take_look(change, &seen, why))
            return false;
    }
    return reserve_check(change, why);
}

bool reserve_check(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;

    /* A type that the drive lacks is told before a conflict, since no wait can cure it. */
    if (!state_is_legacy(now->state) && !step_check_support(change, why))
        return false;
    /* This path's key matters only if the reservation leaves room for ours, so a waiter does not keep asking.
     */
    if (terms_leave_room(&change->terms, now) && judge_leaves_key_open(now) && !change_ask_key(change, why))
        return false;
    /* That may have taken a new look, so the room is tested again. */
    if (!terms_leave_room(&change->terms, now))
        return fail_conflict(now, why);
    return !terms_forbid_own_key(&change->terms, now) || fail_own_registration(now, why);
}

/* ---- One drive. */

static bool reserve_undoably(struct operation *operation, const struct reservation_request *request)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);

    /*
     * A job, or a failure on a later drive, is going to undo this reservation, and must not end one that this
     * path had before. On a drive without PERSISTENT RESERVE IN only trials can show that; on others these
     * send nothing.
     */
    const bool is_job = request->purpose != FOR_KEEPS;
    if (!trial_before_reserve(change, is_job || request->operations.count > 1, why))
        return false;
    operation->found_held = change->now.state == STATE_MINE;

    /* The note comes first, so that the next job can clean up if this process is killed from here on. */
    if (is_job && !(trial_find_key(change, TRIAL_BY_REGISTER, why) &&
                    note_start_job(operation, request->purpose == FOR_RUN)))
        return false;
    return device_check_deferred(&operation->drive->journal, why) && reserve_drive(change, why);
}

static bool take_one(struct operation *operation, const struct reservation_request *request)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);

    /* A waiter has asked through another path if this one is in use. Now that the drive is free, it must be
     * this one. */
    const bool has_asked_elsewhere = change->observer->via_other_path;
    observer_stop_sparing(change->observer);
    if (has_asked_elsewhere && !(change_look(change, why) && reserve_check(change, why)))
        return false;

    const bool has_announced = change->now.state != STATE_MINE && announce_begin(change);
    const bool is_reserved = reserve_undoably(operation, request);
    if (has_announced)
        announce_end(change);
    if (is_reserved)
        look_notice_gateway(change->observer, &change->seen);

    return is_reserved && (!request->opens_tape || tape_session_renew(change, operation->found_held, why)) &&
           device_check_deferred(&operation->drive->journal, why) && signals_check(why);
}

bool reserve_drive(struct change *change, struct failure *why)
{
    const struct pr_out step = terms_reserve_step(&change->terms);
    const bool holds = change->now.state == STATE_MINE;

    /* REGISTER. As a rule it needs no read-back of its own, since RESERVE is refused without it. */
    const bool reads_back = quirk_tgt_may_reserve_under_old_key(&change->now, step.key);
    if (!registration_make(change, step.key, NULL, reads_back, why))
        return false;

    /*
     * A holder that has not had to send anything is done. After a REGISTER, for a new key or for APTPL, it
     * repeats RESERVE: SPC-4 answers that with GOOD, and its read-back checks both commands.
     */
    if (holds && change->is_current)
        return true;

    /* RESERVE, and a new look that must show this path as the holder. */
    return step_carry_out(change, &step, why) && step_check_aptpl(change, why);
}

/* ---- Undoing. */

bool reserve_undo_all(const struct operations *operations)
{
    bool undone = true;
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        const bool is_clean = undo(&operation->change, operation_why(operation));
        if (is_clean)
            note_end_job(operation);
        else
            note_leave_debt(operation);
        undone &= is_clean;
    }
    return undone;
}
