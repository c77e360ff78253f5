/* The commands that change something: from their options to src/job. */
#include <unistd.h>

#include "cli/parse.h"
#include "cli/values.h"
#include "job/blunt.h"
#include "job/each.h"
#include "job/move.h"
#include "job/recover.h"
#include "job/register.h"
#include "job/release.h"
#include "job/reserve.h"
#include "job/run.h"
#include "verify/outsider.h"
#include "verify/verify.h"

static bool read_also(struct drive *drive, const struct arguments *arguments,
                      struct port also[PR_OUT_MAX_PORTS])
{
    for (size_t i = 0; i < arguments->also_count; i++)
        if (!values_port(drive, OPT_ALSO, arguments->also[i], &also[i]))
            return false;
    return true;
}

static bool act_register(struct operation *operation, const void *context)
{
    const struct arguments *arguments = context;
    struct port also[PR_OUT_MAX_PORTS];
    const struct register_options options = {arguments->given & WITH(FORCE),
                                             arguments->given & WITH(ALL_TARGET_PORTS), also,
                                             arguments->also_count};
    return read_also(operation->drive, arguments, also) && register_path(operation, options);
}

/* A port is read twice: to refuse it before anything is sent, and again once the path is settled. */
int handle_register(struct invocation *invocation)
{
    struct port also[PR_OUT_MAX_PORTS];
    for (size_t i = 0; i < invocation->drives.count; i++)
        if (!read_also(&invocation->drives.list[i], &invocation->arguments, also))
            return STATUS_USAGE;
    return each_drive(&invocation->operations, act_register, &invocation->arguments);
}

static bool act_unregister(struct operation *operation, const void *context)
{
    (void)context;
    return unregister(operation);
}

int handle_unregister(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_unregister, NULL);
}

int handle_reserve(struct invocation *invocation)
{
    reserve(&invocation->operations, invocation->arguments.values[OPT_WAIT]);
    return invocation_status(invocation);
}

static bool act_release(struct operation *operation, const void *context)
{
    const struct arguments *arguments = context;
    return release(operation, arguments->given & WITH(KEEP_REGISTRATION));
}

int handle_release(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_release, &invocation->arguments);
}

int handle_run(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    const struct run_request request = {
        arguments->values[OPT_WAIT], (int)arguments->values[OPT_CONFLICT_EXIT_CODE],
        arguments->given & WITH(STOP_IF_LOST), invocation->session.dry_run ? NULL : arguments->user_command};
    return run(&invocation->operations, &request, &invocation->command_status);
}

static bool read_destination(struct drive *drive, const struct arguments *arguments, enum option_id port,
                             enum option_id key, enum option_id target_port, struct destination *to)
{
    *to = (struct destination){.key = arguments->values[key],
                               .has_target_port = arguments->words[target_port] != NULL,
                               .target_port = (uint16_t)arguments->values[target_port]};
    return !arguments->words[port] || values_port(drive, port, arguments->words[port], &to->port);
}

static bool act_move(struct operation *operation, const void *context)
{
    const struct arguments *arguments = context;
    struct destination to;
    return read_destination(operation->drive, arguments, OPT_TO, OPT_TO_KEY, OPT_TARGET_PORT, &to) &&
           move(operation, to, arguments->given & WITH(UNREGISTER));
}

int handle_move(struct invocation *invocation)
{
    struct destination to;
    if (!read_destination(invocation->drives.list, &invocation->arguments, OPT_TO, OPT_TO_KEY,
                          OPT_TARGET_PORT, &to))
        return STATUS_USAGE;
    return each_drive(&invocation->operations, act_move, &invocation->arguments);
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
    struct session *session = &invocation->session;
    const uint64_t *values = arguments->values;
    struct drive *devices = invocation->drives.list;
    const bool from_tape = devices[COPY_SOURCE].observer.path.identity.type == DEVICE_TAPE;
    const bool to_tape = devices[COPY_DEST].observer.path.identity.type == DEVICE_TAPE;
    const char *fault = check_copy(arguments, from_tape, to_tape);
    if (fault) {
        parse_refuse(arguments, &session->journal.failure, fault);
        return STATUS_USAGE;
    }

    struct copy_options options = {
        .bytes = values[OPT_BYTES],
        .lba = values[OPT_LBA],
        .record_size = from_tape || to_tape ? (uint32_t)values[OPT_BLOCK_SIZE] : 0,
        .filemarks = to_tape ? (uint32_t)values[OPT_FILEMARKS] : 0,
        .prepare = arguments->words[OPT_PREPARE],
        .lock_source = arguments->given & WITH(LOCK_SOURCE),
        .lock_dest = arguments->given & WITH(LOCK_DEST),
    };
    if (!read_destination(&devices[from_tape && !to_tape ? COPY_SOURCE : COPY_DEST], arguments,
                          OPT_MANAGER_PORT, OPT_MANAGER_KEY, OPT_MANAGER_TARGET_PORT, &options.manager))
        return STATUS_USAGE;
    if (isatty(STDERR_FILENO) && !session->quiet && !session->dry_run)
        invocation->copy.show = report_progress;
    return copy(&invocation->operations, &options, &invocation->copy);
}

static bool act_recover(struct operation *operation, const void *context)
{
    const struct arguments *arguments = context;
    struct recover_options options = {.keep = arguments->given & WITH(KEEP),
                                      .reset = arguments->given & WITH(RESET),
                                      .registrations = arguments->given & WITH(REGISTRATIONS),
                                      .observe = arguments->values[OPT_OBSERVE],
                                      .idle = arguments->values[OPT_IDLE]};
    return values_holder(operation->drive, arguments, &options.holder) && recover(operation, &options);
}

int handle_recover(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_recover, &invocation->arguments);
}

static bool act_preempt(struct operation *operation, const void *context)
{
    const struct arguments *arguments = context;
    struct named_holder holder;
    return values_holder(operation->drive, arguments, &holder) &&
           preempt(operation, &holder, arguments->given & WITH(ABORT));
}

int handle_preempt(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_preempt, &invocation->arguments);
}

static bool act_clear(struct operation *operation, const void *context)
{
    (void)context;
    return clear(operation);
}

int handle_clear(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_clear, NULL);
}

static bool act_replace_lost(struct operation *operation, const void *context)
{
    (void)context;
    return replace_lost(operation);
}

int handle_replace_lost(struct invocation *invocation)
{
    return each_drive(&invocation->operations, act_replace_lost, NULL);
}

int handle_verify(struct invocation *invocation)
{
    struct verification *verification = &invocation->verification;
    struct drive *drive = invocation->drives.list;
    if (!invocation->session.json && !invocation->session.quiet)
        verification->show_setup = report_setup;
    if (command_changes(&invocation->arguments))
        verify(invocation->operations.list, verification);
    else if (drive->found)
        verify_as_outsider(drive, verification);
    return invocation_status(invocation);
}
