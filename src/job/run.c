#include "job/run.h"

#include <stdlib.h>

#include "base/signals.h"
#include "change/step.h"
#include "change/undo.h"
#include "host/st.h"
#include "job/leftover.h"
#include "job/note.h"
#include "job/reserve.h"
#include "local/child.h"
#include "rules/failures.h"
#include "rules/leftover.h"
#include "rules/loss.h"
#include "wire/key.h"

const char run_no_tape_node[] = "/dev/null/no-tape-node";

void run_set_node(const char *variable, struct drive *drive)
{
    const struct path *path = &drive->observer.path;
    char node[NODE_SIZE];
    if (path->identity.type != DEVICE_TAPE) {
        setenv(variable, path->node[0] ? path->node : path->sg, 1);
    } else if (path_tape_node(path, node)) {
        setenv(variable, node, 1);
    } else {
        setenv(variable, run_no_tape_node, 1);
        journal_notice(
            &drive->journal,
            "the drive has no tape node here (%s), so a command that uses $%s will fail; the sg node, %s, "
            "is not for reading and writing",
            path->node[0] ? text_format("%s is missing", path->node).s : "no tape driver has it", variable,
            path->sg);
    }
}

void run_set_tape(struct drive *drive)
{
    if (!drive) {
        unsetenv("TAPE");
        unsetenv("TAPEPR_SG");
        return;
    }
    run_set_node("TAPE", drive);
    setenv("TAPEPR_SG", drive->observer.path.sg, 1);
}

/* Starts the command that child_prepare holds back, and waits for its end. */
static bool supervise(struct session *session, const struct operations *operations, struct child *child,
                      struct loss_watch *watch, int *status)
{
    struct failure *why = &session->journal.failure;
    bool may_start = true;
    for (size_t i = 0; i < operations->count && may_start; i++)
        may_start = note_command(&operations->list[i], &child->process);
    may_start = may_start && signals_check(why);
    operations_leave(operations);
    if (!may_start || (watch && !loss_watch_start(watch, child, why))) {
        child_cancel(child);
        return false;
    }

    struct lines addresses = {0};
    for (size_t i = 0; i < operations->count; i++)
        lines_add(&addresses, operations->list[i].drive->observer.path.address);
    const bool has_run = child_run(child, &addresses, &session->journal, status, why);
    lines_free(&addresses);
    if (watch)
        loss_watch_end(watch);
    return has_run;
}

/*
 * A link that has been down for long comes back with new addresses and nodes, and the old ones may even be
 * another drive's by then. The drive goes by the ports, so the path with the same ports still has the
 * reservation.
 */
static void follow_paths(struct session *session, const struct operations *operations)
{
    inventory_free(&session->machine.inventory);
    for (size_t i = 0; i < operations->count; i++) {
        struct observer *observer = operations->list[i].change.observer;
        if (observer_open(observer, &(struct failure){0}))
            continue;
        const struct paths paths = inventory_unit(&session->machine.inventory, &observer->path);
        for (const struct path *path = paths.list; path < paths.list + paths.count; path++)
            if (path->online && path->sg[0] &&
                leftover_is_same_nexus(path, &observer->path.port, observer->path.identity.target_port))
                observer_follow(observer, path);
    }
}

int run_command(struct session *session, const struct operations *operations, char *const argv[],
                struct loss_watch *watch)
{
    const struct failure *why = &session->journal.failure;
    for (size_t i = 0; i < operations->count; i++) {
        change_pause(&operations->list[i].change);
        operations->list[i].drive->journal.attentions = (struct attentions){0};
    }
    setenv("TAPEPR_KEY", key_text(session->terms.key).s, 1);

    struct child child;
    int status = STATUS_OK;
    if (!child_prepare(&child, argv, !session->json, &session->journal.failure) ||
        !supervise(session, operations, &child, watch, &status))
        status = why->status ? why->status
                             : drives_status(&(struct drives){operations->list->drive, operations->count});
    usage_forget(&session->machine.usage);
    follow_paths(session, operations);
    return status;
}

static bool fail_lost(struct operation *operation, const struct snapshot *before, bool is_held_again)
{
    struct journal *journal = &operation->drive->journal;
    const struct snapshot *now = &operation->change.now;
    const struct text cause = is_held_again ? text_format("This path has got it back since.")
                                            : words_loss(&journal->attentions, before, now);
    journal_syslog(journal, "drive %s: a job lost its reservation. %s",
                   operation->change.observer->path.identity.serial, cause.s);
    return fail(operation_why(operation), STATUS_CONFLICT,
                "the reservation was taken away while the command ran%s: do not trust what it wrote or "
                "read\n%s\nThe drive is now %s.",
                operation->was_seen_lost ? ", so that was stopped" : "", cause.s, words_state(now).s);
}

bool run_check_still_held(struct operation *operation)
{
    struct change *change = &operation->change;
    struct journal *journal = &operation->drive->journal;
    struct failure *why = operation_why(operation);
    const struct snapshot before = change->now;

    /* Others hold the lock only until they see our job. If one does not let go, releasing matters more. */
    struct failure failure = {0};
    if (!lock_take(&operation->lock, LOCK_PATIENCE, &failure))
        journal_notice(journal, "%s; going on", failure.message.s);

    bool held;
    failure = (struct failure){0};
    const bool is_known = step_check_held(change, &held, &failure);
    if (operation->was_seen_lost || (is_known && !held))
        return fail_lost(operation, &before, held);
    if (!is_known) {
        fail_with(why, &failure);
        return failure_add(why, "So it is not known whether the reservation lasted; unless it did, do not "
                                "trust what the command wrote or read.");
    }

    /* A reservation outlasts a reset, and with APTPL a power failure, but the tape's position and buffer do
     * not. */
    const bool lost_power = journal->attentions.powered_on || loss_of_power(&before, &change->now);
    if (lost_power || journal->attentions.reset) {
        const char *event = lost_power ? "lost its power" : "was reset";
        journal_notice(
            journal,
            "the drive %s while the command ran; the reservation lasted, but check what it wrote or read",
            event);
        journal_syslog(journal, "drive %s %s while a job had it", change->observer->path.identity.serial,
                       event);
    }
    const struct outcome *unit_ready = &change->now.replies.probes.unit_ready;
    return device_check_deferred(journal, why) &&
           (!outcome_is_drive_error(unit_ready) || fail_drive_error(unit_ready, why));
}

/* Through the job's own path if that works, else through another. What is left stays in the note for the next
 * job. */
static void give_up(struct operation *operation)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation), trouble = {0};
    const bool has_path_failed = failure_is_of_path(why);

    bool is_free = has_path_failed && undo_is_owed(change) && leftover_free_elsewhere(operation, why);
    is_free = is_free || undo_try(change, &trouble);
    if (!is_free && !has_path_failed && failure_is_of_path(&trouble)) {
        is_free = leftover_free_elsewhere(operation, &trouble);
        if (is_free)
            fail_with(why, &trouble);
    }

    if (!is_free) {
        undo_explain(change, &trouble, why);
        note_leave_debt(operation);
        return;
    }
    undo_keep_gains(change);
    note_end_job(operation);
    if (!operation->found_held)
        note_release(operation);
}

static void finish(const struct operations *operations)
{
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        run_check_still_held(operation);
        if (note_is_kept(operation)) {
            note_keep_reserved(operation);
            journal_notice(&operation->drive->journal,
                           "it stays reserved, since a copy manager may still be at work. Afterwards: %s",
                           words_command(&operation->change.now, "release").s);
        }
        give_up(operation);
        device_check_deferred(&operation->drive->journal, operation_why(operation));
    }
}

int run(const struct operations *operations, const struct run_request *request, int *command_status)
{
    struct session *session = operations->list->session;
    const struct drives drives = operations_drives(operations);
    if (!reserve_all(&(struct reservation_request){.operations = *operations,
                                                   .purpose = FOR_RUN,
                                                   .opens_tape = true,
                                                   .patience = request->patience})) {
        const int status =
            session->journal.failure.status ? session->journal.failure.status : drives_status(&drives);
        return status == STATUS_CONFLICT || (status == STATUS_IN_USE && request->patience)
                   ? request->conflict_status
                   : status;
    }
    struct loss_watch watch = {0};
    if ((request->stops_if_lost && !loss_watch_prepare(&watch, operations)) || !request->argv) {
        loss_watch_free(&watch);
        reserve_undo_all(operations);
        return drives_status(&drives);
    }

    struct drive *first_tape = drives.list;
    while (first_tape->observer.path.identity.type != DEVICE_TAPE &&
           first_tape + 1 < drives.list + drives.count)
        first_tape++;
    run_set_tape(first_tape);
    *command_status = run_command(session, operations, request->argv, request->stops_if_lost ? &watch : NULL);
    loss_watch_free(&watch);
    finish(operations);
    const int status = drives_status(&drives);
    return status == STATUS_CONFLICT || *command_status == STATUS_OK ? status : *command_status;
}
