/* The commands that make one change to each drive, and end. */
#include "cli/values.h"
#include "drive/acquire.h"
#include "drive/evict.h"
#include "drive/local.h"
#include "drive/recover.h"
#include "drive/registration.h"
#include "drive/reservation.h"
#include "host/naming.h"

/* Under the drive's local lock; a failure is undone, and does not stop the next drive. */
static int change_each(const struct invocation *invocation,
                       int (*act)(struct drive *, const struct arguments *))
{
    for (size_t i = 0; i < invocation->drives.count; i++) {
        struct drive *drive = &invocation->drives.list[i];
        const struct drives one = {drive, 1};
        if (local_enter(&one, false) || act(drive, &invocation->arguments))
            reservation_undo(drive);
        else
            local_adopt(drive, drive->debt.reservation || invocation->arguments.given & WITH(KEEP));
        local_leave(&one);
    }
    return drives_status(&invocation->drives);
}

static enum pr_type type_of(const struct arguments *arguments)
{
    return (enum pr_type)arguments->values[OPT_TYPE];
}

static int read_also(struct drive *drive, const struct arguments *arguments,
                     struct port also[PR_OUT_MAX_PORTS])
{
    int status = STATUS_OK;
    for (size_t i = 0; i < arguments->also_count && !status; i++)
        status = values_port(drive, OPT_ALSO, arguments->also[i], &also[i]);
    return status;
}

static int act_register(struct drive *drive, const struct arguments *arguments)
{
    struct port also[PR_OUT_MAX_PORTS];
    const struct register_options options = {arguments->given & WITH(FORCE),
                                             arguments->given & WITH(ALL_TARGET_PORTS), also,
                                             arguments->also_count};
    const int status = read_also(drive, arguments, also);
    return status ? status : registration_register(drive, options);
}

int handle_register(struct invocation *invocation)
{
    struct port also[PR_OUT_MAX_PORTS];
    for (size_t i = 0; i < invocation->drives.count; i++)
        if (read_also(&invocation->drives.list[i], &invocation->arguments, also))
            return STATUS_USAGE;
    return change_each(invocation, act_register);
}

static int act_unregister(struct drive *drive, const struct arguments *arguments)
{
    (void)arguments;
    return registration_unregister(drive);
}

int handle_unregister(struct invocation *invocation)
{
    return change_each(invocation, act_unregister);
}

int handle_reserve(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    const int status = acquire(&(struct acquisition){
        .drives = invocation->drives, .type = type_of(arguments), .patience = arguments->values[OPT_WAIT]});
    for (size_t i = 0; i < invocation->drives.count && !status; i++) {
        struct drive *drive = &invocation->drives.list[i];
        local_adopt(drive, true);
        drive_done(drive, "%s (%s) as %s", drive->debt.reservation ? "reserved" : "already reserved",
                   type_name(type_of(arguments)),
                   naming_text(&invocation->session.names, drive->key, NULL).s);
    }
    return status;
}

static int act_release(struct drive *drive, const struct arguments *arguments)
{
    return reservation_release(drive, arguments->given & WITH(KEEP_REGISTRATION));
}

int handle_release(struct invocation *invocation)
{
    return change_each(invocation, act_release);
}

static int read_destination(struct drive *drive, const struct arguments *arguments, struct destination *to)
{
    *to = (struct destination){.key = arguments->values[OPT_TO_KEY],
                               .target_port = (uint16_t)arguments->values[OPT_TARGET_PORT]};
    return values_port(drive, OPT_TO, arguments->words[OPT_TO], &to->port);
}

static int act_move(struct drive *drive, const struct arguments *arguments)
{
    struct destination to;
    const int status = read_destination(drive, arguments, &to);
    return status ? status : move_command(drive, to, arguments->given & WITH(UNREGISTER));
}

int handle_move(struct invocation *invocation)
{
    const int status =
        read_destination(invocation->drives.list, &invocation->arguments, &(struct destination){0});
    return status ? status : change_each(invocation, act_move);
}

static int act_recover(struct drive *drive, const struct arguments *arguments)
{
    return recover(drive, &(struct recover_options){.holder_given = arguments->given & WITH(HOLDER),
                                                    .holder = arguments->values[OPT_HOLDER],
                                                    .keep = arguments->given & WITH(KEEP),
                                                    .reset = arguments->given & WITH(RESET),
                                                    .registrations = arguments->given & WITH(REGISTRATIONS),
                                                    .type = type_of(arguments),
                                                    .observe = arguments->values[OPT_OBSERVE]});
}

int handle_recover(struct invocation *invocation)
{
    return change_each(invocation, act_recover);
}

static int act_preempt(struct drive *drive, const struct arguments *arguments)
{
    return evict_command_preempt(drive, arguments->values[OPT_HOLDER], arguments->given & WITH(ABORT),
                                 type_of(arguments));
}

int handle_preempt(struct invocation *invocation)
{
    return change_each(invocation, act_preempt);
}

static int act_clear(struct drive *drive, const struct arguments *arguments)
{
    (void)arguments;
    return evict_command_clear(drive);
}

int handle_clear(struct invocation *invocation)
{
    return change_each(invocation, act_clear);
}

static int act_replace_lost(struct drive *drive, const struct arguments *arguments)
{
    return evict_command_replace_lost(drive, type_of(arguments));
}

int handle_replace_lost(struct invocation *invocation)
{
    return change_each(invocation, act_replace_lost);
}
