/* The commands that hold drives while something else works: run and copy. */
#include <stdlib.h>
#include <unistd.h>

#include "cli/parse.h"
#include "cli/values.h"
#include "drive/acquire.h"
#include "drive/explain.h"
#include "drive/local.h"
#include "drive/run.h"

/* Returns the first failure: of a reservation that did not last, or of releasing. */
static int finish_run(const struct drives *drives, enum pr_type type)
{
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++) {
        run_check_still_held(drive, type);
        if (local_is_kept(drive)) {
            local_keep(drive);
            journal_notice(&drive->journal,
                           "it stays reserved, since a copy manager may still be at work. Afterwards: %s",
                           explain_command(drive, "release").s);
        }
    }
    acquire_undo(drives);
    return drives_status(drives);
}

int handle_run(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    const struct drives *drives = &invocation->drives;
    const enum pr_type type = (enum pr_type)arguments->values[OPT_TYPE];
    int status = acquire(&(struct acquisition){
        .drives = *drives, .purpose = FOR_RUN, .type = type, .patience = arguments->values[OPT_WAIT]});
    if (status == STATUS_CONFLICT || (status == STATUS_IN_USE && arguments->values[OPT_WAIT]))
        return (int)arguments->values[OPT_CONFLICT_EXIT_CODE];
    if (status || invocation->session.policy.dry_run)
        return status ? status : acquire_undo(drives);

    const struct drive *first = drives->list;
    while (first->path.identity.type != DEVICE_TAPE && first + 1 < drives->list + drives->count)
        first++;
    setenv("TAPE", run_node(first), 1);
    invocation->command_status =
        run_command(&invocation->session, drives, arguments->user_command, !invocation->session.json);
    status = finish_run(drives, type);
    return status == STATUS_CONFLICT || invocation->command_status == STATUS_OK ? status
                                                                                : invocation->command_status;
}

static const char *check_copy(const struct arguments *arguments, bool from_tape, bool to_tape)
{
    const uint64_t given = arguments->given;
    if (from_tape && !(given & WITH(BYTES)))
        return "a copy from tape needs --bytes: a tape does not say how much it holds";
    if (from_tape && to_tape && given & WITH(LBA))
        return "--lba means nothing from tape to tape";
    if (!to_tape && given & WITH(FILEMARKS))
        return "--filemarks means nothing unless the destination is a tape";
    return !from_tape && !to_tape && given & WITH(BLOCK_SIZE) ? "--block-size means nothing from disk to disk"
                                                              : NULL;
}

int handle_copy(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    const uint64_t *values = arguments->values;
    struct drive *devices = invocation->drives.list;
    const bool from_tape = devices[COPY_SOURCE].path.identity.type == DEVICE_TAPE;
    const bool to_tape = devices[COPY_DEST].path.identity.type == DEVICE_TAPE;
    const char *fault = check_copy(arguments, from_tape, to_tape);
    if (fault)
        return parse_refuse(arguments, &invocation->session.journal, fault);

    struct copy_options options = {
        .manager = {.key = values[OPT_MANAGER_KEY], .target_port = (uint16_t)values[OPT_MANAGER_TARGET_PORT]},
        .bytes = values[OPT_BYTES],
        .lba = values[OPT_LBA],
        .record_size = from_tape || to_tape ? (uint32_t)values[OPT_BLOCK_SIZE] : 0,
        .filemarks = to_tape ? (uint32_t)values[OPT_FILEMARKS] : 0,
        .prepare = arguments->words[OPT_PREPARE],
        .lock_source = arguments->given & WITH(LOCK_SOURCE),
        .lock_dest = arguments->given & WITH(LOCK_DEST),
        .keep_stdout = !invocation->session.json,
        .show_progress = isatty(STDERR_FILENO) && !invocation->session.quiet ? report_progress : NULL,
    };
    const char *port = arguments->words[OPT_MANAGER_PORT];
    struct drive *lent = &devices[from_tape && !to_tape ? COPY_SOURCE : COPY_DEST];
    const int status = port ? values_port(lent, OPT_MANAGER_PORT, port, &options.manager.port) : STATUS_OK;
    return status ? status : copy(&invocation->drives, &options, &invocation->copy);
}
