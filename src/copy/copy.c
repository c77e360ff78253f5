#include "copy/copy.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>

#include "base/number.h"
#include "base/signals.h"
#include "change/step.h"
#include "copy/copy_tape.h"
#include "job/note.h"
#include "job/reserve.h"
#include "job/run.h"

/* The default wait for a copy command allows for 1 MB/s. */
enum { BYTES_PER_MILLISECOND = 1000, RETURN_PATIENCE = 20000, RETURN_POLL = 200 };

struct work {
    struct copy_plan plan;
    struct session *session;
    struct failure *why; /* of the copy itself */
    struct copy_progress *progress;
    bool started;    /* a copy command may have run */
    bool unanswered; /* and may still be running */
};

static void pause_devices(const struct copy_plan *plan)
{
    change_pause(&plan->ends[XCOPY_SOURCE].operation->change);
    change_pause(&plan->ends[XCOPY_DEST].operation->change);
    change_pause(&plan->manager->change);
}

static bool prepare(struct work *work)
{
    struct copy_plan *plan = &work->plan;
    const struct copy_end *source = &plan->ends[XCOPY_SOURCE], *dest = &plan->ends[XCOPY_DEST];
    run_set_node("TAPEPR_SOURCE", source->operation->drive);
    run_set_node("TAPEPR_DEST", dest->operation->drive);
    run_set_tape(copy_end_is_tape(dest)     ? dest->operation->drive
                 : copy_end_is_tape(source) ? source->operation->drive
                                            : NULL);
    /* Whatever was reported before, it is only now that the tape gets its position. */
    source->operation->drive->journal.disturbed = dest->operation->drive->journal.disturbed = false;
    pause_devices(plan);

    char *const argv[] = {"/bin/sh", "-c", (char *)plan->options->prepare, NULL};
    const int status = run_command(work->session, &plan->reserved, argv, NULL);
    if (!signals_check(work->why))
        return false;
    if (status != STATUS_OK)
        return fail(work->why, status, "the --prepare command failed with status %d", status);
    for (struct operation *end = plan->reserved.list; end < plan->reserved.list + plan->reserved.count; end++)
        if (!run_check_still_held(end) || !step_check_support(&end->change, operation_why(end)))
            return false;
    return true;
}

/*
 * A list identifier must be unique among the copies that one initiator has under way. Each of those has the
 * manager's node open, so a lock on a byte of that node stands for an identifier. Containers have nodes of
 * their own, so the search also starts from the destination, which no two copies share.
 */
static uint8_t claim_list_id(const struct copy_plan *plan)
{
    enum { FIRST_BYTE = 0x1000, IDS = 255 };
    const uint64_t start = path_unit_hash(&plan->ends[XCOPY_DEST].operation->drive->observer.path);
    for (uint64_t tried = 0;; tried++) {
        const uint8_t id = (uint8_t)(1 + (start % IDS + tried) % IDS);
        struct flock byte = {.l_type = F_WRLCK, .l_start = FIRST_BYTE + id, .l_len = 1};
        if (fcntl(plan->manager->drive->observer.device.fd, F_OFD_SETLK, &byte) == 0 || errno != EAGAIN ||
            tried == IDS)
            return id;
    }
}

/* Looks at each tape that the manager is to hand back. `all_back` is cleared if one still is. */
static bool check_returns(struct work *work, bool *all_back)
{
    bool checked = true;
    *all_back = true;
    for (struct copy_end *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++) {
        if (end->is_away && end->is_handed_back) {
            checked &= copy_end_check_return(end, operation_why(end->operation));
            *all_back &= !end->is_away;
        }
    }
    return checked;
}

/* After a stop and a SIGCONT there is no answer to wait for, but the hand-back still shows the end. */
static void await_returns(struct work *work)
{
    const uint64_t deadline = clock_now() + RETURN_PATIENCE;
    bool all_back;
    signals_count(); /* takes a SIGTERM that came with the SIGCONT, so that only a later one ends the wait */
    while (check_returns(work, &all_back) && !all_back && clock_now() < deadline &&
           !signals_wait(RETURN_POLL, NULL))
        continue;
}

static bool fail_list(struct work *work, uint64_t index, const struct outcome *outcome)
{
    const struct xcopy_layout *layout = &work->plan.layout;
    work->unanswered = outcome_is_unanswered(outcome);
    if (outcome->kind == OUTCOME_GAVE_UP && outcome->waited == 0)
        await_returns(work);
    if (outcome->kind == OUTCOME_GAVE_UP && outcome->code == EINTR && !signals_check(work->why))
        return false;

    struct text message = text_format("%s, in command %" PRIu64 " of %" PRIu64, outcome_text(outcome).s,
                                      index + 1, layout->lists);
    if (outcome->has_segment && outcome->segment < xcopy_segment_count(layout, index)) {
        text_append(&message, ", at %s", xcopy_segment_text(layout, index, outcome->segment).s);
        work->progress->copied = xcopy_bytes_before(layout, index, outcome->segment);
    }
    return outcome_fail_as(outcome, outcome_status(outcome), message.s, work->why);
}

static struct outcome send_list(struct work *work, uint64_t index, uint64_t bytes)
{
    const struct xcopy_layout *layout = &work->plan.layout;
    const uint32_t segments = xcopy_segment_count(layout, index);
    uint8_t list[XCOPY_MAX_LIST];
    const size_t length = xcopy_encode(layout, index, list);
    const struct text detail = text_format(
        "command %" PRIu64 " of %" PRIu64 ", %" PRIu64 " bytes in %" PRIu32 " segments, from %s to %s",
        index + 1, layout->lists, bytes, segments, xcopy_segment_text(layout, index, 0).s,
        xcopy_segment_text(layout, index, segments - 1).s);
    return change_send_cdb(&work->plan.manager->change,
                           &(struct request){.cdb = cdb_extended_copy((uint32_t)length),
                                             .effect = EFFECT_COPY,
                                             .needs_position = layout->record_size != 0,
                                             .detail = detail.s,
                                             .out = list,
                                             .size = length,
                                             .extra = bytes / BYTES_PER_MILLISECOND});
}

static bool check_positions(const struct work *work)
{
    for (const struct copy_end *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++)
        if (!handover_check_position(&end->operation->change, operation_why(end->operation)))
            return false;
    return true;
}

static bool take_tapes_back(struct work *work)
{
    for (struct copy_end *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++)
        if (copy_end_needs_preempt(end) && !copy_end_take_back(end))
            return false;
    return true;
}

/* A write error does not say how much of what was in the drive's buffer it has cost. */
static bool check_write_errors(struct work *work)
{
    const struct copy_end *dest = &work->plan.ends[XCOPY_DEST];
    if (!copy_end_is_tape(dest) || copy_tape_check_errors(dest->operation))
        return true;
    work->progress->copied = 0;
    return false;
}

static bool copy_list(struct work *work, uint64_t index)
{
    const struct xcopy_layout *layout = &work->plan.layout;
    if (!signals_check(work->why) || !check_positions(work) ||
        !copy_end_lend(&work->plan.ends[XCOPY_SOURCE]) || !copy_end_lend(&work->plan.ends[XCOPY_DEST]))
        return false;

    const uint64_t end = xcopy_bytes_before(layout, index, xcopy_segment_count(layout, index));
    work->started = true;
    const struct outcome outcome = send_list(work, index, end - xcopy_bytes_before(layout, index, 0));
    bool all_back;
    if (outcome.kind != OUTCOME_GOOD)
        return fail_list(work, index, &outcome);
    if (!check_returns(work, &all_back))
        return false;
    if (!all_back)
        return fail(work->why, STATUS_NO_EFFECT,
                    "the manager answered GOOD to command %" PRIu64 " of %" PRIu64
                    ", but kept the drive, so that answer is not trusted",
                    index + 1, layout->lists);
    if (!take_tapes_back(work) || !check_write_errors(work) || !check_positions(work))
        return false;
    work->progress->copied = end;
    return true;
}

static bool copy_lists(struct work *work)
{
    const uint64_t start = clock_now(), lists = work->plan.layout.lists;
    const bool skips = change_is_dry_run(&work->plan.manager->change) && lists > 2;
    bool copied = true;
    if (skips)
        journal_notice(&work->session->journal,
                       "only the first and the last of %" PRIu64 " copy commands are shown", lists);
    work->plan.layout.list_id = claim_list_id(&work->plan);
    for (uint64_t index = 0; index < lists && copied; index += skips && index == 0 ? lists - 1 : 1) {
        if (work->progress->show)
            work->progress->show(work->progress);
        copied = copy_list(work, index);
        work->progress->milliseconds = clock_now() - start;
    }
    if (work->progress->show)
        work->progress->show(NULL);
    return copied;
}

/*
 * All the commands, and then what the manager has left undone at the end of the tape. The records are counted
 * unless the manager has both emptied the drive's buffer and handed the drive back; see copy_tape.h.
 */
static bool copy_all(struct work *work)
{
    const struct copy_plan *plan = &work->plan;
    const struct copy_end *dest = &plan->ends[XCOPY_DEST];
    struct operation *tape = dest->operation;
    const bool counts =
        (plan->host_ends_tape || copy_end_needs_preempt(dest)) && !change_is_dry_run(&tape->change);
    struct position start = {.known = false};
    if ((counts && !copy_tape_read_position(tape, &start)) || !copy_lists(work))
        return false;

    const uint32_t filemarks = plan->options->filemarks;
    bool is_on_tape = !plan->host_ends_tape || copy_tape_write_filemarks(tape, filemarks);
    if (is_on_tape && counts) {
        const uint64_t records = (work->progress->total + work->progress->padding) / plan->layout.record_size;
        is_on_tape = copy_tape_check_distance(tape, start, records + filemarks) && check_positions(work);
    }
    if (!is_on_tape)
        work->progress->copied = 0;
    return is_on_tape;
}

static void keep_reserved(struct work *work)
{
    failure_add(work->why, "The manager may still be copying.");
    for (struct copy_end *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++) {
        const char *name = end->operation->drive->journal.subject;
        if (!end->is_reserved || end->is_away)
            continue;
        if (end->is_lost) {
            failure_add(
                work->why,
                "%s is NOT reserved by this host now: keep others off it until the manager has stopped.",
                name);
            continue;
        }
        note_keep_reserved(end->operation);
        failure_add(
            work->why,
            "%s stays reserved, so that nobody else's data is overwritten. Once the manager has stopped: %s",
            name, words_command(&end->operation->change.now, "release").s);
    }
}

static void wind_up(struct work *work)
{
    struct copy_plan *plan = &work->plan;
    /*
     * A manager hands back only after its last segment, so it has stopped if all tapes have come back. One
     * without segment 15h gives no such sign.
     */
    bool running = work->unanswered, all_back;
    if (running && (plan->layout.ends[XCOPY_SOURCE].hand_back || plan->layout.ends[XCOPY_DEST].hand_back))
        running = !check_returns(work, &all_back) || !all_back;
    for (struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++)
        if (end->is_lent && (work->started || end->is_away))
            copy_end_get_back(end, !work->started || (!copy_end_is_tape(end) && !running));
    if (running)
        keep_reserved(work);
    reserve_undo_all(&plan->reserved);
}

static bool reserve_ends(struct work *work)
{
    struct copy_plan *plan = &work->plan;
    pause_devices(plan); /* the question may have stood for a long time */
    return reserve_all(&(struct reservation_request){
        .operations = plan->reserved,
        .purpose = FOR_COPY,
        .opens_tape = plan->options->prepare != NULL,
    });
}

/* This comes before --prepare, so that a copy which is refused has not moved a tape. */
static bool try_preempt(struct work *work)
{
    for (struct copy_end *end = work->plan.ends; end < work->plan.ends + XCOPY_ENDS; end++) {
        if (!copy_end_needs_preempt(end))
            continue;
        if (change_is_dry_run(&end->operation->change))
            journal_notice(
                &end->operation->drive->journal,
                "a dry run cannot be sure that the drive has PREEMPT; the first one, of a key that "
                "nobody has, would show that");
        if (!copy_end_try_preempt(end))
            return false;
    }
    return true;
}

static void carry_out(struct work *work, const struct drives *drives)
{
    struct copy_plan *plan = &work->plan;
    const struct copy_progress *progress = work->progress;
    const bool prepared = try_preempt(work) && (!plan->options->prepare ||
                                                change_is_dry_run(&plan->manager->change) || prepare(work));
    operations_leave(&plan->reserved);
    const bool copied = prepared && copy_plan_meet_devices(plan) && copy_plan_lists(plan) && copy_all(work);
    if (!copied)
        fail(work->why, drives_status(drives), "the copy stopped");
    wind_up(work);

    if (copied)
        lines_format(&drives->list[COPY_DEST].result, "copied %s (%" PRIu64 " bytes) from %s in %s",
                     number_size_text(progress->total).s, progress->total,
                     drives->list[COPY_SOURCE].journal.subject,
                     number_duration_text(progress->milliseconds).s);
    else if (!work->started)
        failure_add(work->why, "Nothing was copied.");
    else
        failure_add(work->why,
                    "%" PRIu64 " of %" PRIu64 " bytes are known to have been copied; more may have been%s.",
                    progress->copied, progress->total,
                    progress->record_size ? ", so the tape's position is not known" : "");
}

int copy(const struct operations *devices, const struct copy_options *options, struct copy_progress *progress)
{
    struct session *session = devices->list->session;
    struct work work = {.session = session, .why = &session->journal.failure, .progress = progress};
    const struct drives drives = operations_drives(devices);
    const struct xcopy_layout *layout = &work.plan.layout;
    if (copy_plan(&work.plan, devices, options)) {
        const uint32_t over = copy_end_is_tape(&work.plan.ends[XCOPY_DEST])
                                  ? (uint32_t)(layout->bytes % layout->record_size)
                                  : 0;
        *progress = (struct copy_progress){.total = layout->bytes,
                                           .commands = layout->lists,
                                           .record_size = layout->record_size,
                                           .padding = over ? layout->record_size - over : 0,
                                           .show = progress->show};
        /* Without --prepare, the tape is where the user left it. */
        if ((options->prepare || check_positions(&work)) &&
            session->confirm(session, &drives.list[COPY_DEST], "Copy?") &&
            copy_plan_check_users(&work.plan) && reserve_ends(&work))
            carry_out(&work, &drives);
    }
    disk_unclaim(&work.plan.claim);
    for (size_t i = 0; i < drives.count; i++)
        device_check_deferred(&drives.list[i].journal, &drives.list[i].journal.failure);
    return work.why->status != STATUS_OK ? work.why->status : drives_status(&drives);
}
