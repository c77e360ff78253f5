#include "job/run.h"

#include <stdlib.h>

#include "base/signals.h"
#include "change/step.h"
#include "host/st.h"
#include "job/note.h"
#include "job/reserve.h"
#include "local/child.h"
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

int run_command(struct session *session, const struct operations *operations, char *const argv[])
{
    struct lines addresses = {0};
    for (size_t i = 0; i < operations->count; i++) {
        change_pause(&operations->list[i].change);
        lines_add(&addresses, operations->list[i].drive->observer.path.address);
    }
    setenv("TAPEPR_KEY", key_text(session->terms.key).s, 1);

    struct child child;
    struct failure *why = &session->journal.failure;
    int status = STATUS_OK;
    if (!child_prepare(&child, argv, !session->json, why)) {
        status = why->status;
    } else {
        for (size_t i = 0; i < operations->count && status == STATUS_OK; i++)
            if (!note_command(&operations->list[i], &child.process))
                status = operation_why(&operations->list[i])->status;
        if (status == STATUS_OK && !signals_check(&session->journal.failure))
            status = session->journal.failure.status;
        operations_leave(operations);
        if (status != STATUS_OK)
            child_cancel(&child);
        else if (!child_run(&child, &addresses, &session->journal, &status, why))
            status = why->status;
    }
    lines_free(&addresses);
    usage_forget(&session->machine.usage);
    return status;
}

bool run_check_still_held(struct operation *operation, unsigned flags)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);

    /* Others hold the lock only until they see our job. If one does not let go, releasing matters more. */
    struct failure aside = {0};
    if (!lock_take(&operation->lock, LOCK_PATIENCE, &aside))
        journal_notice(&operation->drive->journal, "%s; going on", aside.message.s);

    bool held;
    if (!step_check_held(change, flags, &held, why))
        return failure_add(why, "So it is not known whether the reservation lasted.");
    if (!held) {
        fail(why, STATUS_CONFLICT,
             "the reservation was taken away while the command ran: do not trust what it wrote or read\nThe "
             "drive is now %s.",
             words_state(&change->now).s);
        if (!state_is_held(change->now.state) && !change->now.own_key)
            failure_add(
                why,
                "The cause may be the command itself: LTFS, and other software that reserves for itself, "
                "replaces the key and unregisters when it ends. See tapepr-recipes(7).");
        return false;
    }
    return device_check_deferred(&operation->drive->journal, why);
}

static void finish(const struct operations *operations)
{
    struct operation *const end = operations->list + operations->count;
    for (struct operation *operation = operations->list; operation < end; operation++) {
        /* If the command has changed the cartridge, the next job's st must hear of that. */
        run_check_still_held(operation, LOOK_FOR_JOB);
        if (note_is_kept(operation)) {
            note_keep_reserved(operation);
            journal_notice(&operation->drive->journal,
                           "it stays reserved, since a copy manager may still be at work. Afterwards: %s",
                           words_command(&operation->change.now, "release").s);
        }
    }
    reserve_undo_all(operations);
    for (struct operation *operation = operations->list; operation < end; operation++)
        device_check_deferred(&operation->drive->journal, operation_why(operation));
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
    if (!request->argv) {
        reserve_undo_all(operations);
        return drives_status(&drives);
    }

    struct drive *first_tape = drives.list;
    while (first_tape->observer.path.identity.type != DEVICE_TAPE &&
           first_tape + 1 < drives.list + drives.count)
        first_tape++;
    run_set_tape(first_tape);
    *command_status = run_command(session, operations, request->argv);
    finish(operations);
    const int status = drives_status(&drives);
    return status == STATUS_CONFLICT || *command_status == STATUS_OK ? status : *command_status;
}
