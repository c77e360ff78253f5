#include "rules/apply.h"

#include <string.h>

#include "rules/lists.h"
#include "rules/standing.h"

static bool preempts(const struct pr_out *step)
{
    return step->action == PR_PREEMPT || step->action == PR_PREEMPT_AND_ABORT;
}

bool apply_takes_over(const struct snapshot *before, uint64_t victim)
{
    /* Where the holder cannot be read, the victim is taken to be the holder. */
    if (!before->readable)
        return before->state == STATE_OTHER || before->state == STATE_OTHER_PATH;
    return before->reservation.held && victim == before->reservation.key;
}

bool apply_takes(const struct snapshot *before, const struct pr_out *step)
{
    return step->action == PR_RESERVE || step->action == PR_REPLACE_LOST ||
           (preempts(step) && apply_takes_over(before, step->action_key));
}

static bool removes(const struct snapshot *before, const struct pr_out *step,
                    const struct pr_registration *entry)
{
    if (entry == before->own)
        return false;
    if (preempts(step))
        return step->action_key == 0 || entry->key == step->action_key;
    return step->action == PR_CLEAR || step->action == PR_REPLACE_LOST;
}

struct pr_registrations apply_losers(const struct snapshot *before, const struct pr_out *step)
{
    struct pr_registrations losers = {0};
    for (size_t i = 0; i < before->registrations.count; i++) {
        const struct pr_registration *entry = &before->registrations.list[i];
        if (removes(before, step, entry))
            pr_registrations_add(&losers, entry);
    }
    return lists_keep(before->subject.lists, losers);
}

static uint64_t key_after(const struct pr_out *step)
{
    if (pr_out_registers(step) || step->action == PR_REPLACE_LOST)
        return step->action_key;
    return step->action == PR_CLEAR || step->unregister ? 0 : step->key;
}

static struct pr_reservation reservation_after(const struct snapshot *before, const struct pr_out *step,
                                               bool *holds)
{
    const struct pr_reservation none = {0};
    const uint64_t key = key_after(step);
    const bool was_holder = before->state == STATE_MINE;
    const bool takes = apply_takes(before, step);
    const enum pr_type type = takes ? step->type : before->reservation.type;
    if (step->action == PR_REGISTER_AND_MOVE) {
        *holds = false;
        return (struct pr_reservation){true, step->action_key, step->type};
    }
    const bool ends = step->action == PR_CLEAR || (was_holder && step->action == PR_RELEASE) ||
                      (was_holder && key == 0 && !snapshot_is_shared(before));
    *holds = !ends && key != 0 && (takes || was_holder || type_is_all_registrants(type));
    if (ends)
        return none;
    return *holds ? (struct pr_reservation){true, type_is_all_registrants(type) ? 0 : key, type}
                  : before->reservation;
}

/* This path's own entry comes first. */
static struct pr_registrations registrations_after(const struct snapshot *before, const struct pr_out *step,
                                                   const struct snapshot *after)
{
    const struct path *path = before->subject.path;
    const bool moves = step->action == PR_REGISTER_AND_MOVE;
    const bool all_hold = type_is_all_registrants(after->reservation.type);
    struct pr_registrations list = {0};
    struct pr_registration own = {.port = path->port, .target_port = path->identity.target_port};
    if (before->own)
        own = *before->own;
    own.key = after->own_key;
    own.holder = after->state == STATE_MINE;
    if (own.key)
        pr_registrations_add(&list, &own);

    for (size_t i = 0; i < before->registrations.count; i++) {
        const struct pr_registration *old = &before->registrations.list[i];
        struct pr_registration entry = *old;
        entry.holder = all_hold || (entry.holder && after->reservation.held && !own.holder && !moves);
        const bool is_destination = moves && port_compare(&entry.port, step->ports) >= PORT_COVERED;
        if (old != before->own && !removes(before, step, old) && !is_destination)
            pr_registrations_add(&list, &entry);
    }
    for (size_t i = 0; i < step->port_count; i++)
        pr_registrations_add(&list, &(struct pr_registration){.key = step->action_key,
                                                              .holder = moves || all_hold,
                                                              .target_port = step->target_port,
                                                              .port = step->ports[i]});
    return lists_keep(before->subject.lists, list);
}

static enum state state_after(const struct snapshot *before, const struct pr_out *step,
                              const struct snapshot *after, bool holds)
{
    if (holds)
        return STATE_MINE;
    if (after->reservation.held)
        return before->state == STATE_OTHER_PATH ? STATE_OTHER_PATH : STATE_OTHER;
    if (before->state == STATE_MINE || step->action == PR_CLEAR)
        return STATE_FREE;
    /* `unknown` is free or mine. It is not mine if the path was not registered, or has just let go. */
    const bool not_mine = before->registered == NO || before->lacks_our_key || step->action == PR_RELEASE ||
                          after->own_key == 0;
    return before->state == STATE_UNKNOWN && not_mine ? STATE_FREE : before->state;
}

struct snapshot apply(const struct snapshot *before, const struct pr_out *step)
{
    struct snapshot after = *before;
    bool holds;
    after.failure = (struct failure){0};
    after.lost = after.lacks_our_key = false;
    after.reservation = reservation_after(before, step, &holds);
    after.own_key = key_after(step);
    after.registered = after.own_key ? YES : NO;
    after.state = state_after(before, step, &after, holds);
    after.has_access = !holds && after.own_key && type_admits_registrants(after.reservation.type);
    if (step->action != PR_RESERVE && step->action != PR_RELEASE)
        after.generation++;
    if (before->readable) {
        after.registrations = registrations_after(before, step, &after);
        after.own = after.own_key ? after.registrations.list : NULL;
    }
    if (after.state != before->state) {
        after.holder = (struct holder){0};
        after.holding_path = NULL;
    }
    return after;
}

struct snapshot apply_end_of_legacy(const struct snapshot *before)
{
    /* A legacy reservation can be made only while nothing is registered. */
    return (struct snapshot){
        .subject = before->subject, .state = STATE_FREE, .readable = true, .registered = NO};
}

struct snapshot apply_freed_elsewhere(const struct snapshot *before, const struct snapshot *there)
{
    if (strcmp(before->subject.path->address, there->subject.path->address) == 0) {
        struct snapshot after = *there;
        after.subject = before->subject;
        return after;
    }
    /* The drive is free, and this path is still registered if its key has stayed. */
    const struct snapshot empty = apply_end_of_legacy(before);
    if (!before->own_key || !snapshot_count_key(there, before->own_key))
        return empty;
    return apply(&empty, &(struct pr_out){.action = PR_REGISTER, .action_key = before->own_key});
}

static size_t count_others(const struct snapshot *snapshot, uint64_t key, bool knows_own)
{
    return snapshot_count_key(snapshot, key) - (knows_own && snapshot->own->key == key);
}

bool apply_has_newcomers(const struct snapshot *expected, const struct snapshot *seen)
{
    /* This path's own entry is left out, since a drive may list its key otherwise than it was sent. */
    const bool knows_own = expected->own && seen->own && expected->own_key == seen->own_key;
    for (size_t i = 0; i < seen->registrations.count; i++) {
        const uint64_t key = seen->registrations.list[i].key;
        if (count_others(seen, key, knows_own) > count_others(expected, key, knows_own))
            return true;
    }
    return false;
}

bool apply_holder_is(const struct snapshot *snapshot, const struct port *port, uint64_t key)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (snapshot->state != STATE_OTHER && snapshot->state != STATE_OTHER_PATH)
        return false;
    if (holder && port_is_shown(&holder->port))
        return port_compare(&holder->port, port) >= PORT_COVERED;
    return !snapshot->readable || snapshot->reservation.key == key;
}

static enum answer yes_if(bool condition)
{
    return condition ? YES : NO;
}

static enum answer is_registered_as(const struct snapshot *seen, uint64_t key)
{
    if (seen->lacks_our_key || (seen->readable && !seen->damaged && !snapshot_count_key(seen, key) &&
                                !snapshot_is_registered_as(seen, key)))
        return NO;
    /* To be registered under a key that is not known says nothing about this one. */
    return seen->registered != NO && !seen->own_key ? MAYBE : yes_if(seen->own_key == key);
}

static enum answer is_not(enum answer answer)
{
    return answer == MAYBE ? MAYBE : yes_if(answer == NO);
}

static enum answer holds_as(const struct snapshot *seen, uint64_t key, enum pr_type type)
{
    return seen->state == STATE_UNKNOWN
               ? MAYBE
               : yes_if(snapshot_holds_as(seen, key) && seen->reservation.type == type);
}

/*
 * Does `seen` show what the step is due to lead to? Only the part that the step was aimed at is compared,
 * since others may have come and gone meanwhile. After a CLEAR, say, a host that was waiting may have the
 * drive already.
 */
static enum answer shows(const struct snapshot *before, const struct pr_out *step,
                         const struct snapshot *seen)
{
    const struct snapshot due = apply(before, step);
    if (step->action == PR_REGISTER_AND_MOVE)
        return yes_if(apply_holder_is(seen, step->ports, due.reservation.key));
    if (pr_out_registers(step) || step->action == PR_CLEAR)
        return due.own_key ? is_registered_as(seen, due.own_key) : is_not(is_registered_as(seen, step->key));
    if (step->action == PR_RELEASE)
        return seen->state == STATE_UNKNOWN ? MAYBE : yes_if(seen->state != STATE_MINE);

    const bool victim_stays = preempts(step) && snapshot_count_key(seen, step->action_key) >
                                                    snapshot_count_key(&due, step->action_key);
    if (!apply_takes(before, step))
        return seen->readable ? yes_if(!victim_stays) : MAYBE;
    /*
     * A victim that has registered again at once does not undo a takeover, unless that was all that there was
     * to show.
     */
    if (seen->lost || (victim_stays && before->state == STATE_MINE))
        return NO;
    return holds_as(seen, due.own_key, due.reservation.type);
}

enum verdict apply_verdict(const struct snapshot *before, const struct pr_out *step,
                           const struct snapshot *seen)
{
    const enum answer shown = shows(before, step, seen);
    if (shown != NO)
        return shown == YES ? VERDICT_DONE : VERDICT_UNSEEN;
    return snapshot_same(before, seen) ? VERDICT_NO_EFFECT : VERDICT_OVERTAKEN;
}
