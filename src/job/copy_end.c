#include "job/copy_end.h"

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
    /* A disk comes back by PREEMPT, which would also unregister our other paths that share the key. */
    if (!copy_end_is_tape(end) && !wanted->key && !manager->found_key &&
        snapshot_count_key(now, change->terms.key) > (now->registered == YES ? 1U : 0U))
        while (manager->key == 0 || snapshot_count_key(now, manager->key))
            manager->key++;
    end->key_count = snapshot_count_key(now, manager->key);
    if (!copy_end_is_tape(end))
        return true;

    if (!handover_find_home(change, &end->home, why))
        return fail(
            why, STATUS_UNSUPPORTED,
            "neither the adapter nor the drive shows this path's ports, so the manager could not be told "
            "where to hand the drive back");
    end->way_back = handover_way_back(change, manager, &end->home);
    return true;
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
    if (copy_end_is_tape(end))
        change_expect(change, &before);
    return true;
}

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
    struct text text = text_format("%s", before->listed ? "" : "any other host that was registered");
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
    if (!preemption_gently(change, &step, end->is_away, why))
        return false;
    end->is_away = false;
    if (cause)
        change_notice(change, "%s; took the drive back with %s", cause, pr_out_name(step.action));
    const struct text losers = bystanders(end, &before, &step);
    if (losers.s[0])
        change_notice(change, "that also removed the registration of %s", losers.s);
    if (step.action != PR_CLEAR)
        return true;
    end->is_lost = !reserve_check(change, why) || !reserve_drive(change, why);
    return !end->is_lost;
}

static bool take_back(struct copy_end *end, bool expected, struct failure *why)
{
    if (!copy_end_check_return(end, why))
        return false;
    return !end->is_away ||
           preempt_manager(end, expected ? NULL : "the manager did not hand the drive back", why);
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
    struct failure first = {0}, trouble = {0};
    /* The manager may hand it back at the very moment, and then our PREEMPT finds nobody. */
    if (end->is_away && !change->in_doubt && !take_back(end, expected, &first)) {
        if (end->is_away && !change->in_doubt) {
            change_notice(change, "%s; trying again", failure_first_line(&first).s);
            take_back(end, expected, &trouble);
        } else {
            trouble = first;
        }
    }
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
