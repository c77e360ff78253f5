#include "copy/copy_end.h"

#include "change/preemption.h"
#include "change/undo.h"
#include "job/note.h"
#include "job/reserve.h"
#include "rules/apply.h"
#include "wire/key.h"

bool copy_end_is_tape(const struct copy_end *end)
{
    return end->operation->drive->observer.path.identity.type == DEVICE_TAPE;
}

bool copy_end_needs_preempt(const struct copy_end *end)
{
    return end->is_lent && copy_end_is_tape(end) && !end->is_handed_back;
}

/* ---- Keys. */

static uint64_t next_unused_key(const struct snapshot *snapshot, uint64_t key)
{
    while (key == 0 || snapshot_count_key(snapshot, key))
        key++;
    return key;
}

/*
 * A key that nobody has, even where the drive does not list them. The one after ours would not do,
 * since that of the host "tapesrv1" is followed by that of "tapesrv2".
 */
static uint64_t unlikely_key(const struct change *change)
{
    return next_unused_key(&change->now, change->terms.key ^ UINT64_C(0xa5c3e187965ab4d2));
}

/* PREEMPT removes every registration under the key that it names, but for the sender's. */
static uint64_t key_to_preempt(const struct copy_end *end)
{
    const struct change *change = &end->operation->change;
    const struct snapshot *now = &change->now;
    const uint64_t ours = change->terms.key;
    const size_t own_entries = now->registered == YES ? 1 : 0;
    if (!now->readable || now->damaged)
        return unlikely_key(change);
    if (snapshot_count_key(now, ours) <= own_entries)
        return ours;
    /* For a disk it is the next unused key, since scripts may count on that. */
    return copy_end_is_tape(end) ? unlikely_key(change) : next_unused_key(now, ours);
}

/* ---- Has the drive PREEMPT? */

static bool fail_without_preempt(const struct outcome *outcome, struct failure *why)
{
    return outcome_fail_as(outcome, STATUS_UNSUPPORTED,
                           "the drive does not support PREEMPT, and the manager lacks segment 15h\nSo the "
                           "drive could not be had back from the manager without being free for a moment, in "
                           "which another host could take it.",
                           why);
}

bool copy_end_ask_for_preempt(struct copy_end *end)
{
    struct observer *observer = end->operation->change.observer;
    struct failure *why = operation_why(end->operation);
    const struct outcome outcome = device_ask(&observer->device, cdb_preempt_without_keys(), NULL, 0);
    if (outcome_is_unsupported(&outcome))
        return fail_without_preempt(&outcome, why);
    return !outcome_is_unanswered(&outcome) || observer_fail(observer, &outcome, why);
}

/*
 * The holder gives its right key, and names one that nobody has. A drive that has PREEMPT answers with a
 * conflict, since it finds no such registration. One that lacks it has no cause for a conflict, unless this
 * path has just lost the drive, and then the move to the manager fails too.
 */
bool copy_end_try_preempt(struct copy_end *end)
{
    struct change *change = &end->operation->change;
    struct failure *why = operation_why(end->operation);
    const struct pr_out trial = {.action = PR_PREEMPT,
                                 .type = change->terms.type,
                                 .key = change->terms.key,
                                 .action_key = unlikely_key(change)};
    struct outcome outcome = change_send_trial(change, &trial);
    if (change_may_repeat(change, &outcome))
        outcome = change_send_trial(change, &trial);
    if (outcome_is_unsupported(&outcome))
        return fail_without_preempt(&outcome, why);
    return outcome.kind == OUTCOME_CONFLICT || outcome.kind == OUTCOME_GOOD ||
           step_fail(change, &outcome, why);
}

/* ---- Lending. */

static bool plan_way_back(struct copy_end *end)
{
    struct change *change = &end->operation->change;
    struct failure *why = operation_why(end->operation);
    if (!handover_find_home(change, &end->home, why)) {
        /*
         * Some adapters do not show their port, but the drive will once this path is registered. The copy is
         * planned again when it holds the drive, and until then the lists leave room for the longest port.
         */
        const bool is_final = change->now.state == STATE_MINE && !change->has_unsent_step;
        if (why->status != STATUS_OK || !change->now.has_ports || is_final)
            return fail(
                why, STATUS_UNSUPPORTED,
                "neither the adapter nor the drive shows this path's ports, so the manager could not be "
                "told where to hand the drive back");
        end->home.port = (struct port){.length = PORT_MAX};
        if (change->has_unsent_step)
            journal_notice(&end->operation->drive->journal,
                           "the drive shows this path's ports only once it is registered, so a dry run has "
                           "zeros for them in segment 15h");
    }
    end->way_back = handover_way_back(change, &end->manager, &end->home);
    return true;
}

bool copy_end_plan(struct copy_end *end, const struct destination *wanted)
{
    struct change *change = &end->operation->change;
    struct failure *why = operation_why(end->operation);
    const struct snapshot *now = &change->now;
    struct destination *manager = &end->manager;
    *manager = *wanted;
    if (!handover_complete(change, manager, "--manager-target-port", why))
        return false;
    if (manager->found_key && manager->found_key != manager->key)
        return fail(why, STATUS_USAGE,
                    "the manager is registered under %s, which --manager-key would replace",
                    key_text(manager->found_key).s);
    if (copy_end_is_tape(end) && !end->is_handed_back && !snapshot_lists_true_keys(&change->seen))
        return fail(why, STATUS_UNSUPPORTED,
                    "the drive does not list keys as they were sent, so it cannot be seen whom the PREEMPT "
                    "that takes it back would hit");
    if (!end->is_handed_back && !wanted->key && !manager->found_key)
        manager->key = key_to_preempt(end);
    end->key_count = snapshot_count_key(now, manager->key);
    return !end->is_handed_back || plan_way_back(end);
}

bool copy_end_lend(struct copy_end *end)
{
    struct change *change = &end->operation->change;
    const struct snapshot before = change->now;
    if (!end->is_lent || end->is_away)
        return true;
    if (!handover_move(change, &end->manager, false, &end->is_away, operation_why(end->operation)))
        return false;
    if (change->now.state == STATE_FREE)
        return fail(operation_why(end->operation), STATUS_CONFLICT,
                    "the manager has not kept the reservation");
    /* The next thing to be seen of a tape is that segment 15h has brought it back. */
    if (end->is_handed_back)
        change_expect(change, &before);
    return true;
}

/* ---- Getting it back. */

bool copy_end_check_return(struct copy_end *end, struct failure *why)
{
    struct change *change = &end->operation->change;
    bool held;
    if (!step_check_held(change, &held, why))
        return false;
    if (apply_holder_is(&change->now, &end->manager.port, end->manager.key))
        return true;
    end->is_away = false;
    end->is_lost = !held;
    return held ||
           fail(why, STATUS_CONFLICT, "the reservation was taken away during the copy: the drive is now %s",
                words_state(&change->now).s);
}

static bool may_be_manager(const struct copy_end *end, const struct pr_registration *entry)
{
    return entry->key == end->manager.key &&
           (!port_is_shown(&entry->port) || port_stands_for(&entry->port, &end->manager.port));
}

/* Those who lose by `step` a registration that they had before the copy. */
static struct text bystanders(const struct copy_end *end, const struct snapshot *before,
                              const struct pr_out *step)
{
    const struct pr_registrations losers = apply_losers(before, step);
    struct text text = {""};
    if (!before->readable && step->action == PR_CLEAR)
        text_append(&text, "any other host that was registered");
    else if (!before->readable && step->action_key != unlikely_key(&end->operation->change))
        text_append(&text, "any other path under the manager's key");
    /* Without ports, one entry under the manager's key is the manager's. */
    bool manager_is_counted = end->manager.found_key != 0;
    for (size_t i = 0; i < losers.count; i++) {
        const struct pr_registration *entry = &losers.list[i];
        if (may_be_manager(end, entry) && !manager_is_counted)
            manager_is_counted = true;
        else
            text_append(&text, "%s%s", text.s[0] ? ", " : "", words_registration(before, entry).s);
    }
    return text;
}

/* `cause` is NULL where this is part of the plan. */
static bool preempt_manager(struct copy_end *end, const char *cause, struct failure *why)
{
    struct change *change = &end->operation->change;
    const struct snapshot before = change->now;
    struct pr_out step = {.action = cause ? PR_PREEMPT_AND_ABORT : PR_PREEMPT,
                          .type = change->terms.type,
                          .key = change->terms.key,
                          .action_key = end->manager.key};
    /* A long copy takes a tape back thousands of times, and syslog needs to hear only if somebody loses by
     * it. */
    const bool is_routine = !cause && copy_end_needs_preempt(end) && !bystanders(end, &before, &step).s[0];
    const bool may_clear = end->is_away && !copy_end_needs_preempt(end);
    if (is_routine ? !step_carry_out(change, &step, why) : !preemption_gently(change, &step, may_clear, why))
        return false;
    end->is_away = false;
    if (cause)
        change_notice(change, "%s; took the drive back with %s", cause, pr_out_name(step.action));
    const struct text losers = bystanders(end, &before, &step);
    if (losers.s[0])
        change_notice(change, "that also removed the registration of %s", losers.s);
    /* Whatever registration the manager had before the copy has gone too. */
    end->manager.found_key = 0;
    end->key_count = snapshot_count_key(&change->now, end->manager.key);
    if (step.action != PR_CLEAR)
        return true;
    end->is_lost = !reserve_check(change, why) || !reserve_drive(change, why);
    return !end->is_lost;
}

static bool take_back(struct copy_end *end, bool expected, struct failure *why)
{
    if (!copy_end_check_return(end, why))
        return false;
    const char *cause = copy_end_needs_preempt(end) ? "the copy stopped while the manager had the drive"
                                                    : "the manager did not hand the drive back";
    return !end->is_away || preempt_manager(end, expected ? NULL : cause, why);
}

/* The PREEMPT may get lost. Or the manager hands the drive back at the very moment, and it finds nobody. */
static bool take_back_or_retry(struct copy_end *end, bool expected, struct failure *why)
{
    const struct change *change = &end->operation->change;
    struct failure first = {0};
    if (take_back(end, expected, &first))
        return true;
    if (!end->is_away || change->in_doubt)
        return fail_with(why, &first);
    change_notice(change, "%s; trying again", failure_first_line(&first).s);
    return take_back(end, expected, why);
}

bool copy_end_take_back(struct copy_end *end)
{
    return take_back_or_retry(end, true, operation_why(end->operation));
}

static bool remove_registration(struct copy_end *end, struct failure *why)
{
    struct change *change = &end->operation->change;
    if (!change_know(change, why))
        return false;
    bool is_listed = false;
    for (size_t i = 0; i < change->now.registrations.count; i++)
        is_listed |= may_be_manager(end, &change->now.registrations.list[i]);
    if (change->now.state != STATE_MINE || end->manager.found_key || !is_listed ||
        snapshot_count_key(&change->now, end->manager.key) <= end->key_count)
        return true;
    change_notice(change, "the manager stayed registered; removing its registration");
    return preempt_manager(end, NULL, why);
}

bool copy_end_get_back(struct copy_end *end, bool expected)
{
    struct change *change = &end->operation->change;
    struct failure *why = operation_why(end->operation);
    struct failure trouble = {0};
    if (end->is_away && !change->in_doubt)
        take_back_or_retry(end, expected, &trouble);
    if (!end->is_away && !change->in_doubt && trouble.status == STATUS_OK)
        remove_registration(end, &trouble);

    if (why->status != STATUS_OK && trouble.status != STATUS_OK)
        change_notice(change, "%s; while getting the drive back", trouble.message.s);
    fail_with(why, &trouble);
    if (!end->is_away)
        return trouble.status == STATUS_OK;
    fail(why, STATUS_CONFLICT, "the drive could not be taken back");
    note_keep_reserved(end->operation);
    return failure_add(why, "The manager may still hold it. Once it has stopped: %s",
                       words_command(&change->now, "recover").s);
}
