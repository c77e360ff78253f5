#include "rules/recovery.h"

#include "base/number.h"
#include "rules/failures.h"
#include "rules/lists.h"
#include "wire/key.h"

static enum way choose_way(const struct snapshot *snapshot, const struct recover_options *options,
                           struct local_facts local)
{
    if (state_is_legacy(snapshot->state))
        return snapshot->state == STATE_LEGACY_MINE ? WAY_RELEASE_LEGACY : WAY_RESET;
    if (snapshot->state == STATE_FREE)
        return WAY_NOTHING;
    /* Registrations that cannot be listed can be removed only by CLEAR. */
    if (type_is_all_registrants(snapshot->reservation.type) ||
        (options->registrations && !snapshot->readable))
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
    return lists_keep(snapshot->subject.lists, sweep);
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

static bool refuse(const char *cause, const char *advice, struct failure *why)
{
    return fail(why, STATUS_NO, "nothing was done: %s\n%s", cause, advice);
}

static bool guard_holder(const struct recovery *recovery, const struct snapshot *snapshot,
                         const struct terms *terms, const struct named_holder *named, struct failure *why)
{
    const struct text state = words_state(snapshot);
    const bool names_all = named->given && !named->key && !named->port.length;
    if (type_is_all_registrants(snapshot->reservation.type) && !names_all)
        return refuse(text_format("the drive is %s", state.s).s,
                      "Ending that takes the drive from all of them; say so with --holder all.", why);
    /* Our own key as the holder is what a recover that was killed leaves. */
    if (!named->given ||
        (recovery->way == WAY_RELEASE && snapshot->reservation.key == terms->key && !named->port.length))
        return true;

    const enum answer named_holds = is_named_holder(snapshot, named);
    if (named_holds == MAYBE && !terms->force)
        return refuse(text_format("the drive does not name its holder's %s, so --holder cannot be checked",
                                  named->port.length ? "port" : "key")
                          .s,
                      "--force goes on without that check.", why);
    const struct text name = named->port.length ? port_text(&named->port) : key_text(named->key);
    return named_holds != NO || refuse(text_format("the holder is not %s", names_all ? "`all`" : name.s).s,
                                       text_format("The drive is %s.", state.s).s, why);
}

bool recovery_guard_idle(const struct snapshot *snapshot, uint64_t milliseconds, bool clock_is_believed,
                         struct failure *why)
{
    const struct holder *holder = &snapshot->holder;
    const struct text sentence = text_format("The drive is %s.", words_state(snapshot).s);
    if (holder->idle.known && holder->idle.milliseconds < milliseconds)
        return refuse(text_format("the holder last used the drive %s ago, and --idle asks for %s",
                                  number_age_text(holder->idle.milliseconds).s,
                                  number_age_text(milliseconds).s)
                          .s,
                      sentence.s, why);
    /* Under types 5 and 6 others may be at work beside the holder, and only its own time is known. */
    const bool is_shared =
        type_admits_registrants(snapshot->reservation.type) && snapshot->registrations.count > 1;
    return (holder->idle.known && holder->held.known && clock_is_believed && !is_shared) ||
           refuse("the drive does not say for how long it has been idle (--idle)", sentence.s, why);
}

bool recovery_guard(const struct recovery *recovery, const struct snapshot *snapshot,
                    const struct terms *terms, const struct recover_options *options, struct failure *why)
{
    if (recovery->way == WAY_RESET && !options->reset)
        return refuse(text_format("the drive is %s", words_state(snapshot).s).s,
                      "Only its holder can release it. Failing that, --reset allows a logical unit reset, "
                      "which aborts every host's commands and may rewind the tape.",
                      why);
    if (recovery->way != WAY_NOTHING && !guard_holder(recovery, snapshot, terms, &options->holder, why))
        return false;
    if (options->idle && !recovery_guard_idle(snapshot, options->idle, true, why))
        return false;

    /* Acting through this path means acting under the key that it has. */
    const bool acts_here = recovery->way == WAY_PREEMPT ||
                           (recovery->way == WAY_RELEASE && !recovery->through) ||
                           (recovery->way == WAY_NOTHING && recovery->sweep.count && !recovery->unregisters);
    if ((acts_here || options->keep) && terms_forbid_own_key(terms, snapshot))
        return fail_own_registration(snapshot, why);
    return true;
}

bool recovery_guard_activity(const struct snapshot *snapshot, const struct terms *terms,
                             const struct activity *activity, struct failure *why)
{
    if (terms->force || activity_is_quiet(activity, &snapshot->holder))
        return true;
    if (activity_is_work(activity))
        return refuse(text_format("the drive is at work: %s", words_activity(activity).s).s,
                      "Freeing it now would ruin that job. Wait, stop the job, or give --force.", why);
    return refuse(activity->has_gap ? "a log page could not be read, so the drive may be at work"
                                    : "the drive does not say whether data is moving",
                  "Make sure that the holder is not using it, then give --force.", why);
}
