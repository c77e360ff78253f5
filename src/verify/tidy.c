/*
 * This does not go through change/undo.c, which reasons from snapshots of a drive that keeps its promises.
 * Here the drive may just have been shown to break them.
 */
#include "verify/tidy.h"

#include "observe/reading.h"
#include "rules/failures.h"
#include "wire/key.h"

enum { ATTEMPTS = 2 };

static bool lists_key(const struct list *list, uint64_t key)
{
    return pr_registrations_with_key(&list->registrations, key) > 0;
}

static bool read_list_twice(struct pair *pair, enum side side, struct list *list, struct failure *why)
{
    return pair_read_list(pair, side, list, &(struct failure){0}) || pair_read_list(pair, side, list, why);
}

/* What the drive says of APTPL now, or MAYBE. */
static enum answer ask_aptpl(const struct pair *pair)
{
    struct observer *observer = pair->changes[FIRST]->observer;
    observer->knows_capabilities = false;
    if (!read_capabilities(observer, &(struct failure){0}) || !observer->knows_capabilities)
        return MAYBE;
    return observer->support.capabilities.persisting ? YES : NO;
}

/* A key that is not one of ours may be ours garbled, unless the drive has twice been told to remove that. */
static bool shows_unregistered(const struct pair *pair, enum side side, const struct list *list,
                               bool was_told_twice)
{
    const size_t of_other_side =
        pr_registrations_with_key(&list->registrations, pair->keys[side_other(side)]);
    return list->answer == LIST_READ && !lists_key(list, pair->keys[side]) &&
           (list->registrations.count == of_other_side || was_told_twice);
}

/*
 * REGISTER names the key that it removes, so it can harm nobody else, and is sent without a look. A conflict
 * then shows that the path has no such key, even if the list has it for somebody else.
 */
static bool unregister_side(struct pair *pair, enum side side, struct failure *why)
{
    struct failure trouble = {0};
    for (int attempt = 0; attempt < ATTEMPTS && !pair_is_in_doubt(pair); attempt++) {
        struct list list;
        trouble = (struct failure){0};
        const struct outcome outcome = pair_register(pair, side, pair->keys[side], 0);
        const bool is_answered = outcome.kind == OUTCOME_GOOD || outcome_is_refusal(&outcome);
        if (!is_answered)
            outcome_fail(&outcome, &trouble);
        if (pair_is_in_doubt(pair) || !pair_read_list(pair, side, &list, &trouble))
            continue;

        if (outcome_is_refusal(&outcome) ||
            shows_unregistered(pair, side, &list, is_answered && attempt > 0)) {
            pair->may_be_registered[side] = false;
            return true;
        }
        fail_no_effect(outcome.command, &trouble);
    }
    return fail_with(why, &trouble);
}

/*
 * A move to a port that the drive spells otherwise makes a registration that no path can give up, and that
 * holds the drive. The first path preempts it. The first key is this host's usual one, which another host may
 * have been given too, so that is preempted only if nobody else has been seen.
 */
static bool remove_strays(struct pair *pair, struct failure *why)
{
    const uint64_t own = pair->keys[FIRST];
    struct list list;
    for (enum side side = FIRST; side < SIDES; side++) {
        if (!read_list_twice(pair, FIRST, &list, why))
            return false;
        if (!lists_key(&list, pair->keys[side]) || (side == FIRST && pair->has_met_stranger))
            continue;
        const struct pr_out preempt = {
            .action = PR_PREEMPT, .type = PR_EXCLUSIVE_ACCESS, .key = own, .action_key = pair->keys[side]};
        struct outcome outcome = pair_register(pair, FIRST, 0, own);
        if (outcome.kind == OUTCOME_GOOD)
            outcome = pair_send(pair, FIRST, preempt);
        if (outcome.kind != OUTCOME_GOOD)
            outcome_fail(&outcome, why);
        if (!unregister_side(pair, FIRST, why) || outcome.kind != OUTCOME_GOOD ||
            !read_list_twice(pair, FIRST, &list, why))
            return false;
        if (lists_key(&list, pair->keys[side]))
            return fail_no_effect(outcome.command, why);
    }
    pair->may_have_strayed = false;
    return true;
}

/* LIO's CLEAR turns APTPL off, and only a change of registration turns it on again. */
static bool restore_aptpl(struct pair *pair, struct failure *why)
{
    struct list list;
    if (!pair->aptpl || ask_aptpl(pair) != NO)
        return true;
    if (!read_list_twice(pair, FIRST, &list, why))
        return failure_add(why, "APTPL was on, and is now off.");
    if (list.answer != LIST_READ || list.registrations.count > 0)
        return true; /* it is a newcomer's choice */
    const struct outcome outcome = pair_register(pair, FIRST, 0, pair->keys[FIRST]);
    if (outcome.kind != OUTCOME_GOOD)
        outcome_fail_as(&outcome, outcome_status(&outcome),
                        text_format("APTPL was on, and may now be off: %s", outcome_text(&outcome).s).s, why);
    return (!pair->may_be_registered[FIRST] || unregister_side(pair, FIRST, why)) &&
           outcome.kind == OUTCOME_GOOD;
}

/* The next job on either path is not to hear of a preemption that was only a check. */
static bool take_attentions(struct pair *pair, struct failure *why)
{
    struct list list;
    for (enum side side = FIRST; side < SIDES && pair->changes[side]; side++) {
        const struct observer *observer = pair->changes[side]->observer;
        if (observer->device.provoked && !read_list_twice(pair, side, &list, why))
            return failure_add(why, "A unit attention that the checks have raised may still wait on %s.",
                               path_name(&observer->path));
    }
    return true;
}

static void explain_leftovers(const struct pair *pair, struct failure *why)
{
    if (pair_is_in_doubt(pair))
        failure_add(why, "The command may still take effect.");
    for (enum side side = FIRST; side < SIDES; side++) {
        if (!pair->may_be_registered[side])
            continue;
        const struct snapshot blank = observer_blank(pair->changes[side]->observer);
        failure_add(why,
                    "May be left on the drive: the registration of %s under key %s, and a reservation with "
                    "it. To remove it: %s",
                    path_name(blank.subject.path), key_text(pair->keys[side]).s,
                    words_command(&blank, "unregister").s);
    }
    const struct snapshot blank = observer_blank(pair->changes[FIRST]->observer);
    if (pair->may_have_strayed)
        failure_add(why, "The move may have left the drive to a port that no host has. To see: %s",
                    words_command(&blank, "diagnose").s);
}

static bool remove_all(struct pair *pair, struct failure *why)
{
    /* Unregistering sets APTPL for all hosts, so what a newcomer has chosen must stay. */
    const enum answer aptpl = pair->has_met_stranger ? ask_aptpl(pair) : MAYBE;
    if (aptpl != MAYBE)
        pair->aptpl = aptpl == YES;

    /* The second is tried even if the first has failed. */
    bool is_tidy = true;
    for (enum side side = FIRST; side < SIDES; side++) {
        if (pair->may_be_registered[side] && !unregister_side(pair, side, why))
            is_tidy = false;
    }
    return is_tidy && (!pair->may_have_strayed || remove_strays(pair, why)) && restore_aptpl(pair, why) &&
           take_attentions(pair, why);
}

bool tidy_up(struct pair *pair, struct failure *why)
{
    struct failure trouble = {0};
    pair->changes[FIRST]->stops_at_signal = false; /* from here on, a PREEMPT takes only what is ours */
    if (!pair_is_in_doubt(pair) && remove_all(pair, &trouble))
        return true;
    if (why->status != STATUS_OK && trouble.status != STATUS_OK)
        failure_add(why, "Undoing failed too: %s", trouble.message.s);
    fail_with(why, &trouble);
    explain_leftovers(pair, why);
    return false;
}
