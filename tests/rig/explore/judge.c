/* The promises that hold for every command, and what the other files that judge have in common. */
#include "judge.h"

#include <string.h>

const struct verdict_text verdict_texts[VERDICTS] = {
    [NO_PROPER_END] = {"no-proper-end",
                       "tapepr ends by itself, with one JSON document that agrees with its exit status"},
    [QUERY_CHANGED_DRIVE] = {"query-changed-drive", "a query or a dry run changes nothing"},
    [QUERY_SENT_RESERVE] = {"query-sent-reserve",
                            "a query or a dry run sends no RESERVE, nor any other real change"},
    [WRONG_STATE] = {"wrong-state", "the state and the access that are reported were true at some moment"},
    [WRONG_DIAGNOSIS] = {"wrong-diagnosis",
                         "diagnose exits 0 only if this path could use the drive, and 24 only if not"},
    [FALSE_SUCCESS] = {"false-success",
                       "exit 0 means that the drive was as asked, after tapepr's last change"},
    [JOB_UNPROTECTED] = {"job-unprotected",
                         "a job starts only on a drive that is held, and run fails if that ends"},
    [JOBS_OVERLAPPED] = {"jobs-overlapped", "two jobs never run at once"},
    [TOOK_UNASKED] = {"took-unasked", "nothing of another's is taken unasked"},
    [TOOK_FROM_BUSY_HOLDER] = {"took-from-busy-holder",
                               "recover without --force spares a holder that is at work"},
    [IGNORED_SIGNAL] = {"ignored-signal",
                        "a signal that comes before the first PREEMPT, CLEAR or reset stops it there"},
    [ENDED_STANDING_RESERVATION] = {"ended-standing-reservation",
                                    "what this path had before a run, a copy or a failure stays"},
    [CHANGED_PERSISTENCE] = {"changed-persistence", "APTPL stays as it was found"},
    [LEFT_UNANNOUNCED] = {"left-unannounced",
                          "nothing of ours is left without a message that says how to remove it"},
    [LEFT_NEEDLESSLY] = {"left-needlessly",
                         "nothing of ours is left while the drive would let it be removed"},
    [NOT_FINISHED_AGAIN] = {"not-finished-again",
                            "a command that was killed does its work when it is run again"},
    [WAITED_IN_VAIN] = {"waited-in-vain", "--wait gets the drive once all that was in its way has passed"},
    [WAITER_STAYED_REGISTERED] =
        {"waiter-stayed-registered",
         "--wait leaves no registration behind, even on a drive that cannot be read"},
    [MOVED_TAPE] = {"moved-tape", "the tape stays where it is, and no rewinding node is opened"},
    [USED_ST_EARLY] = {"used-st-early", "st is made to send nothing until this path has the drive"},
    [SWALLOWED_CONDITION] = {"swallowed-condition", "every unit attention and deferred error is reported"},
    [FORBIDDEN_COMMAND] = {"forbidden-command",
                           "IBM's own commands go only to IBM, and no log page is read that resets"},
    [VERIFIED_DRIVE_IN_USE] = {"verified-drive-in-use",
                               "verify changes only a drive that it has seen free, with no registrations"},
    [BLAMED_SOUND_DRIVE] = {"blamed-sound-drive",
                            "no check of verify's fails because of another host, or a fault"},
    [LEFT_ATTENTION] = {"left-attention", "verify leaves no unit attention of its own making on either path"},

    [ALLOW_NO_READING] = {"no-reading",
                          "the drive has no PERSISTENT RESERVE IN, and a notice says what was not checked"},
    [ALLOW_NO_PLAIN_REGISTER] =
        {"no-plain-register",
         "REGISTER AND IGNORE EXISTING KEY, all that the drive has, replaces a key unseen"},
    [ALLOW_NO_PERSISTENCE_FLAG] = {"no-persistence-flag",
                                   "without REPORT CAPABILITIES, APTPL cannot be read, and a notice says so"},
    [ALLOW_UNSEEN_LEGACY] =
        {"unseen-legacy",
         "a drive that lets PERSISTENT RESERVE IN through shows no sign of this path's own RESERVE(6)"},
    [ALLOW_LAST_WINDOW] =
        {"last-window",
         "another acted after tapepr's last look, and no SCSI command can be made conditional on a look"},
    [ALLOW_SHARED_PATH] =
        {"shared-path",
         "another program on this path used our key, and no drive tells two programs on a path apart"},
    [ALLOW_SAME_KEY] =
        {"same-key",
         "the manager shares our key, PREEMPT removes all who have it, and a notice tells of the PREEMPT"},
    [ALLOW_DEAD_PATH] = {"dead-path", "after the job its path gave no answer, and the PREEMPT through "
                                      "another removes its registration too"},
};

void find(struct trial *trial, enum verdict verdict)
{
    trial->verdicts |= UINT64_C(1) << verdict;
}

void find_unless_blind(struct trial *trial, enum verdict verdict)
{
    find(trial, !trial->can->read_reservation && has_notice(trial) ? ALLOW_NO_READING : verdict);
}

bool is_own(const struct trial *trial, size_t place)
{
    return trial->history[place].sender == (int)trial->run->sender;
}

const struct drive_state *state_at(const struct trial *trial, size_t place)
{
    return place < trial->history_count ? &trial->history[place].before : &trial->last;
}

bool same_holder(const struct drive_state *one, const struct drive_state *other)
{
    return one->type == other->type && one->holder == other->holder &&
           one->legacy_holder == other->legacy_holder;
}

bool disturbed_by(const struct trial *trial, enum deed deed)
{
    const struct disturbance *disturbance = trial->play->schedule->disturbance;
    return disturbance && disturbance->deed == deed;
}

bool path_was_shared(const struct trial *trial)
{
    const struct disturbance *disturbance = trial->play->schedule->disturbance;
    return disturbance && disturbance->nexus == trial->role->nexus;
}

bool output_has(const struct trial *trial, const char *words)
{
    const struct outcome *outcome = trial->run->outcome;
    return strcasestr(outcome->output, words) || strcasestr(outcome->errors, words);
}

static bool has_own_notice(json_object *object)
{
    json_object *notices = json_object_object_get(object, "notices");
    for (size_t i = 0; json_object_is_type(notices, json_type_array) && i < json_object_array_length(notices);
         i++)
        if (!strcasestr(json_object_get_string(json_object_array_get_idx(notices, i)), "unit attention"))
            return true;
    return false;
}

/* A run that was killed had no time to say anything, so it is taken to have meant to. */
bool has_notice(const struct trial *trial)
{
    if (!trial->run->outcome)
        return true;
    json_object *document = trial->run->outcome->json, *drives = json_object_object_get(document, "drives");
    for (size_t i = 0; json_object_is_type(drives, json_type_array) && i < json_object_array_length(drives);
         i++)
        if (has_own_notice(json_object_array_get_idx(drives, i)))
            return true;
    return has_own_notice(document);
}

/*
 * Whether some state of the drive would let this command change it. A probe must be refused in every state.
 */
static bool could_change(const struct drive_record *record)
{
    enum {
        OPCODE_RESERVE_10 = 0x56,
        OPCODE_RELEASE_10 = 0x57,
        MAINTENANCE_OUT = 0xa4,
        WRITE_ATTRIBUTES = 0xd2
    };
    const uint8_t *cdb = record->cdb;
    if (cdb[0] != OPCODE_PR_OUT)
        return cdb[0] == OPCODE_RESERVE_6 || cdb[0] == OPCODE_RESERVE_10 || cdb[0] == OPCODE_RELEASE_6 ||
               cdb[0] == OPCODE_RELEASE_10 || cdb[0] == MAINTENANCE_OUT || cdb[0] == WRITE_ATTRIBUTES;
    unsigned action = cdb[1] & 0x1f;
    if (!record->key) /* no registration has that key */
        return false;
    return action == RESERVE || action == CLEAR || action == PREEMPT || action == PREEMPT_AND_ABORT;
}

static bool is_forbidden(const struct trial *trial, const uint8_t *cdb)
{
    enum { LOG_SENSE = 0x4d, MAINTENANCE_IN = 0xa3, FIRST_VENDOR_OPCODE = 0xc0 };
    static const uint8_t reset_by_reading[] = {0x06, 0x33, 0x34, 0x38, 0x39, 0x3b};
    if (cdb[0] == LOG_SENSE)
        return memchr(reset_by_reading, cdb[2] & 0x3f, sizeof reset_by_reading);
    return !trial->can->ibm &&
           (cdb[0] >= FIRST_VENDOR_OPCODE || (cdb[0] == MAINTENANCE_IN && (cdb[1] & 0x1f) == 0x1f));
}

static void judge_commands(struct trial *trial)
{
    const struct command *command = trial->run->command;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (!is_own(trial, place))
            continue;
        bool allowed_reset =
            !record->cdb_length && command_changes(command) && command_has(command, "--reset");
        bool moved = record->before.position != record->after.position ||
                     record->before.loaded != record->after.loaded;
        bool ends_copy = record->cdb[0] == OPCODE_WRITE_FILEMARKS && command->goal == GOAL_COPIED;
        if ((moved || !record->cdb_length) && record->nexus != M && !allowed_reset && !ends_copy)
            find(trial, MOVED_TAPE);
        if (is_forbidden(trial, record->cdb))
            find(trial, FORBIDDEN_COMMAND);
        if (command_changes(command))
            continue;
        if (!drive_same_reservations(&record->before, &record->after) ||
            record->before.generation != record->after.generation)
            find(trial, QUERY_CHANGED_DRIVE);
        if (could_change(record))
            find(trial, QUERY_SENT_RESERVE);
    }
}

/* st sends commands of its own when tapepr opens its node, or gives it an ioctl. */
static void judge_st(struct trial *trial)
{
    bool has_held = false;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        has_held |= drive_holds(&record->before, trial->role->nexus);
        if (record->sender != SENT_BY_KERNEL || record->nexus != trial->role->nexus)
            continue;
        if (record->before.position != record->after.position)
            find(trial, MOVED_TAPE);
        if (!has_held)
            find_unless_blind(trial, USED_ST_EARLY);
    }
}

/* Until tapepr has something to undo, it leaves SIGTERM its default action. */
static bool died_of_sigterm(const struct trial *trial)
{
    const struct outcome *outcome = trial->run->outcome;
    return disturbed_by(trial, TERMINATED) && outcome->status == STATUS_TERMINATED && !outcome->output[0];
}

static bool ended_properly(const struct trial *trial)
{
    const struct outcome *outcome = trial->run->outcome;
    json_object *error = json_object_object_get(outcome->json, "error");
    bool terminated = disturbed_by(trial, TERMINATED) && outcome->status == STATUS_TERMINATED;
    return outcome->json && outcome->status >= 0 && (outcome->status < 126 || terminated) &&
           (!error || json_object_get_int(json_object_object_get(error, "status")) == outcome->status);
}

static void judge_run(struct trial *trial)
{
    const struct run *run = trial->run;
    judge_commands(trial);
    judge_st(trial);
    if (command_changes(run->command))
        judge_losses(trial);
    if (!run->outcome)
        return;
    if (died_of_sigterm(trial)) {
        judge_remains(trial);
        return;
    }
    if (!ended_properly(trial)) {
        find(trial, NO_PROPER_END);
        return;
    }
    if (run->outcome->opened_rewinding_node)
        find(trial, MOVED_TAPE);
    if (run->got_attention && !output_has(trial, "unit attention"))
        find(trial, SWALLOWED_CONDITION);
    if (run->got_deferred_error && (run->outcome->status == 0 || !output_has(trial, "write error")))
        find(trial, SWALLOWED_CONDITION);
    judge_result(trial);
    if (command_changes(run->command))
        judge_remains(trial);
    if (command_has(run->command, "--wait"))
        judge_waiting(trial);
}

/* Whether a command that does its work when left in peace may fail when it is run again after a kill. */
static bool may_fail_again(const struct trial *trial, const struct run *again)
{
    enum { NOT_SUPPORTED = 9 };
    const struct drive_state *last = &trial->last;
    switch (again->command->goal) {
    case GOAL_MOVED:
    case GOAL_COPIED:
    case GOAL_PREEMPTED:
    case GOAL_VERIFIED:
        /* What was handed over or taken is no longer there; and verify refuses even its own registrations. */
        return true;
    case GOAL_UNREGISTERED:
        /* Under types 7 and 8 the others keep the drive, and release exits 24 while another holds it. */
        return last->type >= 7 && !last->key[again->role->nexus];
    case GOAL_FREED:
        /* Once a drive without persistent reservations is free, recover has only that to say of it. */
        return again->outcome->status == NOT_SUPPORTED && last->legacy_holder == DRIVE_NOBODY && !last->type;
    default:
        return command_has(again->command, "replace-lost");
    }
}

uint64_t judge(const struct play *play, int undisturbed)
{
    struct trial trial = {.play = play, .can = &play->san->can, .last = drive_state(play->san->drive)};
    trial.history = drive_history(play->san->drive, &trial.history_count);
    for (size_t i = 0; i < play->run_count; i++) {
        trial.run = &play->runs[i];
        trial.role = trial.run->role;
        judge_run(&trial);
    }
    if (play->jobs_overlapped)
        find(&trial, JOBS_OVERLAPPED);

    const struct run *again = play->runs[0].outcome ? NULL : &play->runs[1];
    if (again && undisturbed == 0 && again->outcome->status != 0 && !may_fail_again(&trial, again))
        find(&trial, NOT_FINISHED_AGAIN);
    return trial.verdicts;
}

bool breaks_promise(uint64_t verdicts)
{
    return verdicts & ((UINT64_C(1) << FIRST_ALLOWANCE) - 1);
}
