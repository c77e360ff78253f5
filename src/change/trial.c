#include "change/trial.h"

#include "observe/probe.h"
#include "rules/failures.h"
#include "rules/quirks.h"

void trial_notice_unverified(const struct change *change)
{
    if (change->now.limitation)
        change_notice(change, "%s, so the result could not be read back", change->now.limitation);
}

/* To repeat any of these is harmless, so one that gets no answer is sent once more. */
static struct outcome try_twice(struct change *change, const struct pr_out *step)
{
    const struct outcome outcome = change_try(change, step);
    return change_may_repeat(change, &outcome) ? change_try(change, step) : outcome;
}

/*
 * REGISTER is refused unless it names the path's present key, or 0 for none. This one leaves that key as it
 * is.
 */
static bool offer_register(struct change *change, uint64_t key, enum answer *accepted, struct failure *why)
{
    struct support *support = &change->observer->support;
    *accepted = MAYBE;
    if (support->lacks_plain_register)
        return true;
    const bool aptpl = support->report_capabilities == YES ? support->capabilities.persisting
                                                           : terms_aptpl(&change->terms, support);
    const struct outcome outcome = try_twice(
        change, &(struct pr_out){.action = PR_REGISTER, .key = key, .action_key = key, .persist = aptpl});
    if (outcome_is_invalid_field(&outcome))
        support->lacks_plain_register = true;
    else if (outcome.kind == OUTCOME_GOOD || outcome_is_refusal(&outcome))
        *accepted = outcome.kind == OUTCOME_GOOD ? YES : NO;
    else
        return observer_fail(change->observer, &outcome, why);
    change->now.generation += *accepted == YES;
    return true;
}

static bool offer_release(struct change *change, uint64_t key, enum answer *accepted, struct failure *why)
{
    const struct outcome outcome =
        try_twice(change, &(struct pr_out){.action = PR_RELEASE, .type = PR_EXCLUSIVE_ACCESS, .key = key});
    *accepted = outcome.kind == OUTCOME_GOOD || outcome_is_invalid_release(&outcome) ? YES : NO;
    return *accepted == YES || outcome_is_refusal(&outcome) || observer_fail(change->observer, &outcome, why);
}

static void note_key(struct change *change, enum answer registered, uint64_t key)
{
    change->now.registered = registered;
    change->now.own_key = key;
    change->now.lacks_our_key = false;
}

bool trial_of_key(struct change *change, uint64_t key, enum trial_means means, struct failure *why)
{
    enum answer accepted;
    if (!offer_register(change, key, &accepted, why))
        return false;
    if (accepted == MAYBE && means == TRIAL_MAY_RELEASE && !change->now.readable &&
        !offer_release(change, key, &accepted, why))
        return false;
    if (accepted == YES)
        note_key(change, YES, key);
    else if (accepted == NO)
        change->now.lacks_our_key = true;
    return true;
}

/* With nothing to try, the likeliest key that the list allows is taken for this path's. */
static void guess_key(struct change *change, const char *excuse)
{
    const struct snapshot *now = &change->now;
    uint64_t key = 0;
    for (size_t i = 0; i < now->registrations.count && !key; i++) {
        const struct pr_registration *entry = &now->registrations.list[i];
        if ((entry->key == change->terms.key || entry->key == change->terms.old_key) &&
            standing_owns(now, &change->observer->path, entry) != NO &&
            (!entry->holder || now->state == STATE_MINE))
            key = entry->key;
    }
    journal_notice(change->observer->journal,
                   "the drive does not show which registration is this path's, so %s", excuse);
    note_key(change, key ? YES : NO, key);
}

bool trial_find_listed_key(struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    if (!now->listed || now->registered == NO || now->own_key)
        return true;
    const bool may_try = !change_is_dry_run(change);
    for (size_t i = 0; may_try && i < now->registrations.count && !now->own_key; i++)
        if (!trial_of_key(change, now->registrations.list[i].key, TRIAL_BY_REGISTER, why))
            return false;
    if (now->own_key)
        return true;
    if (may_try && !change->observer->support.lacks_plain_register)
        note_key(change, NO, 0);
    else
        guess_key(change, may_try ? "that is a guess" : "a dry run has to guess");
    return true;
}

bool trial_find_key(struct change *change, enum trial_means means, struct failure *why)
{
    const struct snapshot *now = &change->now;
    const struct terms *terms = &change->terms;
    if (now->listed || now->registered == NO || now->own_key)
        return trial_find_listed_key(change, why);
    /*
     * A dry run shows the commands for a path that has our key if it is to let go, and else for one with
     * none.
     */
    if (change_is_dry_run(change)) {
        note_key(change, means == TRIAL_MAY_RELEASE ? YES : NO, means == TRIAL_MAY_RELEASE ? terms->key : 0);
        return true;
    }

    if (!now->lacks_our_key && !trial_of_key(change, terms->key, means, why))
        return false;
    if (!now->own_key && terms->old_key && !trial_of_key(change, terms->old_key, means, why))
        return false;
    enum answer unregistered = MAYBE;
    if (!now->own_key && !offer_register(change, 0, &unregistered, why))
        return false;
    /* A legacy reservation refuses all of those too. */
    if (unregistered == NO && !change_look(change, LOOK_ACCESS, why))
        return false;
    if (state_is_legacy(now->state))
        return fail_conflict(now, why);
    if (unregistered != MAYBE)
        note_key(change, unregistered == YES ? NO : YES, 0);
    return true;
}

static void note_holding(struct change *change, bool holds)
{
    const struct terms *terms = &change->terms;
    note_key(change, YES, terms->key);
    change->now.state = holds ? STATE_MINE : STATE_FREE;
    change->now.reservation =
        holds ? (struct pr_reservation){true, terms->key, terms->type} : (struct pr_reservation){0};
    change->is_current = true;
    if (holds)
        change->seen = change->now;
}

/*
 * RESERVE passes only if the path is registered under our key, but does not say whether it held the drive
 * before. A RELEASE of the wrong type does say, unless the drive refuses that type outright.
 */
bool trial_before_reserve(struct change *change, bool must_know_if_held, struct failure *why)
{
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    const enum pr_type type = reserve.type;
    if (change->now.state != STATE_UNKNOWN || change->now.lacks_our_key || change_is_dry_run(change))
        return true;
    struct outcome outcome = {0};
    if (must_know_if_held) {
        const enum pr_type wrong =
            type == PR_WRITE_EXCLUSIVE ? PR_EXCLUSIVE_ACCESS_REGISTRANTS : PR_WRITE_EXCLUSIVE;
        outcome =
            try_twice(change, &(struct pr_out){.action = PR_RELEASE, .type = wrong, .key = reserve.key});
        if (outcome.kind == OUTCOME_GOOD || outcome_is_invalid_release(&outcome)) {
            note_holding(change, outcome.kind != OUTCOME_GOOD);
            return true;
        }
        if (!outcome_is_refusal(&outcome) && !outcome_is_unsupported(&outcome))
            return observer_fail(change->observer, &outcome, why);
    }

    const bool cannot_say = outcome_is_unsupported(&outcome);
    outcome = change_send(change, &reserve);
    if (outcome_is_refusal(&outcome)) {
        /* It may also be that another has just reserved, and then this path's key is still in question. */
        enum access access = ACCESS_NOT_REFUSED;
        if (must_know_if_held && !probe_access(change->observer, PROBE_READ_BUFFER, &access, why))
            return false;
        change->now.lacks_our_key = access != ACCESS_REFUSED;
        return true;
    }
    if (outcome_is_invalid_field(&outcome))
        return outcome_fail_as(&outcome, STATUS_UNSUPPORTED,
                               text_format("the drive does not support the type %s", type_name(type)).s, why);
    if (outcome.kind != OUTCOME_GOOD)
        return observer_fail(change->observer, &outcome, why);
    note_holding(change, true);
    trial_notice_unverified(change);
    if (cannot_say)
        change_notice(
            change,
            "this path was registered already, and the drive cannot say whether it was reserved too; "
            "the reservation will stay until: %s",
            words_command(&change->now, "release").s);
    return true;
}

/*
 * A path that is let through, and whose RESERVE is refused though it is registered for certain, is the
 * holder.
 */
static bool check_disowned_holder(struct change *change, struct failure *why)
{
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    const uint64_t key = reserve.key;
    enum answer registered;
    if (!offer_register(change, key, &registered, why))
        return false;
    if (registered == MAYBE && change->has_moved) {
        const struct pr_out step = {.action = PR_REGISTER_AND_IGNORE, .action_key = key};
        registered = change_send(change, &step).kind == OUTCOME_GOOD ? YES : NO;
    }
    if (registered != YES)
        return true;
    note_key(change, YES, key);
    const struct outcome outcome = change_send(change, &reserve);
    enum access access = ACCESS_REFUSED;
    if (outcome.kind == OUTCOME_CONFLICT && !probe_access(change->observer, PROBE_ALL, &access, why))
        return false;
    if (access != ACCESS_REFUSED)
        note_holding(change, true);
    else /* even if that RESERVE has passed, the first one shows that the reservation had been lost */
        change->now.state = STATE_UNKNOWN;
    return !outcome_is_unsure(&outcome) || observer_fail(change->observer, &outcome, why);
}

bool trial_still_holds(struct change *change, struct failure *why)
{
    if (change->now.state != STATE_UNKNOWN)
        return true;
    /* Whoever takes a reservation from its holder takes the registration too, and RESERVE needs that. */
    const struct pr_out reserve = terms_reserve_step(&change->terms);
    const struct outcome outcome = try_twice(change, &reserve);
    if (outcome_is_refusal(&outcome))
        return !quirk_lio_may_disown_holder(change->has_moved, &outcome) ||
               check_disowned_holder(change, why);
    if (outcome.kind != OUTCOME_GOOD)
        return observer_fail(change->observer, &outcome, why);
    note_holding(change, true);
    return true;
}

bool trial_verify(struct change *change, const struct pr_out *step, struct failure *why)
{
    if (step->action == PR_CLEAR)
        return trial_of_key(change, step->key, TRIAL_MAY_RELEASE, why);
    return !pr_out_registers(step) || trial_of_key(change, step->action_key, TRIAL_BY_REGISTER, why);
}

bool trial_before_undoing(struct change *change, uint64_t key, enum trial_means means, struct failure *why)
{
    return change->now.readable || change->now.registered != MAYBE || trial_of_key(change, key, means, why);
}
