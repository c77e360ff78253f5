#include "change/change.h"

#include <errno.h>

#include "observe/look.h"
#include "rules/apply.h"
#include "rules/judge.h"

struct change change_make(struct observer *observer, struct terms terms, struct dry_run *dry_run)
{
    return (struct change){observer, terms, dry_run, .seen = observer_blank(observer),
                           .now = observer_blank(observer)};
}

bool change_is_dry_run(const struct change *change)
{
    return change->dry_run != NULL;
}

bool change_take_look(struct change *change, const struct snapshot *snapshot, struct failure *why)
{
    change->seen = change->now = *snapshot;
    change->has_looked = true;
    change->is_current = snapshot->failure.status == STATUS_OK;
    return change->is_current || fail_with(why, &snapshot->failure);
}

bool change_look(struct change *change, struct failure *why)
{
    if (change->has_unsent_step)
        return observer_confirm(change->observer, why);
    const struct snapshot snapshot = look(change->observer);
    return change_take_look(change, &snapshot, why) &&
           (!judge_leaves_key_open(&snapshot) || change_ask_key(change, why));
}

/*
 * On a drive without ports these probes need the sg node exclusively, and a RELEASE that is only just
 * harmless. A dry run does without them there, and wherever the list has given this path a key.
 */
bool change_ask_key(struct change *change, struct failure *why)
{
    if (!change->is_current ||
        (change->dry_run && (!change->now.has_ports || change->now.registered != MAYBE)))
        return true;
    const struct snapshot snapshot = look_add_key(change->observer, &change->now);
    return change_take_look(change, &snapshot, why);
}

void change_learn(struct change *change, struct trials trials)
{
    struct replies replies = change->now.replies;
    replies.trials = trials;
    change->now = judge(&replies, change->now.subject);

    /* A trial that shows whether this path holds the drive is as good as a look, and the report can go by a
     * yes. */
    if (trials.holds != MAYBE)
        change->is_current = true;
    if (trials.holds == YES)
        change->seen = change->now;
}

bool change_know(struct change *change, struct failure *why)
{
    return change->is_current || change_look(change, why);
}

bool change_look_twice(struct change *change, struct failure *why)
{
    struct failure first = {0};
    if (change_look(change, &first))
        return true;
    if (first.status == STATUS_NO_DEVICE || first.status == STATUS_UNSUPPORTED || change->seen.lost)
        return fail_with(why, &first);
    journal_notice(change->observer->journal, "%s; asking again", failure_first_line(&first).s);
    return change_look(change, why);
}

void change_pause(struct change *change)
{
    observer_close(change->observer);
    change->is_current = false;
}

void change_forget(struct change *change)
{
    change->seen = change->now = observer_blank(change->observer);
    change->has_looked = false;
    change_pause(change);
}

void change_expect(struct change *change, const struct snapshot *snapshot)
{
    change->now = *snapshot;
    change->is_current = false;
    change->has_unsent_step = change->dry_run != NULL;
}

struct outcome change_send_cdb(struct change *change, const struct request *request)
{
    enum { ATTEMPTS = 10 };
    struct observer *observer = change->observer;
    if (change->dry_run) {
        const bool noted = request->optional || dry_run_add(change->dry_run, observer->path.sg, &request->cdb,
                                                            request->detail, request->out, request->size);
        return (struct outcome){
            .command = request->cdb.name, .kind = noted ? OUTCOME_GOOD : OUTCOME_ERRNO, .code = ENOMEM};
    }

    observer_stop_sparing(observer);

    /* No change goes to a device that has not said who it is since it last reported a change of its LUNs. */
    struct outcome outcome = {0};
    for (int attempt = 0; attempt < ATTEMPTS && (attempt == 0 || outcome_is_remapping(&outcome)); attempt++) {
        struct failure failure = {0};
        if (!observer_confirm(observer, &failure)) {
            journal_notice(observer->journal, "%s", failure.message.s);
            return (struct outcome){
                .command = request->cdb.name, .kind = OUTCOME_NOT_SENT, .code = failure.status};
        }
        outcome = device_send(&observer->device, request);
    }
    if (outcome.kind == OUTCOME_GAVE_UP && !request->optional) {
        change->in_doubt = true;
        change->is_current = false;
        struct failure failure = {0};
        outcome_fail(&outcome, &failure);
        change->seen = judge_failure(&(struct replies){0}, observer_subject(observer), &failure);
    }
    return outcome;
}

static struct outcome send_pr_out(struct change *change, const struct pr_out *step)
{
    uint8_t list[PR_OUT_MAX_LIST];
    const size_t length = pr_out_encode(step, list);
    const struct text detail = pr_out_text(step);
    const bool takes =
        step->action == PR_CLEAR || step->action == PR_PREEMPT || step->action == PR_PREEMPT_AND_ABORT;
    const struct outcome outcome = change_send_cdb(
        change, &(struct request){.cdb = cdb_pr_out(step->action, (uint8_t)step->type, (uint32_t)length),
                                  .effect = EFFECT_CHANGE,
                                  .needs_position = step->action == PR_REGISTER_AND_MOVE,
                                  .stops_at_signal = takes && change->stops_at_signal,
                                  .detail = detail.s,
                                  .out = list,
                                  .size = length});
    const bool sets_aptpl =
        pr_out_registers(step) || step->action == PR_REGISTER_AND_MOVE || step->action == PR_REPLACE_LOST;
    if (outcome_may_have_run(&outcome) && sets_aptpl &&
        change->observer->support.report_capabilities != YES && change->terms.persistence == PERSIST_AS_FOUND)
        journal_notice(change->observer->journal,
                       "the drive does not report whether reservations persist through a power loss, so that "
                       "cannot be kept as found: it %s off (--persist or --no-persist sets it)",
                       change->dry_run                ? "would be"
                       : outcome.kind == OUTCOME_GOOD ? "is now"
                                                      : "may now be");
    return outcome;
}

struct outcome change_send_trial(struct change *change, const struct pr_out *trial)
{
    return send_pr_out(change, trial);
}

struct outcome change_send_step(struct change *change, const struct pr_out *step)
{
    const struct outcome outcome = send_pr_out(change, step);
    const struct observer *observer = change->observer;
    if (outcome_may_have_run(&outcome)) {
        change->gains =
            gains_after(change->gains, &change->now, &observer->support, step, outcome.kind == OUTCOME_GOOD);
        change->has_moved |= step->action == PR_REGISTER_AND_MOVE;
    }
    const struct snapshot after = outcome.kind == OUTCOME_GOOD ? apply(&change->now, step) : change->now;
    change_expect(change, &after);
    return outcome;
}

bool change_may_repeat(const struct change *change, const struct outcome *outcome)
{
    if (change->in_doubt || !outcome_is_unsure(outcome))
        return false;
    change_notice(change, "%s; trying again", outcome_text(outcome).s);
    return true;
}

void change_notice(const struct change *change, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    if (!change->dry_run)
        journal_notice(change->observer->journal, "%s", text_vformat(format, values).s);
    va_end(values);
}

void change_log(const struct change *change, const struct outcome *outcome, const char *victim)
{
    const bool certain = outcome->kind == OUTCOME_GOOD;
    if (!change->dry_run && outcome_may_have_run(outcome))
        journal_syslog(
            change->observer->journal, "drive %s: %s%s, against %s", change->observer->path.identity.serial,
            certain ? outcome->command : outcome_text(outcome).s, certain ? "" : "; it may have run", victim);
}
