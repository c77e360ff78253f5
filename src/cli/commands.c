#include "cli/commands.h"

#define CHANGE (WITH(DRY_RUN) | WITH(PERSIST) | WITH(NO_PERSIST) | WITH(ANY_DEVICE))
#define OTHER_KEY (WITH(OLD_KEY) | WITH(FORCE))

const struct command command_table[] = {
    {
        .name = "list",
        .group = GROUP_LOOK,
        .handler = handle_list,
        .operands = OPERANDS_NONE,
        .form = FORM_TABLE,
        .options = WITH(OUTPUT) | WITH(NOHEADINGS) | WITH(RAW) | WITH(PROBE),
        .summary = "show every tape drive and changer, and who holds it",
        .details = "A * marks the path that holds a drive. A drive that has not answered after\n"
                   "--timeout (here 5 seconds) is shown as unknown.",
        .examples = "tapepr list -o +label,held,idle\n"
                    "tapepr list -o serial,state --noheadings --raw\n",
    },
    {
        .name = "status",
        .group = GROUP_LOOK,
        .handler = handle_status,
        .operands = OPERANDS_MANY,
        .form = FORM_STATUS,
        .options = WITH(EXPECT) | WITH(WAIT) | WITH(PROBE),
        .summary = "show the state, reservation and registrations",
        .details = "Exits 0 whoever holds the drive. --wait goes with --expect.",
        .examples = "tapepr status /dev/nst0 --expect free --wait 10m\n",
    },
    {
        .name = "capabilities",
        .group = GROUP_LOOK,
        .handler = handle_capabilities,
        .operands = OPERANDS_MANY,
        .form = FORM_CAPABILITIES,
        .options = WITH(PROBE),
        .summary = "show the types and flags that a drive supports",
    },
    {
        .name = "id",
        .group = GROUP_LOOK,
        .handler = handle_id,
        .operands = OPERANDS_OPTIONAL,
        .form = FORM_IDENTITY,
        .options = WITH(PROBE),
        .summary = "show this host's key, and its ports to a drive",
        .details = "With a drive, it prints all that `tapepr move` on another host needs.",
        .examples = "tapepr id --key host:media1\n",
    },
    {
        .name = "register",
        .group = GROUP_USE,
        .handler = handle_register,
        .operands = OPERANDS_MANY,
        .form = FORM_RESULT,
        .options = CHANGE | OTHER_KEY | WITH(ALL_TARGET_PORTS) | WITH(ALSO),
        .summary = "register this path, or change its key",
        .details = "--old-key changes that key to ours. --force is REGISTER AND IGNORE EXISTING KEY.",
        .examples = "tapepr register /dev/nst0 --old-key a1 --key b2\n",
    },
    {
        .name = "unregister",
        .group = GROUP_USE,
        .handler = handle_unregister,
        .operands = OPERANDS_MANY,
        .form = FORM_RESULT,
        .options = CHANGE | OTHER_KEY,
        .summary = "remove this path's registration",
        .details = "A reservation that this path holds ends with it.",
    },
    {
        .name = "reserve",
        .group = GROUP_USE,
        .handler = handle_reserve,
        .operands = OPERANDS_MANY,
        .form = FORM_RESULT,
        .options = CHANGE | OTHER_KEY | WITH(TYPE) | WITH(WAIT) | WITH(PROBE),
        .summary = "register if needed, then reserve",
        .details = "Several drives are reserved all or none.",
        .examples = "tapepr reserve /dev/nst0 /dev/nst1 --wait 1h\n",
    },
    {
        .name = "release",
        .group = GROUP_USE,
        .handler = handle_release,
        .operands = OPERANDS_MANY,
        .form = FORM_RESULT,
        .options = CHANGE | OTHER_KEY | WITH(KEEP_REGISTRATION),
        .summary = "release, then unregister",
        .details = "Exits 24 while anyone else, or another path, holds the drive.",
        .examples = "tapepr release /dev/nst0 --old-key host:oldname\n",
    },
    {
        .name = "run",
        .group = GROUP_USE,
        .handler = handle_run,
        .operands = OPERANDS_AND_COMMAND,
        .form = FORM_RUN,
        .options =
            CHANGE | WITH(TYPE) | WITH(WAIT) | WITH(CONFLICT_EXIT_CODE) | WITH(STOP_IF_LOST) | WITH(PROBE),
        .summary = "reserve, run a command, release",
        .details = "The command gets $TAPE, $TAPEPR_SG and $TAPEPR_KEY. Exits with its status, or\n"
                   "with 24 if the reservation could not be had or was lost meanwhile.\n"
                   "Beware: tar without -f writes to $TAPE, so inside the command `tar -c dir | gzip`\n"
                   "writes to the tape and not to the pipe. Say `tar -cf - dir | ...` there.",
        .examples = "tapepr run /dev/nst0 --wait 1h -- tar -c -C /home .\n",
    },
    {
        .name = "verify",
        .group = GROUP_USE,
        .handler = handle_verify,
        .operands = OPERANDS_ONE,
        .form = FORM_VERIFICATION,
        .options = WITH(OUTSIDER) | WITH(YES) | WITH(DRY_RUN) | WITH(ANY_DEVICE),
        .summary = "show that a reservation really keeps others out",
        .details = "Needs a free drive, shows its plan and asks. It never moves or writes the tape.\n"
                   "Exits 0 if others were kept out, 36 if a check failed, and 9 if that takes a\n"
                   "second host. --outsider, for that host, changes nothing.",
        .examples = "tapepr verify /dev/nst0\n"
                    "tapepr verify HU1234ABCD --outsider\n",
    },
    {
        .name = "move",
        .group = GROUP_LEND,
        .handler = handle_move,
        .operands = OPERANDS_ONE,
        .form = FORM_MOVE,
        .options = CHANGE | WITH(TO) | WITH(TO_KEY) | WITH(TARGET_PORT) | WITH(UNREGISTER),
        .required = WITH(TO),
        .summary = "hand the reservation to another port",
        .details = "`tapepr id DRIVE` on the receiving host prints the options to give.",
        .examples = "tapepr move /dev/nst0 --to fcp,21000024ff000002 --to-key host:media2\n",
    },
    {
        .name = "copy",
        .group = GROUP_LEND,
        .handler = handle_copy,
        .operands = OPERANDS_COPY,
        .form = FORM_COPY,
        .options = (CHANGE & ~WITH(ANY_DEVICE)) | WITH(MANAGER) | WITH(MANAGER_PORT) | WITH(MANAGER_KEY) |
                   WITH(MANAGER_TARGET_PORT) | WITH(BYTES) | WITH(LBA) | WITH(BLOCK_SIZE) | WITH(FILEMARKS) |
                   WITH(PREPARE) | WITH(LOCK_SOURCE) | WITH(LOCK_DEST) | WITH(YES),
        .required = WITH(MANAGER),
        .summary = "have a copy manager copy between tapes and disks",
        .details = "Each tape is reserved, moved to the manager and taken back, with no moment at\n"
                   "which a third host could take it. It shows what it will overwrite, and asks.",
        .examples = "tapepr copy /dev/sdb /dev/nst0 --manager /dev/sg9 --prepare 'mt rewind'\n",
    },
    {
        .name = "diagnose",
        .group = GROUP_RESCUE,
        .handler = handle_diagnose,
        .operands = OPERANDS_MANY,
        .form = FORM_DIAGNOSIS,
        .options = WITH(ALL) | WITH(OBSERVE) | WITH(PROBE),
        .summary = "say why this host cannot use a drive, and what mends it",
        .details = "Changes nothing. Exits 0 if this path can use the drive, 24 if a reservation\nblocks it.",
        .examples = "tapepr diagnose /dev/nst0 --observe 30\n"
                    "tapepr diagnose --all --quiet\n",
    },
    {
        .name = "recover",
        .group = GROUP_RESCUE,
        .handler = handle_recover,
        .operands = OPERANDS_ONE,
        .form = FORM_RESULT,
        .options = CHANGE | OTHER_KEY | WITH(HOLDER) | WITH(KEEP) | WITH(TYPE) | WITH(RESET) |
                   WITH(REGISTRATIONS) | WITH(OBSERVE) | WITH(IDLE) | WITH(YES),
        .summary = "free a stuck drive in the gentlest way that works",
        .details = "Shows its plan and asks. Does nothing if the holder is not --holder. --force\n"
                   "also goes on while the drive is at work, or where that or the holder is unseen.",
        .examples = "tapepr recover /dev/nst0 --dry-run\n"
                    "tapepr recover /dev/nst0 --holder host:media1 --yes\n"
                    "tapepr recover /dev/nst0 --idle 12h --yes\n",
    },
    {
        .name = "preempt",
        .group = GROUP_RESCUE,
        .handler = handle_preempt,
        .operands = OPERANDS_ONE,
        .form = FORM_RESULT,
        .options = CHANGE | WITH(HOLDER) | WITH(ABORT) | WITH(TYPE) | WITH(YES),
        .required = WITH(HOLDER),
        .summary = "take the reservation or registration of one key",
        .details = "Shows who loses what, and asks. `tapepr recover` has more guards.",
        .examples = "tapepr preempt /dev/nst0 --holder host:media1 --abort\n",
    },
    {
        .name = "clear",
        .group = GROUP_RESCUE,
        .handler = handle_clear,
        .operands = OPERANDS_MANY,
        .form = FORM_RESULT,
        .options = CHANGE | WITH(YES),
        .summary = "end the reservation and every registration",
        .details = "Shows who loses what, and asks. `tapepr recover` is gentler.",
    },
    {
        .name = "replace-lost",
        .group = GROUP_RESCUE,
        .handler = handle_replace_lost,
        .operands = OPERANDS_ONE,
        .form = FORM_RESULT,
        .options = CHANGE | WITH(TYPE),
        .summary = "reserve a drive that has lost its reservation information",
    },
    {0},
};

bool command_changes(const struct arguments *arguments)
{
    return arguments->command->options & WITH(DRY_RUN) && !(arguments->given & WITH(OUTSIDER));
}

int invocation_status(const struct invocation *invocation)
{
    const int status = invocation->session.journal.failure.status;
    return status != STATUS_OK ? status : drives_status(&invocation->drives);
}
