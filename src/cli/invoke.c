#include "cli/invoke.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/ask.h"
#include "cli/help.h"
#include "cli/parse.h"
#include "cli/values.h"
#include "drive/acquire.h"
#include "drive/resolve.h"
#include "drive/state.h"

/* A query goes on with the drives that it found. A change starts only if all are fit. */
static int find_drives(struct invocation *invocation)
{
    struct arguments *arguments = &invocation->arguments;
    const struct command *command = arguments->command;
    struct drives *drives = &invocation->drives;
    if (command->operands == OPERANDS_NONE)
        return STATUS_OK;
    if (command->operands == OPERANDS_COPY)
        arguments->operands[arguments->operand_count++] = (char *)arguments->words[OPT_MANAGER];
    int status =
        resolve_operands(&invocation->session, arguments->operands, arguments->operand_count, drives);
    if (status || !command_changes(command))
        return status;

    const bool tapes_only = command->options & ~arguments->given & WITH(ANY_DEVICE);
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++)
        if (drive->found && tapes_only && !path_is_tape_or_changer(&drive->path))
            journal_fail(&drive->journal, STATUS_NO_DEVICE,
                         "this is a %s (%s %s), not a tape drive or changer\nA cluster may depend on its "
                         "reservations. If you do mean it, add --any-device.",
                         path_kind(&drive->path).s, drive->path.identity.vendor,
                         drive->path.identity.product);
    status = drives_status(drives);
    if (status && drives->count > 1)
        journal_notice(&invocation->session.journal, "nothing was sent to any of the drives");
    if (!status && command->operands != OPERANDS_COPY)
        resolve_drop_repeats(drives);
    return status;
}

static int act(struct invocation *invocation)
{
    struct session *session = &invocation->session;
    int status = parse_check(&invocation->arguments, &session->journal);
    if (!status)
        names_load(&session->names, &session->journal);
    status = status ? status : values_read(invocation);
    status = status ? status : find_drives(invocation);
    status = status ? status : invocation->arguments.command->handler(invocation);
    for (size_t i = 0; i < invocation->drives.count && session->json; i++)
        if (invocation->drives.list[i].supposed)
            state_look(&invocation->drives.list[i]);
    return status;
}

/* Whoever does not get to hear of a reservation is not going to release it. */
static int check_output(struct invocation *invocation, bool written, int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout) && written)
        return status;
    const int error = errno ? errno : EIO;
    struct drives *drives = &invocation->drives;
    journal_print(&invocation->session.journal, "cannot write to standard output: %s", strerror(error));
    for (struct drive *drive = drives->list; drive && drive < drives->list + drives->count; drive++) {
        if (invocation->session.policy.dry_run || (!drive->debt.reservation && !drive->debt.registration)) {
            for (size_t i = 0; i < drive->result.count; i++)
                journal_print(&drive->journal, "%s", drive->result.list[i]);
        } else {
            const int undone = acquire_undo(&(struct drives){drive, 1});
            journal_print(&drive->journal, "%s",
                          undone ? drive->journal.failure.message.s
                                 : "so what this path gained was given up again");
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
    int status = parse_arguments(argc, argv, &invocation.arguments, &invocation.session.journal);
    if (!status && arguments->given & (WITH(HELP) | WITH(VERSION))) {
        if (arguments->given & WITH(HELP))
            help_print(arguments->command);
        else
            puts(PACKAGE " " PACKAGE_VERSION);
        status = check_output(&invocation, true, status);
    } else {
        status = show(&invocation, status ? status : act(&invocation));
    }
    drives_free(&invocation.drives);
    session_free(&invocation.session);
    free(invocation.arguments.operands);
    return status;
}
