#include "job/blunt.h"

#include "advice/plan.h"
#include "change/preemption.h"
#include "change/registration.h"
#include "change/undo.h"
#include "job/consent.h"
#include "job/note.h"
#include "rules/apply.h"
#include "rules/failures.h"
#include "wire/key.h"

/* PREEMPT names a key, so a port stands for the key that it is registered under. */
static bool find_victim(const struct change *change, const struct named_holder *named, uint64_t *victim,
                        struct failure *why)
{
    const struct snapshot *now = &change->now;
    const enum answer listed = named->port.length ? recovery_key_of_port(now, &named->port, victim) : YES;
    if (!named->port.length)
        *victim = named->key;
    if (listed == MAYBE)
        return fail(why, STATUS_UNSUPPORTED, "the drive does not show ports, so give --holder the key");
    if (listed == NO)
        return fail(why, STATUS_CONFLICT, "no path is registered with the port %s; the drive is %s",
                    port_text(&named->port).s, words_state(now).s);
    return true;
}

static bool check_victim(const struct change *change, uint64_t victim, struct failure *why)
{
    const struct snapshot *now = &change->now;
    if (terms_forbid_own_key(&change->terms, now))
        return fail_own_registration(now, why);
    if (!now->readable || apply_takes_over(now, victim) || snapshot_count_key(now, victim))
        return true;
    if (!victim)
        return fail(why, STATUS_ILLEGAL,
                    "--holder all is for an all-registrants reservation, but the drive is %s",
                    words_state(now).s);
    return fail(why, STATUS_CONFLICT, "no path is registered under %s; the drive is %s", key_text(victim).s,
                words_state(now).s);
}

bool preempt(struct operation *operation, const struct named_holder *named, bool aborts)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    struct lines *plan = &operation->drive->plan, *result = &operation->drive->result;
    struct pr_out step = {.action = aborts ? PR_PREEMPT_AND_ABORT : PR_PREEMPT,
                          .type = change->terms.type,
                          .key = change->terms.key};
    struct failure unknown_victim = {0};
    if (!registration_look(change, why))
        return false;
    const bool has_victim = find_victim(change, named, &step.action_key, &unknown_victim);
    const bool takes = has_victim && apply_takes_over(&change->now, step.action_key);
    if (terms_are_met(&change->terms, &change->now) && !takes && snapshot_lists_true_keys(&change->now) &&
        unknown_victim.status != STATUS_UNSUPPORTED &&
        !(has_victim && snapshot_count_key(&change->now, step.action_key))) {
        lines_format(result, "this path holds the drive, and there is nobody to preempt; nothing to do");
        return true;
    }
    if (!has_victim)
        return fail_with(why, &unknown_victim);
    if (!check_victim(change, step.action_key, why))
        return false;

    const struct text whom = preemption_victim_text(change, step.action_key);
    lines_format(plan, "%s %s%s%s.", pr_out_name(step.action),
                 step.action_key ? key_text(step.action_key).s : "all registrants",
                 takes ? ", and hold the drive as " : ", who does not hold the drive alone",
                 takes ? type_name(step.type) : "");
    words_losers(&change->now, step.action_key, plan);
    /* Where it takes no reservation, PREEMPT need not spare its sender: only SCST and tgt do. */
    if (!takes && change->now.own && change->now.own_key == step.action_key)
        words_loser(&change->now, change->now.own, plan);
    if (!consent_ask(operation, "Preempt?") || !consent_register(change, step.key, why) ||
        !preemption_preempt(change, &step, why))
        return false;

    if (!takes) {
        /* Our registration was only the means. */
        if (!undo(change, why))
            return false;
        lines_format(result, "removed the registration of %s", whom.s);
        return true;
    }
    if (!step_check_aptpl(change, why))
        return false;
    note_adopt(operation, true);
    lines_format(result, "taken from %s; this path holds it as %s", whom.s, type_name(step.type));
    return true;
}

bool clear(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    const struct snapshot *now = &change->now;
    if (!registration_look(change, why))
        return false;
    if (now->readable && !now->damaged && now->registrations.count == 0 && !now->reservation.held) {
        lines_format(&operation->drive->result, "nothing is reserved or registered; nothing to do");
        return true;
    }

    lines_add(&operation->drive->plan, "CLEAR: end the reservation and every registration.");
    if (!now->readable)
        lines_format(&operation->drive->plan, "  The drive is %s; who is registered cannot be shown.",
                     words_state(now).s);
    for (size_t i = 0; i < now->registrations.count; i++)
        words_loser(now, &now->registrations.list[i], &operation->drive->plan);
    if (!consent_ask(operation, "Clear?"))
        return false;

    /* This path's own registration goes with the rest, whoever's key it is. */
    const uint64_t key = now->own_key ? now->own_key : change->terms.key;
    const bool registered = consent_register(change, key, why);
    if (registered)
        undo_accept_loss(change);
    if (!registered || !preemption_clear(change, key, why))
        return false;
    undo_keep_gains(change);
    lines_format(&operation->drive->result, "cleared");
    return true;
}

static bool refuse_to_replace(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    if (terms_are_met(&change->terms, &change->now)) {
        lines_format(&operation->drive->result,
                     "nothing is lost, and this path holds the drive; nothing to do");
        return true;
    }
    if (state_is_legacy(change->now.state))
        return fail_conflict(&change->now, why);
    if (!step_check_support(change, why))
        return false;
    const bool able = change->observer->support.capabilities.replace_lost;
    return fail(why, able ? STATUS_ILLEGAL : STATUS_UNSUPPORTED,
                "the drive has lost no reservation information%s",
                able ? "" : ", and does not support REPLACE LOST RESERVATION");
}

bool replace_lost(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    struct failure failure = {0};
    if (change_know(change, &failure))
        return refuse_to_replace(operation);
    if (!change->now.lost)
        return fail_with(why, &failure);

    change->observer->support.pr_out = YES;
    const struct snapshot before = change->now;
    const struct pr_out step = {.action = PR_REPLACE_LOST,
                                .type = change->terms.type,
                                .action_key = change->terms.key,
                                .persist = terms_aptpl(&change->terms, &change->observer->support)};
    const struct outcome outcome = change_send_step(change, &step);
    change_log(change, &outcome, "all the registrations that the drive had lost");
    if (!step_conclude(change, &before, &step, &outcome, why)) {
        if (change->seen.lost) /* it has not run, and the drive would refuse the undoing too */
            undo_keep_gains(change);
        return false;
    }
    note_adopt(operation, true);
    lines_format(&operation->drive->result, "replaced the lost reservation; this path holds it as %s",
                 type_name(step.type));
    return true;
}
