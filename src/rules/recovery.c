#include "rules/recovery.h"

#include "rules/lists.h"

static enum way choose_way(const struct snapshot *snapshot, const struct recover_options *options,
                           struct local_facts local)
{
    if (state_is_legacy(snapshot->state))
        return snapshot->state == STATE_LEGACY_MINE ? WAY_RELEASE_LEGACY : WAY_RESET;
    if (snapshot->state == STATE_FREE)
        return WAY_NOTHING;
    /* Registrations that cannot be listed can be removed only by CLEAR. */
    if (type_is_all_registrants(snapshot->reservation.type) || (options->registrations && !snapshot->listed))
        return WAY_PREEMPT;
    const bool ours =
        snapshot->state == STATE_OTHER_PATH ? local.can_open_holding_path : snapshot->state != STATE_OTHER;
    return ours ? WAY_RELEASE : WAY_PREEMPT;
}

/* Without --registrations, only this host's own leftovers on a free drive: a killed recover leaves such. */
static struct pr_registrations choose_sweep(const struct recovery *recovery, const struct snapshot *snapshot,
                                            const struct terms *terms, struct local_facts local)
{
    const uint64_t acting = recovery->way == WAY_RELEASE ? snapshot->reservation.key : snapshot->own_key;
    struct pr_registrations sweep = {0};
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const uint64_t key = snapshot->registrations.list[i].key;
        const bool goes_anyway =
            (key == acting && snapshot_count_key(snapshot, key) == 1) ||
            (recovery->way == WAY_PREEMPT && (key == recovery->victim || !recovery->victim));
        const bool is_leftover =
            recovery->way == WAY_NOTHING && key == terms->key && local.our_key_is_only_ours;
        if (!goes_anyway && !pr_registrations_with_key(&sweep, key) && (recovery->sweeps_all || is_leftover))
            pr_registrations_add(&sweep, &snapshot->registrations.list[i]);
    }
    return lists_keep(sweep);
}

struct recovery recovery_plan(const struct snapshot *snapshot, const struct terms *terms,
                              const struct recover_options *options, struct local_facts local)
{
    struct recovery recovery = {.way = choose_way(snapshot, options, local),
                                .victim =
                                    snapshot->readable ? snapshot->reservation.key : options->holder.key,
                                .sweeps_all = options->registrations};
    if (options->registrations && !snapshot->readable)
        recovery.victim = 0;
    if (recovery.way == WAY_RELEASE && snapshot->state == STATE_OTHER_PATH)
        recovery.through = snapshot->holding_path;
    const bool kept_already = options->keep && !options->registrations && terms_are_met(terms, snapshot) &&
                              !type_is_all_registrants(terms->type);
    /* An unattended clean-up is for a holder that has gone quiet. It leaves a free drive as it is. */
    const bool only_if_idle =
        options->idle && recovery.way == WAY_NOTHING && !options->keep && !options->registrations;
    if (kept_already || only_if_idle)
        return recovery;

    if (!state_is_legacy(snapshot->state))
        recovery.sweep = choose_sweep(&recovery, snapshot, terms, local);
    recovery.unregisters = recovery.way == WAY_NOTHING && snapshot->registered == YES &&
                           (!terms_forbid_own_key(terms, snapshot) || options->registrations);
    recovery.has_work =
        recovery.way != WAY_NOTHING || recovery.sweep.count || recovery.unregisters || options->keep;
    return recovery;
}

enum answer recovery_key_of_port(const struct snapshot *snapshot, const struct port *port, uint64_t *key)
{
    const struct port *holder = snapshot_holder_port(snapshot);
    *key = snapshot->reservation.key;
    if (holder && snapshot->readable && port_stands_for(holder, port))
        return YES;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        *key = snapshot->registrations.list[i].key;
        if (port_stands_for(&snapshot->registrations.list[i].port, port))
            return YES;
    }
    return snapshot->has_ports ? NO : MAYBE;
}

static enum answer is_named_holder(const struct snapshot *snapshot, const struct named_holder *named)
{
    const struct port *port = snapshot_holder_port(snapshot);
    if (named->port.length && (!port || port_is_hidden(port)))
        return MAYBE;
    if (named->port.length)
        return port_stands_for(port, &named->port) ? YES : NO;
    if (!snapshot->readable || state_is_legacy(snapshot->state))
        return MAYBE;
    return named->key == snapshot->reservation.key ? YES : NO;
}

static enum refusal guard_holder(const struct recovery *recovery, const struct snapshot *snapshot,
                                 const struct terms *terms, const struct named_holder *named)
{
    if (type_is_all_registrants(snapshot->reservation.type) &&
        !(named->given && !named->key && !named->port.length))
        return REFUSAL_NEEDS_HOLDER_ALL;
    /* Our own key as the holder is what a recover that was killed leaves. */
    if (!named->given ||
        (recovery->way == WAY_RELEASE && snapshot->reservation.key == terms->key && !named->port.length))
        return REFUSAL_NONE;
    const enum answer named_holds = is_named_holder(snapshot, named);
    if (named_holds == MAYBE)
        return terms->force ? REFUSAL_NONE : REFUSAL_HOLDER_NOT_SHOWN;
    return named_holds == YES ? REFUSAL_NONE : REFUSAL_OTHER_HOLDER;
}

enum refusal recovery_guard(const struct recovery *recovery, const struct snapshot *snapshot,
                            const struct terms *terms, const struct recover_options *options)
{
    if (recovery->way == WAY_RESET && !options->reset)
        return REFUSAL_NEEDS_RESET;
    const enum refusal refusal = recovery->way == WAY_NOTHING
                                     ? REFUSAL_NONE
                                     : guard_holder(recovery, snapshot, terms, &options->holder);
    if (refusal != REFUSAL_NONE)
        return refusal;
    /*
     * Under types 5 and 6 others may be at work under the holder's reservation, and only its own time is
     * known.
     */
    const bool is_shared =
        type_admits_registrants(snapshot->reservation.type) && snapshot->registrations.count > 1;
    if (options->idle && (!snapshot->holder.idle.known || !snapshot->holder.held.known || is_shared))
        return REFUSAL_IDLE_NOT_SHOWN;
    if (options->idle && snapshot->holder.idle.milliseconds < options->idle)
        return REFUSAL_NOT_IDLE;

    /* Acting through this path means acting under the key that it has. */
    const bool acts_here = recovery->way == WAY_PREEMPT ||
                           (recovery->way == WAY_RELEASE && !recovery->through) ||
                           (recovery->way == WAY_NOTHING && recovery->sweep.count && !recovery->unregisters);
    return (acts_here || options->keep) && terms_forbid_own_key(terms, snapshot) ? REFUSAL_OTHER_KEY
                                                                                 : REFUSAL_NONE;
}

enum refusal recovery_guard_activity(const struct snapshot *snapshot, const struct terms *terms,
                                     const struct activity *activity)
{
    if (terms->force || activity_is_quiet(activity, &snapshot->holder))
        return REFUSAL_NONE;
    return activity_is_work(activity) ? REFUSAL_AT_WORK : REFUSAL_ACTIVITY_NOT_SHOWN;
}
