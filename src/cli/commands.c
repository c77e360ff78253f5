#include "cli/commands.h"

#define CHANGE (WITH(DRY_RUN) | WITH(PERSIST) | WITH(NO_PERSIST) | WITH(ANY_DEVICE))
#define OTHER_KEY (WITH(OLD_KEY) | WITH(FORCE))

const struct command command_table[] = {
    {"list", handle_list, OPERANDS_NONE, FORM_TABLE, WITH(PROBE), 0,
     "show every tape drive and changer, and who holds it",
     "A * marks the path that holds a drive. A drive that has not answered after\n"
     "--timeout (here 5 seconds) is shown as unknown."},
    {"status", handle_status, OPERANDS_MANY, FORM_STATUS, WITH(EXPECT) | WITH(WAIT) | WITH(PROBE), 0,
     "show the state, reservation and registrations",
     "Exits 0 whoever holds the drive. --wait goes with --expect."},
    {"capabilities", handle_capabilities, OPERANDS_MANY, FORM_CAPABILITIES, WITH(PROBE), 0,
     "show the types and flags that a drive supports", NULL},
    {"id", handle_id, OPERANDS_OPTIONAL, FORM_IDENTITY, WITH(PROBE), 0,
     "show this host's key, and its ports to a drive",
     "With a drive, it prints all that `tapepr move` on another host needs."},
    {"register", handle_register, OPERANDS_MANY, FORM_RESULT,
     CHANGE | OTHER_KEY | WITH(ALL_TARGET_PORTS) | WITH(ALSO), 0, "register this path, or change its key",
     "--old-key changes that key to ours. --force is REGISTER AND IGNORE EXISTING KEY."},
    {"unregister", handle_unregister, OPERANDS_MANY, FORM_RESULT, CHANGE | OTHER_KEY, 0,
     "remove this path's registration", "A reservation that this path holds ends with it."},
    {"reserve", handle_reserve, OPERANDS_MANY, FORM_RESULT,
     CHANGE | OTHER_KEY | WITH(TYPE) | WITH(WAIT) | WITH(PROBE), 0, "register if needed, then reserve",
     "Several drives are reserved all or none."},
    {"release", handle_release, OPERANDS_MANY, FORM_RESULT, CHANGE | OTHER_KEY | WITH(KEEP_REGISTRATION), 0,
     "release, then unregister", "Exits 24 while anyone else, or another path, holds the drive."},
    {"run", handle_run, OPERANDS_AND_COMMAND, FORM_RUN,
     CHANGE | WITH(TYPE) | WITH(WAIT) | WITH(CONFLICT_EXIT_CODE) | WITH(PROBE), 0,
     "reserve, run a command, release",
     "The command gets $TAPE and $TAPEPR_KEY. Exits with its status, or with 24 if\n"
     "the reservation could not be had or was lost meanwhile."},
    {"move", handle_move, OPERANDS_ONE, FORM_MOVE,
     CHANGE | WITH(TO) | WITH(TO_KEY) | WITH(TARGET_PORT) | WITH(UNREGISTER), WITH(TO),
     "hand the reservation to another port",
     "`tapepr id DRIVE` on the receiving host prints the options to give."},
    {"copy", handle_copy, OPERANDS_COPY, FORM_COPY,
     (CHANGE & ~WITH(ANY_DEVICE)) | WITH(MANAGER) | WITH(MANAGER_PORT) | WITH(MANAGER_KEY) |
         WITH(MANAGER_TARGET_PORT) | WITH(BYTES) | WITH(LBA) | WITH(BLOCK_SIZE) | WITH(FILEMARKS) |
         WITH(PREPARE) | WITH(LOCK_SOURCE) | WITH(LOCK_DEST) | WITH(YES),
     WITH(MANAGER), "have a copy manager copy between tapes and disks",
     "Each tape is reserved, moved to the manager and taken back, with no moment at\n"
     "which a third host could take it. It shows what it will overwrite, and asks."},
    {"diagnose", handle_diagnose, OPERANDS_MANY, FORM_DIAGNOSIS, WITH(OBSERVE) | WITH(PROBE), 0,
     "say why this host cannot use a drive, and what mends it",
     "Changes nothing. Exits 0 if this path can use the drive, 24 if a reservation\nblocks it."},
    {"recover", handle_recover, OPERANDS_ONE, FORM_RESULT,
     CHANGE | OTHER_KEY | WITH(HOLDER) | WITH(KEEP) | WITH(TYPE) | WITH(RESET) | WITH(REGISTRATIONS) |
         WITH(OBSERVE) | WITH(YES),
     0, "free a stuck drive in the gentlest way that works",
     "Shows its plan and asks. Does nothing if the holder is not --holder. --force\n"
     "also goes on while data is moving, or where that or the holder cannot be seen."},
    {"preempt", handle_preempt, OPERANDS_ONE, FORM_RESULT,
     CHANGE | WITH(HOLDER) | WITH(ABORT) | WITH(TYPE) | WITH(YES), WITH(HOLDER),
     "take the reservation or registration of one key",
     "Shows who loses what, and asks. `tapepr recover` has more guards."},
    {"clear", handle_clear, OPERANDS_MANY, FORM_RESULT, CHANGE | WITH(YES), 0,
     "end the reservation and every registration",
     "Shows who loses what, and asks. `tapepr recover` is gentler."},
    {"replace-lost", handle_replace_lost, OPERANDS_ONE, FORM_RESULT, CHANGE | WITH(TYPE), 0,
     "reserve a drive that has lost its reservation information", NULL},
    {0},
};

bool command_changes(const struct command *command)
{
    return command->options & WITH(DRY_RUN);
}
