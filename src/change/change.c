#include "change/change.h"

#include <errno.h>

#include "observe/look.h"
#include "rules/apply.h"

struct change change_make(struct observer *observer, struct terms terms, struct dry_run *dry_run)
{
    return (struct change){observer, terms, dry_run, .seen = observer_blank(observer),
                           .now = observer_blank(observer)};
}

bool change_is_dry_run(const struct change *change)
{
    return change->dry_run != NULL;
}

/* A dry run has no read-back to catch what a brief look misses, no job, and no lock to make a trial safe. */
unsigned change_look_flags(const struct change *change, unsigned flags)
{
    const unsigned left_out = LOOK_BRIEF | LOOK_FOR_JOB | LOOK_WAITING | LOOK_KEY;
    return LOOK_IDENTITY | (change->dry_run ? (flags | LOOK_ACCESS) & ~left_out : flags);
}

bool change_take_look(struct change *change, const struct snapshot *snapshot, struct failure *why)
{
    change->seen = change->now = *snapshot;
    change->has_looked = true;
    change->is_current = snapshot->failure.status == STATUS_OK;
    return change->is_current || fail_with(why, &snapshot->failure);
}

bool change_look(struct change *change, unsigned flags, struct failure *why)
{
    if (change->is_supposed)
        return observer_open(change->observer, LOOK_IDENTITY, why);
    const struct snapshot snapshot = look(change->observer, change_look_flags(change, flags));
    return change_take_look(change, &snapshot, why);
}

bool change_know(struct change *change, unsigned flags, struct failure *why)
{
    return change->is_current || change_look(change, flags, why);
}

bool change_look_twice(struct change *change, unsigned flags, struct failure *why)
{
    struct failure first = {0};
    if (change_look(change, flags, &first))
        return true;
    if (first.status == STATUS_NO_DEVICE || first.status == STATUS_UNSUPPORTED || change->seen.lost)
        return fail_with(why, &first);
    journal_notice(change->observer->journal, "%s; asking again", failure_first_line(&first).s);
    return change_look(change, flags, why);
}

void change_pause(struct change *change)
{
    observer_close(change->observer);
    change->is_current = false;
}

void change_expect(struct change *change, const struct snapshot *snapshot)
{
    change->now = *snapshot;
    change->is_current = false;
    change->is_supposed = change->dry_run != NULL;
}

struct outcome change_transmit(struct change *change, const struct request *request)
{
    enum { ATTEMPTS = 10 };
    struct observer *observer = change->observer;
    if (change->dry_run) {
        const bool noted = request->optional || dry_run_add(change->dry_run, observer->path.sg, &request->cdb,
                                                            request->detail, request->out, request->size);
        return (struct outcome){
            .command = request->cdb.name, .kind = noted ? OUTCOME_GOOD : OUTCOME_ERRNO, .code = ENOMEM};
    }

    /* No change goes to a device that has not said who it is since it last reported a change of its LUNs. */
    struct outcome outcome = {0};
    for (int attempt = 0; attempt < ATTEMPTS && (attempt == 0 || outcome_is_remapping(&outcome)); attempt++) {
        struct failure failure = {0};
        if (!observer_open(observer, LOOK_IDENTITY, &failure)) {
            journal_notice(observer->journal, "%s", failure.message.s);
            return (struct outcome){
                .command = request->cdb.name, .kind = OUTCOME_NOT_SENT, .code = failure.status};
        }
        outcome = device_send(&observer->device, request);
    }
    if (outcome.kind == OUTCOME_GAVE_UP && !request->optional) {
        change->in_doubt = true;
        change->is_current = false;
        change->seen = observer_blank(observer);
        outcome_fail(&outcome, &change->seen.failure);
    }
    return outcome;
}

struct outcome change_try(struct change *change, const struct pr_out *step)
{
    uint8_t list[PR_OUT_MAX_LIST];
    const size_t length = pr_out_encode(step, list);
    const struct text detail = pr_out_text(step);
    const struct outcome outcome = change_transmit(
        change, &(struct request){.cdb = cdb_pr_out(step->action, (uint8_t)step->type, (uint32_t)length),
                                  .effect = EFFECT_CHANGE,
                                  .needs_position = step->action == PR_REGISTER_AND_MOVE,
                                  .detail = detail.s,
                                  .out = list,
                                  .size = length});
    const bool sets_aptpl = step->action == PR_REGISTER || step->action >= PR_REGISTER_AND_IGNORE;
    if (outcome.kind == OUTCOME_GOOD && sets_aptpl && change->observer->support.report_capabilities != YES &&
        change->terms.persistence == PERSIST_AS_FOUND)
        journal_notice(change->observer->journal,
                       "the drive does not report whether reservations persist through a power loss, so that "
                       "cannot be kept as found: it %s off (--persist or --no-persist sets it)",
                       change->dry_run ? "would be" : "is now");
    return outcome;
}

struct outcome change_send(struct change *change, const struct pr_out *step)
{
    const struct outcome outcome = change_try(change, step);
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
