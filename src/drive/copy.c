#include "drive/copy.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/signals.h"
#include "drive/acquire.h"
#include "drive/change.h"
#include "drive/copy_plan.h"
#include "drive/explain.h"
#include "drive/local.h"
#include "drive/run.h"

/* The default wait for a copy command allows for 1 MB/s. */
enum { BYTES_PER_MILLISECOND = 1000, RETURN_PATIENCE = 20000, RETURN_POLL = 200 };

struct work {
    struct copy_plan plan;
    struct session *session;
    struct copy_progress *progress;
    bool started;    /* a copy command may have run */
    bool unanswered; /* and may still be running */
};

static bool is_tape(const struct custody *end)
{
    return end->drive->path.identity.type == DEVICE_TAPE;
}

static int prepare(struct work *work)
{
    struct copy_plan *plan = &work->plan;
    const struct custody *source = &plan->ends[XCOPY_SOURCE], *dest = &plan->ends[XCOPY_DEST];
    setenv("TAPEPR_SOURCE", run_node(source->drive), 1);
    setenv("TAPEPR_DEST", run_node(dest->drive), 1);
    if (is_tape(source) || is_tape(dest))
        setenv("TAPE", run_node(is_tape(dest) ? dest->drive : source->drive), 1);
    else
        unsetenv("TAPE");
    /* Whatever was reported before, it is only now that the tape gets its position. */
    source->drive->journal.disturbed = dest->drive->journal.disturbed = false;

    char *const argv[] = {"/bin/sh", "-c", (char *)plan->options->prepare, NULL};
    int status = run_command(work->session, &plan->reserved, argv, plan->options->keep_stdout);
    if (signals_check(&work->session->journal))
        return work->session->journal.failure.status;
    if (status)
        return journal_fail(&work->session->journal, status, "the --prepare command failed with status %d",
                            status);
    for (size_t i = 0; i < plan->reserved.count && !status; i++) {
        struct drive *drive = &plan->reserved.list[i];
        status = run_check_still_held(drive, PR_EXCLUSIVE_ACCESS);
        status = status ? status : change_prepare(drive, PR_NO_TYPE);
    }
    return status;
}

/* Returns whether a tape is still with the manager. */
static bool check_returns(struct work *work, int *status)
{
    bool away = false;
    for (struct custody *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++) {
        if (!end->away || !is_tape(end))
            continue;
        const int checked = custody_check_return(end);
        *status = *status ? *status : checked;
        away |= end->away;
    }
    return away;
}

/* After a stop and a SIGCONT there is no answer to wait for, but the hand-back still shows the end. */
static void await_returns(struct work *work)
{
    const uint64_t deadline = clock_now() + RETURN_PATIENCE;
    int status = STATUS_OK;
    signals_count(); /* takes a SIGTERM that came with the SIGCONT, so that only a later one ends the wait */
    while (check_returns(work, &status) && !status && clock_now() < deadline &&
           !signals_wait(RETURN_POLL, NULL))
        continue;
}

static int fail_list(struct work *work, uint64_t index, const struct outcome *outcome)
{
    const struct xcopy_job *job = &work->plan.job;
    struct journal *journal = &work->session->journal;
    work->unanswered = outcome_is_unanswered(outcome);
    if (outcome->kind == OUTCOME_GAVE_UP && outcome->waited == 0)
        await_returns(work);
    if (outcome->kind == OUTCOME_GAVE_UP && outcome->code == EINTR && signals_check(journal))
        return journal->failure.status;

    struct text message =
        text_format("%s, in command %" PRIu64 " of %" PRIu64, outcome_text(outcome).s, index + 1, job->lists);
    if (outcome->has_segment && outcome->segment < xcopy_segment_count(job, index)) {
        text_append(&message, ", at %s", xcopy_segment_text(job, index, outcome->segment).s);
        work->progress->copied = xcopy_bytes_before(job, index, outcome->segment);
    }
    return outcome_fail_as(outcome, journal, outcome_status(outcome), message.s);
}

static struct outcome send_list(struct work *work, uint64_t index, uint64_t bytes)
{
    const struct xcopy_job *job = &work->plan.job;
    const uint32_t segments = xcopy_segment_count(job, index);
    uint8_t list[XCOPY_MAX_LIST];
    const size_t length = xcopy_encode(job, index, list);
    const struct text detail = text_format(
        "command %" PRIu64 " of %" PRIu64 ", %" PRIu64 " bytes in %" PRIu32 " segments, from %s to %s",
        index + 1, job->lists, bytes, segments, xcopy_segment_text(job, index, 0).s,
        xcopy_segment_text(job, index, segments - 1).s);
    return device_send(&work->plan.manager->device,
                       &(struct request){.cdb = cdb_extended_copy((uint32_t)length),
                                         .effect = EFFECT_COPY,
                                         .needs_position = job->record_size != 0,
                                         .detail = detail.s,
                                         .out = list,
                                         .size = length,
                                         .extra = bytes / BYTES_PER_MILLISECOND});
}

static int check_positions(struct work *work)
{
    const int status = move_check_position(work->plan.ends[XCOPY_SOURCE].drive);
    return status ? status : move_check_position(work->plan.ends[XCOPY_DEST].drive);
}

static int copy_list(struct work *work, uint64_t index)
{
    const struct xcopy_job *job = &work->plan.job;
    int status = signals_check(&work->session->journal);
    status = status ? status : check_positions(work);
    for (size_t role = 0; role < XCOPY_ENDS && !status; role++)
        status = custody_lend(&work->plan.ends[role]);
    if (status)
        return status;

    const uint64_t end = xcopy_bytes_before(job, index, xcopy_segment_count(job, index));
    work->started = true;
    const struct outcome outcome = send_list(work, index, end - xcopy_bytes_before(job, index, 0));
    if (work->session->policy.dry_run)
        return STATUS_OK;
    if (outcome.kind != OUTCOME_GOOD)
        return fail_list(work, index, &outcome);
    if (check_returns(work, &status) && !status)
        return journal_fail(&work->session->journal, STATUS_NO_EFFECT,
                            "the manager answered GOOD to command %" PRIu64 " of %" PRIu64
                            ", but kept the drive, so that answer is not trusted",
                            index + 1, job->lists);
    status = status ? status : check_positions(work);
    if (!status)
        work->progress->copied = end;
    return status;
}

static int copy_lists(struct work *work)
{
    const struct copy_plan *plan = &work->plan;
    const uint64_t start = clock_now(), lists = plan->job.lists;
    const bool dry = work->session->policy.dry_run;
    if (dry && lists > 2)
        journal_notice(&work->session->journal,
                       "only the first and the last of %" PRIu64 " copy commands are shown", lists);
    int status = drive_open(plan->manager);
    for (uint64_t index = 0; index < lists && !status;
         index = dry && index + 2 < lists ? lists - 1 : index + 1) {
        if (plan->options->show_progress && !dry)
            plan->options->show_progress(work->progress);
        status = copy_list(work, index);
        work->progress->milliseconds = clock_now() - start;
    }
    if (plan->options->show_progress && !dry)
        plan->options->show_progress(NULL);
    return status;
}

/* A drive's failure stands, while what it says about getting the drive back is added to it. */
static int get_back(struct custody *end, bool expected)
{
    struct drive *drive = end->drive;
    const struct failure cause = drive->journal.failure;
    journal_forget(&drive->journal);
    int status =
        end->away || (change_is_dry(drive) && !is_tape(end)) ? custody_take_back(end, expected) : STATUS_OK;
    status = status || end->away ? status : custody_tidy(end);
    if (cause.status) {
        journal_overcome(&drive->journal, "while getting the drive back");
        drive->journal.failure = cause;
    }
    if (end->away) {
        journal_fail(&drive->journal, STATUS_CONFLICT, "the drive could not be taken back");
        journal_explain(&drive->journal, "The manager may still hold it. Once it has stopped: %s",
                        explain_command(drive, "recover").s);
        local_keep(drive);
    }
    return status;
}

static void keep_reserved(struct work *work)
{
    struct journal *journal = &work->session->journal;
    journal_explain(journal, "The manager may still be copying.");
    for (struct custody *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++) {
        if (!end->reserved || end->away)
            continue;
        if (end->lost) {
            journal_explain(
                journal,
                "%s is NOT reserved by this host now: keep others off it until the manager has stopped.",
                end->drive->journal.subject);
            continue;
        }
        local_keep(end->drive);
        journal_explain(
            journal,
            "%s stays reserved, so that nobody else's data is overwritten. Once the manager has stopped: %s",
            end->drive->journal.subject, explain_command(end->drive, "release").s);
    }
}

static int wind_up(struct work *work)
{
    struct copy_plan *plan = &work->plan;
    /* A manager hands back only after its last segment, so it has stopped if all tapes have come back. */
    bool running = work->unanswered;
    if (running && (plan->job.ends[XCOPY_SOURCE].hand_back || plan->job.ends[XCOPY_DEST].hand_back)) {
        int status = STATUS_OK;
        running = check_returns(work, &status) || status;
    }
    int first = STATUS_OK;
    for (struct custody *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++) {
        const int status =
            end->lent ? get_back(end, !work->started || (!is_tape(end) && !running)) : STATUS_OK;
        first = first ? first : status;
    }
    if (running)
        keep_reserved(work);
    const int status = acquire_undo(&plan->reserved);
    return first ? first : status;
}

static void report(const struct work *work, const struct drives *drives, int status)
{
    const struct copy_progress *progress = work->progress;
    struct drive *dest = &drives->list[COPY_DEST];
    struct journal *journal = &work->session->journal;
    if (!status) {
        drive_done(dest, "copied %s (%" PRIu64 " bytes) from %s in %s", number_size_text(progress->total).s,
                   progress->total, drives->list[COPY_SOURCE].journal.subject,
                   number_duration_text(progress->milliseconds).s);
        return;
    }
    if (!work->started)
        journal_explain(journal, "Nothing was copied.");
    else
        journal_explain(
            journal, "%" PRIu64 " of %" PRIu64 " bytes are known to have been copied; more may have been%s.",
            progress->copied, progress->total,
            progress->record_size ? ", so the tape's position is not known" : "");
}

static int reserve_ends(struct copy_plan *plan)
{
    const struct custody *source = &plan->ends[XCOPY_SOURCE];
    for (size_t i = 0; i < plan->reserved.count; i++)
        drive_close(&plan->reserved.list[i]); /* the question may have stood for a long time */
    return acquire(&(struct acquisition){
        .drives = plan->reserved,
        .purpose = FOR_COPY,
        .type = PR_EXCLUSIVE_ACCESS,
        .source_type = source->reserved && !is_tape(source) ? PR_WRITE_EXCLUSIVE : PR_NO_TYPE,
    });
}

static int carry_out(struct work *work, const struct drives *drives)
{
    struct copy_plan *plan = &work->plan;
    int status = plan->options->prepare && !work->session->policy.dry_run ? prepare(work) : STATUS_OK;
    local_leave(&plan->reserved);
    status = status ? status : copy_plan_lists(plan);
    status = status ? status : copy_lists(work);
    /* Ends that were never planned with the reservation in hand were never lent either. */
    for (size_t role = 0; role < XCOPY_ENDS; role++)
        plan->ends[role].lent &= work->started || plan->ends[role].away;
    if (status && !work->session->journal.failure.status)
        journal_fail(&work->session->journal, status, "the copy stopped");
    const int wound_up = wind_up(work);
    report(work, drives, status);
    return status ? status : wound_up;
}

int copy(const struct drives *drives, const struct copy_options *options, struct copy_progress *progress)
{
    struct drive *dest = &drives->list[COPY_DEST];
    struct work work = {.session = dest->session, .progress = progress};
    const struct xcopy_job *job = &work.plan.job;
    int status = copy_plan(&work.plan, drives, options);
    if (!status) {
        const uint32_t over =
            dest->path.identity.type == DEVICE_TAPE ? (uint32_t)(job->bytes % job->record_size) : 0;
        *progress = (struct copy_progress){.total = job->bytes,
                                           .commands = job->lists,
                                           .record_size = job->record_size,
                                           .padding = over ? job->record_size - over : 0};
        /* Without --prepare, the tape is where the user left it. */
        status = options->prepare ? STATUS_OK : check_positions(&work);
    }
    status = status ? status : work.session->confirm(dest, "Copy?");
    status = status ? status : copy_plan_check_users(&work.plan);
    status = status ? status : reserve_ends(&work.plan);
    status = status ? status : carry_out(&work, drives);
    disk_unclaim(&work.plan.claim);
    return status;
}
