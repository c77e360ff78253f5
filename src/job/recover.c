#include "job/recover.h"

#include <errno.h>
#include <unistd.h>

#include "advice/plan.h"
#include "base/signals.h"
#include "change/announce.h"
#include "change/preemption.h"
#include "change/registration.h"
#include "change/tape_session.h"
#include "change/trial.h"
#include "change/undo.h"
#include "host/adapter.h"
#include "job/consent.h"
#include "job/note.h"
#include "job/reserve.h"
#include "observe/attributes.h"
#include "observe/watch.h"
#include "rules/apply.h"
#include "rules/failures.h"
#include "rules/quirks.h"

struct work {
    struct operation *operation;
    const struct recover_options *options;
    struct recovery plan;
    enum pr_out_action used; /* the service action that ended the reservation */
    struct failure *why;
};

/* ---- Look, and decide. */

static struct local_facts find_local_facts(const struct change *change)
{
    const struct snapshot *now = &change->now;
    const struct path *holding = now->holding_path;
    struct local_facts facts = {.can_open_holding_path =
                                    holding && holding->online && access(holding->sg, R_OK | W_OK) == 0,
                                .our_key_is_only_ours = true};
    for (size_t i = 0; i < now->registrations.count; i++) {
        const struct pr_registration *entry = &now->registrations.list[i];
        if (entry->key == change->terms.key && entry != now->own &&
            port_compare(&entry->port, &change->observer->path.port) == PORT_DIFFERENT &&
            !adapter_is_local(&entry->port))
            facts.our_key_is_only_ours = false;
    }
    return facts;
}

static bool ends_hidden_legacy(const struct work *work)
{
    return (work->plan.way == WAY_RELEASE || work->plan.way == WAY_PREEMPT) &&
           quirk_tgt_hides_own_legacy(&work->operation->change.observer->support);
}

static void describe(const struct work *work, const struct activity *activity)
{
    const struct change *change = &work->operation->change;
    const struct path *through = work->plan.through ? work->plan.through : &change->observer->path;
    struct lines *lines = &work->operation->drive->plan;
    struct text who;
    if (work->plan.way != WAY_NOTHING)
        words_situation(&change->now, activity, lines);
    if (usage_find(&change->observer->machine->usage, through, &who))
        lines_format(lines, "WARNING: %s is in use by %s.", through->sg, who.s);
    words_recovery(&change->now, &work->plan, work->options->keep ? change->terms.type : PR_NO_TYPE, lines);
    if (ends_hidden_legacy(work))
        lines_add(lines,
                  "Send RELEASE(6) too: this target would not show a legacy reservation of this path's own.");
    if (work->plan.way != WAY_NOTHING && state_is_held(change->now.state) &&
        attributes_ask_login(change->observer, &change->now) != NO)
        words_holder_may_wake(work->options->keep, lines);
}

/* The guards are applied before the question and again after it, since it may have stood for a long time. */
static bool guard_and_ask(struct work *work)
{
    struct change *change = &work->operation->change;
    const struct recover_options *options = work->options;
    const struct snapshot *seen = &change->seen;
    const struct holder first = seen->holder;
    const uint64_t began = clock_now();
    const bool watches = work->plan.way != WAY_NOTHING;
    if (!recovery_guard(&work->plan, &change->now, &change->terms, options, work->why))
        return false;
    struct activity activity = watch_activity(change->observer, watches ? options->observe : 0);
    if (watches && !recovery_guard_activity(seen, &change->terms, &activity, work->why))
        return false;

    describe(work, &activity);
    if (!consent_ask(work->operation, "Go ahead?"))
        return false;
    const bool stayed_idle = holder_stayed_idle(&first, &seen->holder, clock_now() - began);
    if (options->idle && !recovery_guard_idle(seen, options->idle, stayed_idle, work->why))
        return false;
    if (!watches || change->terms.force)
        return true;
    activity = watch_again(change->observer, &activity, began);
    return recovery_guard(&work->plan, seen, &change->terms, options, work->why) &&
           recovery_guard_activity(seen, &change->terms, &activity, work->why);
}

/* ---- Act. */

static bool end_legacy(const struct work *work)
{
    struct change *change = &work->operation->change;
    const enum state before = change->now.state;
    const bool may_hide_persistent = change->now.readable; /* only tgt shows its list under RESERVE(6) */
    const bool resets = work->plan.way == WAY_RESET;
    const struct request request = {.cdb =
                                        resets ? (struct cdb){.name = "LOGICAL UNIT RESET"} : cdb_release6(),
                                    .effect = resets ? EFFECT_RESET : EFFECT_CHANGE,
                                    .stops_at_signal = true};
    const struct outcome outcome = change_send_cdb(change, &request);
    if (resets && outcome.kind == OUTCOME_ERRNO && (outcome.code == EACCES || outcome.code == EINVAL))
        return outcome_fail_as(&outcome, outcome_status(&outcome),
                               outcome.code == EACCES
                                   ? "a logical unit reset needs root (CAP_SYS_ADMIN and CAP_SYS_RAWIO)"
                                   : "this kernel cannot keep a reset to one logical unit, so none was made",
                               work->why);
    change_log(change, &outcome, "a legacy reservation");
    if (change->in_doubt || !outcome_may_have_run(&outcome))
        return step_fail(change, &outcome, work->why);

    const struct snapshot freed = apply_end_of_legacy(&change->now);
    struct failure failure = {0};
    change_expect(change, &freed);
    /* On a device without persistent reservations, that failure is all that is left to see. */
    if (!change_look_twice(change, &failure) && (failure.status != STATUS_UNSUPPORTED || work->options->keep))
        return fail_with(work->why, &failure);
    if (may_hide_persistent && change->now.reservation.held && !state_is_legacy(change->now.state))
        return fail(work->why, STATUS_CONFLICT, "the legacy reservation has been ended, but the drive is %s",
                    words_state(&change->now).s);
    if (change->now.state != before)
        return true;
    return outcome.kind == OUTCOME_GOOD ? fail_no_effect(outcome.command, work->why)
                                        : step_fail(change, &outcome, work->why);
}

/*
 * Removes the planned registrations. On a free drive somebody may reserve at any moment, and PREEMPT would
 * take it from them, so we hold it meanwhile.
 */
static bool sweep(struct work *work, struct change *change, uint64_t key)
{
    const struct snapshot *now = &change->now;
    const struct pr_out reserve = {.action = PR_RESERVE, .type = change->terms.type, .key = key};
    for (size_t i = 0; i < work->plan.sweep.count && work->used != PR_CLEAR; i++) {
        if (i == 0 && now->state != STATE_MINE && !step_carry_out(change, &reserve, work->why))
            return false;
        struct pr_out step = {.action = PR_PREEMPT,
                              .type = now->reservation.type,
                              .key = key,
                              .action_key = work->plan.sweep.list[i].key};
        const bool has_others = snapshot_count_key(now, step.action_key) > (step.action_key == key ? 1U : 0U);
        if (has_others && !preemption_gently(change, &step, work->plan.sweeps_all, work->why))
            return false;
        if (step.action == PR_CLEAR)
            work->used = PR_CLEAR;
    }
    return true;
}

/*
 * Preempts the holder, removes the planned registrations, and lets go; through a path that is registered
 * under `key`. That is 0 where the drive cannot show it, and then only letting go is in the plan.
 */
static bool end_persistent(struct work *work, struct change *change, uint64_t key, bool stays_registered)
{
    const struct snapshot *now = &change->now;
    if (!signals_check(work->why))
        return false;
    undo_accept_loss(change);
    if (work->plan.way == WAY_PREEMPT) {

        struct pr_out step = {.action = PR_PREEMPT_AND_ABORT,
                              .type = change->terms.type,
                              .key = key,
                              .action_key = work->plan.victim};
        if (!preemption_gently(change, &step, true, work->why))
            return false;
        work->used = step.action;
    }
    if (!sweep(work, change, key))
        return false;
    /* CLEAR has removed our registration too, so nothing is left to give up. */
    if (work->used == PR_CLEAR) {
        undo_keep_gains(change);
        return true;
    }
    /*
     * With --keep, what the named path has can stay if it is of the wanted type. Else recover() reserves
     * anew.
     */
    if (work->options->keep && change == &work->operation->change &&
        (!now->reservation.held || now->reservation.type == change->terms.type))
        return true;

    const struct text holder = words_holder(now);
    const struct letting_go goal = {.key = key, .releases = true, .unregisters = !stays_registered};
    if (!undo_let_go(change, goal, work->why))
        return false;
    if (work->plan.way == WAY_RELEASE)
        change_log(change, &(struct outcome){.command = "RELEASE"}, holder.s);
    undo_keep_gains(change);
    return true;
}

static bool release_through(struct work *work, struct change *change)
{
    const struct snapshot *now = &change->now;
    if (now->state != STATE_UNKNOWN &&
        (now->state != STATE_MINE || now->reservation.key != work->plan.victim))
        return fail(work->why, STATUS_NO, "nothing was done: %s no longer holds the drive",
                    change->observer->path.sg);
    return end_persistent(work, change, now->own_key, false);
}

/* Another path of this host holds the drive, and can simply release it. */
static bool release_through_other_path(struct work *work, const struct path *path)
{
    struct operation *operation = work->operation;
    struct observer observer;
    struct change other = operation_on_path(operation, path, operation->change.terms, &observer);
    const bool done = registration_look(&other, work->why) && release_through(work, &other);
    if (!done)
        undo(&other, work->why);
    operation_resume(operation, &other);
    return done;
}

/*
 * The drive's table of registrations is full, so a path that is in it already must preempt. If this one has
 * no key that we may use, or the drive has changed since the plan, there is no failure, and the caller tries
 * the next.
 */
static bool preempt_through_other_path(struct work *work, const struct path *path)
{
    struct operation *operation = work->operation;
    const struct snapshot *planned = &operation->change.seen;
    struct observer observer;
    struct change other = operation_on_path(operation, path, operation->change.terms, &observer);
    const struct snapshot *now = &other.now;
    const bool can_act = registration_look(&other, &(struct failure){0}) && now->own_key &&
                         !terms_forbid_own_key(&other.terms, now) && now->generation == planned->generation &&
                         now->reservation.key == planned->reservation.key;
    if (can_act)
        journal_notice(observer.journal, "the drive has no room for another registration; going through %s",
                       path->sg);
    const bool done = can_act && end_persistent(work, &other, now->own_key, true);
    if (!done)
        undo(&other, work->why);
    operation_resume(operation, &other);
    return done;
}

static bool act_here(struct work *work)
{
    struct change *change = &work->operation->change;
    const uint64_t key = change->now.own_key ? change->now.own_key : change->terms.key;
    /* Another program's key, which was only borrowed for the PREEMPT, stays. */
    const bool stays =
        key != change->terms.key && work->plan.way == WAY_PREEMPT && !work->options->registrations;
    struct failure failure = {0};
    if (change->now.own_key || consent_register(change, key, &failure))
        return end_persistent(work, change, key, stays);

    /* With no room for this path, another of ours that is registered already does the work. */
    const struct paths paths = observer_paths(change->observer);
    for (size_t i = 0; i < paths.count && failure_is_full_table(&failure) && work->why->status == STATUS_OK;
         i++)
        if (!observer_is_on(change->observer, &paths.list[i]) &&
            preempt_through_other_path(work, &paths.list[i]))
            return true;
    return fail_with(work->why, &failure);
}

static bool free_the_drive(struct work *work)
{
    const struct recovery *plan = &work->plan;
    switch (plan->way) {
    case WAY_RELEASE_LEGACY:
    case WAY_RESET:
        return end_legacy(work);
    case WAY_RELEASE:
        return plan->through ? release_through_other_path(work, plan->through)
                             : release_through(work, &work->operation->change);
    case WAY_NOTHING:
    case WAY_PREEMPT:
        break;
    }
    return (plan->way == WAY_NOTHING && !plan->sweep.count && !plan->unregisters) || act_here(work);
}

/* RELEASE(6) ends only the sender's own legacy reservation, and does nothing if it has none. */
static bool release_hidden_legacy(const struct work *work)
{
    struct change *change = &work->operation->change;
    if (!ends_hidden_legacy(work)) {
        if (work->plan.way == WAY_NOTHING && quirk_tgt_hides_own_legacy(&change->observer->support))
            change_notice(change,
                          "this target does not show a RESERVE(6) of this path's own. If others are still "
                          "shut out, end that with: sg_raw %s 17 00 00 00 00 00",
                          text_quote(change->observer->path.sg).s);
        return true;
    }
    const struct outcome outcome =
        change_send_cdb(change, &(struct request){.cdb = cdb_release6(), .effect = EFFECT_CHANGE});
    if (outcome.kind == OUTCOME_GOOD || outcome.kind == OUTCOME_CONFLICT || outcome_is_unsupported(&outcome))
        return true;
    outcome_fail(&outcome, work->why);
    return failure_add(
        work->why, "The persistent reservation has been ended, but a legacy one of this path's may stay.");
}

/* The steps have been read back. What is left to see is how the drive now treats the path that was named. */
static bool check_freed(const struct work *work)
{
    struct change *change = &work->operation->change;
    const struct snapshot *now = &change->now;
    const bool was_persistent = work->plan.way == WAY_RELEASE || work->plan.way == WAY_PREEMPT;
    if (work->plan.through && !change_look_twice(change, work->why))
        return false;
    /* tgt can have a legacy reservation beneath the persistent one. It alone goes on showing its list then.
     */
    if (was_persistent && now->readable && state_is_legacy(now->state)) {
        fail_conflict(now, work->why);
        return failure_add(work->why, "The persistent reservation has been ended.");
    }
    /* Where nothing can be read, only a path that is still shut out shows that the release failed. */
    if (work->plan.through && now->state == STATE_OTHER_PATH && !now->readable)
        return fail_conflict(now, work->why);
    return true;
}

/* As a rule PREEMPT has made this path the holder already. After a release, a reset or CLEAR it has to
 * reserve. */
static bool keep(const struct work *work)
{
    struct change *change = &work->operation->change;
    if (!change_know(change, work->why) || !reserve_check(change, work->why) ||
        !trial_before_reserve(change, false, work->why) || !reserve_drive(change, work->why))
        return false;
    note_adopt(work->operation, true);

    /* A failure of st's is only told, since to give the drive up again for it would let the old holder back
     * in. */
    struct failure failure = {0};
    if (tape_session_renew(change, false, &failure))
        return true;
    if (failure.status == STATUS_CONFLICT)
        return fail_with(work->why, &failure);
    journal_notice(change->observer->journal, "%s", failure.message.s);
    return true;
}

static bool report(const struct work *work, const char *what)
{
    const struct change *change = &work->operation->change;
    const struct snapshot *seen = &change->seen;
    const size_t others = seen->state == STATE_FREE ? seen->registrations.count : 0;
    struct text text = text_format("%s", what);
    if (seen->failure.status == STATUS_OK)
        text_append(&text, "; the drive is %s", words_state(seen).s);
    if (others > 0)
        text_append(&text, ", and %zu other registration%s (--registrations removes %s)", others,
                    others == 1 ? " stays" : "s stay", others == 1 ? "it" : "them");
    lines_add(&work->operation->drive->result, text.s);
    return true;
}

bool recover(struct operation *operation, const struct recover_options *options)
{
    struct change *change = &operation->change;
    const struct snapshot *now = &change->now;
    struct work work = {
        .operation = operation, .options = options, .used = PR_RELEASE, .why = operation_why(operation)};

    if (!change_look(change, work.why))
        return false;
    if (!state_is_legacy(now->state) && !registration_look(change, work.why))
        return false;
    work.plan = recovery_plan(now, &change->terms, options, find_local_facts(change));
    if (work.plan.has_work && !guard_and_ask(&work))
        return false;

    const bool has_announced = options->keep && work.plan.has_work && announce_begin(change);
    const bool is_done = (!work.plan.has_work || free_the_drive(&work)) && release_hidden_legacy(&work) &&
                         check_freed(&work) && (!options->keep || keep(&work));
    if (has_announced)
        announce_end(change);
    if (!is_done)
        return false;

    if (!work.plan.has_work)
        return report(&work, "nothing to do");
    if (work.plan.way == WAY_NOTHING && work.used != PR_CLEAR)
        return report(&work, "done");
    return report(&work, text_format("recovered by %s", work.plan.way == WAY_RESET ? "a logical unit reset"
                                                                                   : pr_out_name(work.used))
                             .s);
}
