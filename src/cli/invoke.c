#include "cli/invoke.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "change/undo.h"
#include "cli/ask.h"
#include "cli/help.h"
#include "cli/parse.h"
#include "cli/values.h"
#include "host/names.h"
#include "job/reserve.h"

/* A change starts only if all of its drives are fit. */
static int check_drives(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    struct drives *drives = &invocation->drives;
    const bool tapes_only = arguments->command->options & ~arguments->given & WITH(ANY_DEVICE);
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++) {
        const struct path *path = &drive->observer.path;
        if (drive->found && tapes_only && !path_is_tape_or_changer(path))
            fail(&drive->journal.failure, STATUS_NO_DEVICE,
                 "this is a %s (%s %s), not a tape drive or changer\nA cluster may depend on its "
                 "reservations. If you do mean it, add --any-device.",
                 path_kind(path).s, path->identity.vendor, path->identity.product);
    }
    const int status = drives_status(drives);
    if (status && drives->count > 1)
        journal_notice(&invocation->session.journal, "nothing was sent to any of the drives");
    return status;
}

static int act(struct invocation *invocation)
{
    struct arguments *arguments = &invocation->arguments;
    struct session *session = &invocation->session;
    struct journal *journal = &session->journal;
    if (!parse_check(arguments, &journal->failure))
        return journal->failure.status;
    names_load(&session->machine.names, journal);
    if (!values_read(invocation, &journal->failure))
        return journal->failure.status;

    const struct command *command = arguments->command;
    const bool changes = command_changes(arguments), copies = command->operands == OPERANDS_COPY;
    if (copies)
        arguments->operands[arguments->operand_count++] = (char *)arguments->words[OPT_MANAGER];
    if (arguments->operand_count > 0 &&
        !drives_from_operands(&session->machine, arguments->operands, arguments->operand_count,
                              changes && !copies, &invocation->drives, journal))
        return journal->failure.status;
    /* A query goes on with the drives that it found, and is never given the means to change them. */
    if (!changes)
        return command->handler(invocation);

    if (check_drives(invocation) != STATUS_OK)
        return drives_status(&invocation->drives);
    if (!operations_make(session, &invocation->drives, &invocation->operations))
        return journal->failure.status;
    const int status = command->handler(invocation);
    operations_publish(&invocation->operations);
    return status;
}

/* Whoever does not get to hear of a reservation is not going to release it. */
static int check_output(struct invocation *invocation, bool written, int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout) && written)
        return status;
    const int error = errno ? errno : EIO;
    const struct operations *operations = &invocation->operations;
    journal_print(&invocation->session.journal, "cannot write to standard output: %s", strerror(error));
    for (size_t at = 0; at < operations->count && !invocation->session.dry_run; at++) {
        struct operation *operation = &operations->list[at];
        const struct drive *drive = operation->drive;
        if (!undo_is_owed(&operation->change)) {
            for (size_t i = 0; i < drive->result.count; i++)
                journal_print(&drive->journal, "%s", drive->result.list[i]);
        } else if (reserve_undo_all(&(struct operations){operation, 1})) {
            journal_print(&drive->journal, "so what this path gained was given up again");
        }
    }
    return status ? status : status_of_errno(error);
}

static int show(struct invocation *invocation, int status)
{
    const struct command *command = invocation->arguments.command;
    const struct report report = {
        .form = command ? command->form : FORM_RESULT,
        .session = &invocation->session,
        .drives = &invocation->drives,
        .status = status,
        .command_status = invocation->command_status,
        .copy = &invocation->copy,
        .verification = &invocation->verification,
        .layout = &invocation->arguments.layout,
    };
    bool written = true;
    if (invocation->arguments.given & WITH(JSON))
        written = report_json(&report);
    else
        report_text(&report);
    status = check_output(invocation, written, status);
    report_failures(&report);
    return status;
}

int invoke(int argc, char **argv)
{
    struct invocation invocation = {.session.confirm = ask_user, .command_status = -1};
    const struct arguments *arguments = &invocation.arguments;
    struct failure *why = &invocation.session.journal.failure;
    int status = parse_arguments(argc, argv, &invocation.arguments, why) ? STATUS_OK : why->status;
    if (!status && arguments->given & (WITH(HELP) | WITH(VERSION))) {
        if (arguments->given & WITH(HELP))
            help_print(arguments->command);
        else
            puts(PACKAGE " " PACKAGE_VERSION);
        status = check_output(&invocation, true, status);
    } else {
        status = show(&invocation, status ? status : act(&invocation));
    }
    struct machine *machine = &invocation.session.machine;
    operations_free(&invocation.operations);
    drives_free(&invocation.drives);
    verification_free(&invocation.verification);
    dry_run_free(&invocation.dry_run);
    inventory_free(&machine->inventory);
    usage_forget(&machine->usage);
    names_free(&machine->names);
    lines_free(&invocation.session.journal.notices);
    free(invocation.arguments.operands);
    return status;
}
