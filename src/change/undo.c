#include "change/undo.h"

#include "change/retreat.h"
#include "change/step.h"
#include "change/trial.h"
#include "wire/key.h"
#include "words/failures.h"

bool undo_is_owed(const struct change *change)
{
    return change->gains.reservation || change->gains.registration;
}

void undo_keep_gains(struct change *change)
{
    change->gains = (struct gains){0};
}

void undo_accept_loss(struct change *change)
{
    change->gains.may_predate = false;
}

static bool explain_leftover(const struct change *change, uint64_t key, bool may_hold, struct failure *why)
{
    const struct snapshot *now = &change->now;
    struct subject subject = change_subject(change);
    subject.key = key;
    const bool sure =
        change->is_current && snapshot_is_registered_as(now, key) && now->state != STATE_UNKNOWN;
    const bool holds = sure ? now->state == STATE_MINE : may_hold;
    /* `release` refuses while another holds the drive. */
    const bool is_anothers = change->is_current && state_is_anothers(now->state);
    failure_add(why, "%s%s: this path's %s under key %s. To remove it: %s",
                change->in_doubt ? "The command may still take effect. " : "",
                sure ? "Left on the drive" : "May be left on the drive",
                holds ? "reservation and registration" : "registration", key_text(key).s,
                words_command(&subject, holds && !is_anothers ? "release" : "unregister").s);
    if (why->status == STATUS_NO_DEVICE)
        failure_add(why, "If this path does not come back, on any host: tapepr diagnose %s",
                    text_quote(subject.path->identity.serial).s);
    return false;
}

static bool retreat_from(struct change *change, const struct gains *gains, struct failure *why)
{
    const struct support *support = &change->observer->support;
    const struct snapshot *now = &change->now;
    /* Without a look it is still worth trying: the steps need our key, so they harm nobody else. */
    struct failure failure = {0};
    if (!change->is_current && !change_look_twice(change, 0, &failure) && !change->observer->confirmed)
        return fail_with(why, &failure);
    if (failure.status == STATUS_OK && !step_check_support(change, &failure))
        step_check_support(change, &(struct failure){0}); /* APTPL is to stay as it is now */
    if (failure.status == STATUS_OK && !now->readable && now->registered == MAYBE &&
        support->plain_register != YES)
        trial_of_key(change, gains->key,
                     gains->reservation || !gains->found_key ? TRIAL_MAY_RELEASE : TRIAL_BY_REGISTER,
                     &failure);
    if (failure.status != STATUS_OK)
        change_notice(change, "%s; undoing all the same", failure_first_line(&failure).s);
    if (change->in_doubt)
        return fail_with(why, &failure);
    /* Another program's key has replaced ours, and with it all that we had. */
    if (now->own_key && now->own_key != gains->key)
        return true;

    const bool restores_aptpl = change->terms.persistence != PERSIST_AS_FOUND;
    const bool aptpl = restores_aptpl && gains->registration && support->report_capabilities == YES
                           ? gains->found_persisting
                           : terms_aptpl(&change->terms, support);
    const struct retreat retreat = gains_retreat(gains, now, aptpl, restores_aptpl);
    return (!retreat.releases && !retreat.registers) || retreat_carry_out(change, &retreat, NULL, why);
}

bool undo(struct change *change, struct failure *why)
{
    const struct gains gains = change->gains;
    struct failure trouble = {0};
    if (!undo_is_owed(change))
        return true;
    const bool undone = !change->in_doubt && !gains.may_predate && retreat_from(change, &gains, &trouble);
    undo_keep_gains(change);
    if (undone)
        return true;
    if (why->status != STATUS_OK && trouble.status != STATUS_OK)
        failure_add(why, "Undoing failed too: %s", trouble.message.s);
    fail_with(why, &trouble);
    fail(why, STATUS_TIMEOUT, "it is not known what this path had before");
    return explain_leftover(change, gains.key, gains.reservation, why);
}

bool undo_let_go(struct change *change, struct letting_go goal, struct failure *why)
{
    const struct subject subject = change_subject(change);
    const bool held = change->now.state == STATE_MINE || change->now.state == STATE_UNKNOWN;
    const struct retreat retreat = {.key = goal.key,
                                    .releases = goal.releases,
                                    .registers = goal.unregisters,
                                    .new_key = goal.unregisters ? 0 : goal.key,
                                    .aptpl = terms_aptpl(&change->terms, &change->observer->support)};
    bool was_overtaken = false;
    const bool done = retreat_carry_out(change, &retreat, &was_overtaken, why);
    if (!done || goal.unregisters)
        undo_keep_gains(change);
    if (!done)
        return explain_leftover(change, goal.key, held, why);
    trial_notice_unverified(change, goal.releases ? "the release" : "the registration");
    return !(goal.releases && was_overtaken) || fail_conflict(&subject, &change->now, why);
}

struct job undo_foresee(const struct change *change)
{
    const bool gains = change->now.state != STATE_MINE;
    struct job job = {.key = change->terms.key,
                      .owes_release = gains,
                      .owes_unregister = gains && change->now.registered != YES};
    text_copy(job.address, sizeof job.address, change->observer->path.address);
    return job;
}

void undo_inherit(struct change *change, const struct job *job)
{
    change->gains = (struct gains){
        .key = job->key, .reservation = job->owes_release, .registration = job->owes_unregister};
}
