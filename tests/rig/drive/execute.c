/* What stands between a command and its handler: unit attentions, reservations and a missing cartridge. */
#include "unit.h"

#include <assert.h>
#include <string.h>

/* How a command fares under another's reservation. */
enum access {
    ALLOWED,    /* or it has rules of its own */
    READY_TEST, /* see the profile */
    PERSISTENT, /* passes a persistent reservation, but no legacy one */
    MANAGING,   /* passes the write-exclusive types only where ALLOW COMMANDS says so */
    READING,    /* passes the write-exclusive types */
    WRITING,
};

enum {
    ANY_KIND = -1,
    AT_ONCE = 1 << 0,      /* meets no unit attention, deferred error or lost information */
    NEEDS_MEDIUM = 1 << 1, /* NOT READY on an empty drive */
    MOVES_TAPE = 1 << 2,
    LEAVES_IDLE = 1 << 3, /* does not renew attribute 1002h */
};

struct operation {
    enum opcode opcode;
    const char *name;
    int kind;
    enum access access;
    unsigned flags;
    enum answer (*handler)(struct task *task);
};

static enum answer request_sense(struct task *task);

static const struct operation operations[] = {
    {INQUIRY, "INQUIRY", ANY_KIND, ALLOWED, AT_ONCE | LEAVES_IDLE, inquiry},
    {REPORT_LUNS, "REPORT LUNS", ANY_KIND, ALLOWED, AT_ONCE | LEAVES_IDLE, report_luns},
    {REQUEST_SENSE, "REQUEST SENSE", ANY_KIND, ALLOWED, AT_ONCE | LEAVES_IDLE, request_sense},
    {TEST_UNIT_READY, "TEST UNIT READY", ANY_KIND, READY_TEST, NEEDS_MEDIUM | LEAVES_IDLE, test_unit_ready},
    {LOG_SENSE, "LOG SENSE", ANY_KIND, ALLOWED, LEAVES_IDLE, log_sense},
    {MODE_SENSE_6, "MODE SENSE(6)", ANY_KIND, MANAGING, LEAVES_IDLE, mode_sense},
    {MODE_SENSE_10, "MODE SENSE(10)", ANY_KIND, MANAGING, LEAVES_IDLE, mode_sense},
    {READ_BUFFER, "READ BUFFER", ANY_KIND, MANAGING, 0, read_buffer},
    {PREVENT_ALLOW, "PREVENT ALLOW MEDIUM REMOVAL", ANY_KIND, WRITING, 0, prevent_allow},
    {RESERVE_6, "RESERVE(6)", ANY_KIND, ALLOWED, 0, legacy_reserve},
    {RESERVE_10, "RESERVE(10)", ANY_KIND, ALLOWED, 0, legacy_reserve},
    {RELEASE_6, "RELEASE(6)", ANY_KIND, ALLOWED, 0, legacy_release},
    {RELEASE_10, "RELEASE(10)", ANY_KIND, ALLOWED, 0, legacy_release},
    {PERSISTENT_RESERVE_IN, "PERSISTENT RESERVE IN", ANY_KIND, PERSISTENT, LEAVES_IDLE,
     persistent_reserve_in},
    {PERSISTENT_RESERVE_OUT, "PERSISTENT RESERVE OUT", ANY_KIND, PERSISTENT, 0, persistent_reserve_out},

    {READ_BLOCK_LIMITS, "READ BLOCK LIMITS", DRIVE_TAPE, ALLOWED, 0, read_block_limits},
    {READ_POSITION, "READ POSITION", DRIVE_TAPE, READING, NEEDS_MEDIUM, read_position},
    {REWIND, "REWIND", DRIVE_TAPE, READING, NEEDS_MEDIUM | MOVES_TAPE, move_tape},
    {READ_6, "READ", DRIVE_TAPE, READING, NEEDS_MEDIUM | MOVES_TAPE, move_tape},
    {WRITE_6, "WRITE", DRIVE_TAPE, WRITING, NEEDS_MEDIUM | MOVES_TAPE, move_tape},
    {WRITE_FILEMARKS, "WRITE FILEMARKS", DRIVE_TAPE, WRITING, NEEDS_MEDIUM | MOVES_TAPE, move_tape},
    {SPACE, "SPACE", DRIVE_TAPE, READING, NEEDS_MEDIUM | MOVES_TAPE, space},
    {MODE_SELECT_6, "MODE SELECT(6)", DRIVE_TAPE, WRITING, 0, mode_select},
    {LOAD_UNLOAD, "LOAD UNLOAD", DRIVE_TAPE, WRITING, NEEDS_MEDIUM | MOVES_TAPE, load_unload},
    {MAINTENANCE_IN, "MAINTENANCE IN", DRIVE_TAPE, ALLOWED, AT_ONCE, read_attributes},
    {MAINTENANCE_OUT, "MAINTENANCE OUT", DRIVE_TAPE, ALLOWED, AT_ONCE, write_attributes},
    {VENDOR_READ_ATTRIBUTES, "vendor command D1h", DRIVE_TAPE, ALLOWED, AT_ONCE | LEAVES_IDLE,
     read_attributes},
    {VENDOR_WRITE_ATTRIBUTES, "vendor command D2h", DRIVE_TAPE, ALLOWED, AT_ONCE, write_attributes},

    {READ_CAPACITY_10, "READ CAPACITY(10)", DRIVE_DISK, ALLOWED, 0, read_capacity},
    {READ_CAPACITY_16, "READ CAPACITY(16)", DRIVE_DISK, ALLOWED, 0, read_capacity},
    {READ_16, "READ", DRIVE_DISK, READING, 0, transfer_blocks},
    {WRITE_16, "WRITE", DRIVE_DISK, WRITING, 0, transfer_blocks},

    {EXTENDED_COPY, "EXTENDED COPY", DRIVE_PROCESSOR, WRITING, 0, extended_copy},
    {RECEIVE_COPY_RESULTS, "RECEIVE COPY RESULTS", DRIVE_PROCESSOR, WRITING, 0, receive_copy_results},
};

static const struct operation *find_operation(uint8_t opcode)
{
    static const struct operation unknown = {0, "unknown command", ANY_KIND, WRITING, 0, NULL};
    for (size_t i = 0; i < sizeof operations / sizeof *operations; i++)
        if (operations[i].opcode == opcode)
            return &operations[i];
    return &unknown;
}

/* Of all that MAINTENANCE IN can ask, only the reading of attributes is exempt; the table of logins is not.
 */
bool counts_as_use(const uint8_t *cdb)
{
    enum { READ_ATTRIBUTES_ACTION = 0x1e };
    if (cdb[0] == MAINTENANCE_IN)
        return (cdb[1] & 0x1f) != READ_ATTRIBUTES_ACTION;
    return !(find_operation(cdb[0])->flags & LEAVES_IDLE);
}

static const char *name_of(const struct operation *operation, const uint8_t *cdb)
{
    static const char *const in[] = {"READ KEYS", "READ RESERVATION", "REPORT CAPABILITIES",
                                     "READ FULL STATUS"};
    static const char *const out[] = {"REGISTER",
                                      "RESERVE",
                                      "RELEASE",
                                      "CLEAR",
                                      "PREEMPT",
                                      "PREEMPT AND ABORT",
                                      "REGISTER AND IGNORE EXISTING KEY",
                                      "REGISTER AND MOVE",
                                      "REPLACE LOST RESERVATION"};
    size_t action = cdb[1] & 0x1f;
    if (cdb[0] == PERSISTENT_RESERVE_IN && action < sizeof in / sizeof *in)
        return in[action];
    if (cdb[0] == PERSISTENT_RESERVE_OUT && action < sizeof out / sizeof *out)
        return out[action];
    return operation->name;
}

static bool implemented(const struct drive *drive, const struct operation *operation)
{
    if (!operation->handler || (operation->kind != ANY_KIND && operation->kind != (int)drive->profile->kind))
        return false;
    switch (operation->opcode) {
    case PERSISTENT_RESERVE_IN:
        return drive->profile->in_actions != 0;
    case PERSISTENT_RESERVE_OUT:
        return drive->profile->out_actions != 0;
    case READ_BUFFER:
        return has_trait(drive, HAS_READ_BUFFER);
    case MAINTENANCE_IN:
        return has_trait(drive, HAS_ATTRIBUTES) || has_trait(drive, LIKE_MHVTL);
    case MAINTENANCE_OUT:
        return has_trait(drive, HAS_ATTRIBUTES);
    case VENDOR_READ_ATTRIBUTES:
    case VENDOR_WRITE_ATTRIBUTES:
        return has_trait(drive, HAS_VENDOR_ATTRIBUTES);
    default:
        return true;
    }
}

static bool legacy_conflict(const struct task *task, enum access access)
{
    const struct drive *drive = task->drive;
    if (drive->state.legacy_holder == DRIVE_NOBODY)
        return false;
    if (access == PERSISTENT)
        return !has_trait(drive, PERSISTENT_COMMANDS_PASS_LEGACY);
    if (drive->state.legacy_holder == task->nexus)
        return false;
    if (task->cdb[0] == LOG_SENSE)
        return has_trait(drive, LOG_SENSE_MEETS_LEGACY);
    if (access == READY_TEST)
        return !has_trait(drive, READY_TEST_PASSES_LEGACY);
    return access != ALLOWED;
}

static bool persistent_conflict(const struct task *task, enum access access)
{
    const struct drive *drive = task->drive;
    const struct drive_state *state = &drive->state;
    if (!state->type || drive_holds(state, task->nexus) || (state->type >= 5 && state->key[task->nexus]))
        return false;
    bool write_exclusive = state->type == 1 || state->type == 5 || state->type == 7;
    switch (access) {
    case ALLOWED:
    case PERSISTENT:
        return false;
    case READY_TEST:
        return !has_trait(drive, READY_TEST_PASSES_PERSISTENT);
    case MANAGING:
        return !write_exclusive || drive->profile->allow_commands < 3;
    case READING:
        return !write_exclusive;
    case WRITING:
        break;
    }
    return true;
}

static bool conflicts(const struct task *task, const struct operation *operation)
{
    bool is_mode_sense = task->cdb[0] == MODE_SENSE_6 || task->cdb[0] == MODE_SENSE_10;
    bool allows_removal = task->cdb[0] == PREVENT_ALLOW && !(task->cdb[4] & 0x03);
    if (allows_removal || (is_mode_sense && has_trait(task->drive, MODE_SENSE_PASSES)))
        return false;
    return legacy_conflict(task, operation->access) || persistent_conflict(task, operation->access);
}

static enum answer take_attention(struct nexus *nexus)
{
    enum answer attention = nexus->attentions[0];
    nexus->attention_count--;
    memmove(nexus->attentions, nexus->attentions + 1, nexus->attention_count * sizeof *nexus->attentions);
    return attention;
}

static size_t make_sense(uint8_t *sense, enum answer answer, bool deferred, uint16_t segment)
{
    enum { LENGTH = 18 };
    memset(sense, 0, LENGTH);
    sense[0] = deferred ? 0x71 : 0x70;
    sense[2] = (uint8_t)(answer >> 16);
    sense[7] = LENGTH - 8;
    set_field(sense + 10, 2, segment);
    set_field(sense + 12, 2, (uint16_t)answer);
    return LENGTH;
}

static enum answer request_sense(struct task *task)
{
    struct nexus *nexus = &task->drive->nexuses[task->nexus];
    task->allocation = task->cdb[4];
    task->reply_length =
        make_sense(task->reply, nexus->attention_count ? take_attention(nexus) : GOOD, false, 0);
    return GOOD;
}

/* A unit attention, a write error or lost information, if this command is one to report it. */
static enum answer pending_condition(struct task *task, const struct operation *operation, bool conflict)
{
    struct drive *drive = task->drive;
    struct nexus *nexus = &drive->nexuses[task->nexus];
    bool reads_log = task->cdb[0] == LOG_SENSE || task->cdb[0] == READ_BUFFER;

    if (nexus->attention_count && !(reads_log && has_trait(drive, LOGS_TAKE_NO_ATTENTION))) {
        bool of_reset = nexus->attentions[0] >> 8 == POWERED_ON >> 8;
        if (of_reset || !conflict || !has_trait(drive, CONFLICT_BEFORE_ATTENTION))
            return take_attention(nexus);
    }
    bool eligible = !conflict && (operation->flags & MOVES_TAPE || task->cdb[0] == TEST_UNIT_READY);
    if (nexus->deferred_error && (eligible || !has_trait(drive, WRITE_ERROR_PERSISTS))) {
        nexus->deferred_error = false;
        task->is_deferred = true;
        return WRITE_ERROR;
    }
    bool unloads = task->cdb[0] == LOAD_UNLOAD && !(task->cdb[4] & 0x01);
    if (drive->write_error != NO_ERROR && eligible && !unloads) {
        task->is_deferred = drive->write_error == PERSISTS_AS_DEFERRED;
        return WRITE_ERROR;
    }
    bool replaces = task->cdb[0] == PERSISTENT_RESERVE_OUT && (task->cdb[1] & 0x1f) == 8;
    if (drive->state.information_lost && !replaces && task->cdb[0] != LOG_SENSE)
        return INFORMATION_LOST;
    return GOOD;
}

static enum answer dispatch(struct task *task, const struct operation *operation)
{
    struct drive *drive = task->drive;
    bool known = implemented(drive, operation);
    bool conflict = flawed_conflict(task, conflicts(task, operation)) &&
                    (known || has_trait(drive, CONFLICT_BEFORE_OPCODE));
    bool not_ready = operation->flags & NEEDS_MEDIUM && !drive->state.loaded;

    if (!known || !(operation->flags & AT_ONCE)) {
        enum answer pending = pending_condition(task, operation, conflict);
        if (pending != GOOD)
            return pending;
    }
    if (conflict && !(not_ready && has_trait(drive, NOT_READY_BEFORE_CONFLICT)))
        return CONFLICT;
    if (!known)
        return BAD_OPCODE;
    if (not_ready)
        return NO_MEDIUM;
    return flawed_handler(task, operation->handler);
}

struct drive_reply drive_execute(struct drive *drive, int nexus, const struct drive_command *command)
{
    assert(nexus >= 0 && nexus < drive->nexus_count && command->cdb_length > 0);
    nexus = flawed_nexus(drive, nexus);
    uint8_t data[MAX_REPLY];
    struct task task = {.drive = drive,
                        .nexus = nexus,
                        .sender = command->sender,
                        .list = command->data_out,
                        .list_length = command->data_out_length,
                        .reply = data};
    size_t cdb_length = command->cdb_length < sizeof task.cdb ? command->cdb_length : sizeof task.cdb;
    memcpy(task.cdb, command->cdb, cdb_length);
    const struct operation *operation = find_operation(task.cdb[0]);

    struct nexus *sender = &drive->nexuses[nexus];
    if (!sender->logged_in)
        sender->login = drive->now;
    sender->logged_in = true;
    if (counts_as_use(task.cdb))
        sender->attributes.last_used = drive->now;

    struct drive_record *record = open_record(drive, name_of(operation, task.cdb), nexus, command->sender);
    memcpy(record->cdb, task.cdb, sizeof record->cdb);
    record->cdb_length = cdb_length;
    if (task.cdb[0] == PERSISTENT_RESERVE_OUT && task.list_length >= 16) {
        record->key = get_field(task.list, 8);
        record->action_key = get_field(task.list + 8, 8);
    }

    struct drive_reply reply = {.status = DRIVE_GOOD};
    enum answer answer = dispatch(&task, operation);
    if (answer == GOOD) {
        size_t length = task.reply_length < task.allocation ? task.reply_length : task.allocation;
        reply.data_in_length = length < command->data_in_size ? length : command->data_in_size;
        if (reply.data_in_length)
            memcpy(command->data_in, data, reply.data_in_length);
    } else if (answer == CONFLICT) {
        reply.status = DRIVE_CONFLICT;
    } else {
        record->deferred = task.is_deferred;
        record->sense_key = (uint8_t)(answer >> 16);
        record->asc = (uint8_t)(answer >> 8);
        record->ascq = (uint8_t)answer;
        reply.status = DRIVE_CHECK_CONDITION;
        reply.sense_length = make_sense(reply.sense, answer, record->deferred, task.failed_segment);
    }
    record->status = reply.status;
    close_record(drive, record);
    return reply;
}
