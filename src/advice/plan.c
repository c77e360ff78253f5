#include "advice/plan.h"

#include "base/number.h"
#include "rules/activity.h"
#include "rules/apply.h"
#include "wire/key.h"

void words_loser(const struct snapshot *snapshot, const struct pr_registration *entry, struct lines *plan)
{
    const struct text where =
        entry->target_port ? text_format(" at target port %u", entry->target_port) : (struct text){""};
    lines_format(plan, "  %s%s loses %s", words_registration(snapshot, entry).s, where.s,
                 entry->holder ? "the reservation and its registration" : "its registration");
}

static struct pr_registrations losers_of(const struct snapshot *snapshot, uint64_t victim)
{
    return apply_losers(snapshot, &(struct pr_out){.action = PR_PREEMPT, .action_key = victim});
}

void words_losers(const struct snapshot *snapshot, uint64_t victim, struct lines *plan)
{
    const struct pr_registrations losers = losers_of(snapshot, victim);
    if (!snapshot->readable)
        lines_format(plan, "  Every path%s loses what it has; who that is cannot be shown. The drive is %s.",
                     victim ? " with that key" : "", words_state(snapshot).s);
    for (size_t i = 0; i < losers.count; i++)
        words_loser(snapshot, &losers.list[i], plan);
}

void words_situation(const struct snapshot *snapshot, const struct activity *activity, struct lines *plan)
{
    lines_format(plan, "The drive is %s.", words_state(snapshot).s);
    if (snapshot->holder.idle.known)
        lines_format(plan, "It last used the tape %s ago.",
                     number_age_text(snapshot->holder.idle.milliseconds).s);
    if (activity->last.status.valid)
        lines_format(plan, "%s.", words_cartridge(&activity->last.status).s);
    lines_format(plan, "Activity: %s.%s", words_activity(activity).s,
                 activity->motion == MOTION_NONE && !activity->shows_motion
                     ? " The drive shows only its byte counters, so a rewind would not show."
                     : "");
}

static void describe_takeover(const struct snapshot *snapshot, const struct recovery *recovery,
                              struct lines *plan)
{
    const uint64_t victim = recovery->victim;
    if (!snapshot->readable) {
        lines_format(plan, "Register, then %sCLEAR: every host loses its reservation and registration.",
                     victim ? "PREEMPT AND ABORT that key or, on a drive without PREEMPT, " : "");
        return;
    }
    lines_add(plan, "Take the reservation with PREEMPT AND ABORT (or PREEMPT, if the drive has only that):");
    words_losers(snapshot, victim, plan);
    const struct pr_registrations all = losers_of(snapshot, 0);
    if (recovery->sweeps_all || losers_of(snapshot, victim).count == all.count)
        return;
    lines_add(plan, "Only if the drive has no PREEMPT at all, use CLEAR; then also:");
    for (size_t i = 0; i < all.count; i++)
        if (all.list[i].key != victim)
            words_loser(snapshot, &all.list[i], plan);
}

void words_recovery(const struct snapshot *snapshot, const struct recovery *recovery, enum pr_type kept_as,
                    struct lines *plan)
{
    if (recovery->way == WAY_PREEMPT)
        describe_takeover(snapshot, recovery, plan);
    else if (recovery->way == WAY_RELEASE_LEGACY)
        lines_add(plan, "End it with RELEASE(6).");
    else if (recovery->way == WAY_RESET)
        lines_add(
            plan,
            "Reset the logical unit. WARNING: this aborts every host's commands, and the tape may rewind.");

    if (recovery->sweep.count)
        lines_format(plan, "Remove registrations with PREEMPT%s:",
                     recovery->sweeps_all ? " (or CLEAR, if the drive has no PREEMPT)" : "");
    for (size_t i = 0; i < recovery->sweep.count; i++)
        words_losers(snapshot, recovery->sweep.list[i].key, plan);

    if (recovery->way == WAY_RELEASE)
        lines_format(plan, "Release and unregister through %s.",
                     (recovery->through ? recovery->through : snapshot->subject.path)->sg);
    if (kept_as != PR_NO_TYPE)
        lines_format(plan, "Keep the drive, reserved by this path as %s.", type_name(kept_as));
    else if (recovery->way == WAY_PREEMPT)
        lines_add(plan, "Then release and unregister, which leaves the drive free.");
    else if (recovery->unregisters)
        lines_format(plan, "Remove this path's registration (key %s).", key_text(snapshot->own_key).s);
}

void words_holder_may_wake(bool keeps, struct lines *plan)
{
    lines_add(plan, keeps ? "WARNING: the holder is not known to be gone. It is shut out while this path "
                            "keeps the drive, but may wake and write to the tape once that is free."
                          : "WARNING: the holder is not known to be gone. It may wake and write to the tape "
                            "once the drive is free; --keep holds the drive against that.");
}
