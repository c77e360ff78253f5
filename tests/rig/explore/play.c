/*
 * The playing of a schedule. Only one process runs at a time, so the order of commands is the schedule's
 * alone.
 */
#include "schedule.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "../world/folder.h"

enum { MAX_STEPS = 2000, DID_TIME_OUT = 0x03, UNIT_ATTENTION = 6, DEFERRED_SENSE = 0x71 };

/*
 * In milliseconds of tapepr's clock. A holder that a patient waiter meets stays until that has paused once. A
 * fault that lasts a while outlasts the 2.5 s for which tapepr repeats a command that gets BUSY.
 */
enum { HOLDER_STAYS = 30, A_WHILE = 3000 };

enum ending { GOES_ON, POINTLESS, NOT_REPEATED };

struct player {
    struct actor actor;
    struct run *run;
    const struct step *step; /* NULL until it has started */
};

struct table {
    struct stage *stage;
    struct play *play;
    struct player players[2];
    size_t traced;
    const struct step *first_fault; /* the step at which the schedule's fault began, or NULL */
    uint64_t holder_leaves;         /* when, or 0 if there is no holder in a waiter's way */
};

static size_t place(const struct table *table)
{
    size_t count;
    drive_history(table->stage->san->drive, &count);
    return count;
}

/* Traces the records that are new. Those that others caused are set apart. */
static void trace_history(struct table *table)
{
    size_t count;
    const struct drive *drive = table->stage->san->drive;
    const struct drive_record *history = drive_history(drive, &count);
    for (; table->stage->trace && table->traced < count; table->traced++) {
        static const char *const senders[] = {"others  ", "tapepr 1", "tapepr 2", "st      "};
        fprintf(table->stage->trace, "#     %s  ", senders[history[table->traced].sender]);
        drive_print_record(drive, &history[table->traced], table->stage->trace);
    }
}

static void trace(struct table *table, const struct player *player, const char *what)
{
    trace_history(table);
    if (table->stage->trace)
        fprintf(table->stage->trace, "#     tapepr %d  (%s)\n", player->run->sender, what);
}

static void begin_run(struct table *table, struct player *player, size_t index)
{
    player->run = &table->play->runs[index];
    *player->run = (struct run){.command = player->actor.process->command,
                                .role = player->actor.process->role,
                                .sender = index ? SENT_BY_SECOND : SENT_BY_FIRST,
                                .first = place(table)};
    if (table->play->run_count <= index)
        table->play->run_count = index + 1;
}

static void let_time_pass(struct table *table, uint64_t now)
{
    struct drive *drive = table->stage->san->drive;
    if (table->holder_leaves && now >= table->holder_leaves)
        let_holders_leave(drive);
    if (!is_held_by_others(drive))
        table->holder_leaves = 0;
    else if (!table->holder_leaves)
        table->holder_leaves = now + HOLDER_STAYS;
}

/* Lets the player go on until it waits again. */
static enum ending await_step(struct table *table, struct player *player)
{
    static const struct step endless = {.kind = STEP_EXIT, .outcome = {STATUS_HUNG, "", "", NULL, false}};
    struct run *run = player->run;
    player->step = run->steps < MAX_STEPS ? actor_step(&player->actor) : &endless;
    if (!player->step)
        return NOT_REPEATED;
    if (command_is_patient(run->command) && player->step->kind != STEP_EXIT && !run->job_started)
        let_time_pass(table, player->step->milliseconds);
    run->end = place(table);
    if (player->step->kind == STEP_EXIT)
        run->outcome = &player->step->outcome;
    if (player->step->kind == STEP_JOB) {
        const struct step *other = table->players[player == table->players].step;
        table->play->jobs_overlapped |= other && other->kind == STEP_JOB;
        run->job_started = true;
        run->job_first = run->job_end = place(table);
        trace(table, player, "the job starts");
    }
    return GOES_ON;
}

/* Carries the step out. `data` must have room for RIG_MAX_DATA bytes. */
static struct rig_answer carry_out(struct table *table, struct player *player, uint8_t *data)
{
    const struct step *step = player->step;
    const struct rig_request *request = &step->request;
    const struct world_path *path = &table->stage->san->world->paths[request->path];
    struct rig_answer answer = {0};
    if (step->kind == STEP_JOB) {
        player->run->job_end = place(table);
        trace(table, player, "the job ends");
    } else if (step->kind == STEP_EXCLUSIVE_OPEN) {
        trace(table, player, "opens the sg node with O_EXCL");
    } else if (step->kind == STEP_RESET) {
        drive_reset(path->drive, path->nexus, (int)player->run->sender);
    } else {
        struct drive_command command = {request->cdb,
                                        request->cdb_length,
                                        step->data_out,
                                        request->data_out_length,
                                        NULL,
                                        request->data_in_size,
                                        (int)(request->by_kernel ? SENT_BY_KERNEL : player->run->sender)};
        command.data_in = data;
        if (path->drive != table->stage->san->drive)
            trace(table, player,
                  path == table->stage->san->disk_path ? "a command to the disk"
                                                       : "a command to the manager");
        struct drive_reply reply = drive_execute(path->drive, path->nexus, &command);
        answer.status = (uint8_t)reply.status;
        answer.data_in_length = (uint32_t)reply.data_in_length;
        answer.sense_length = (uint8_t)reply.sense_length;
        memcpy(answer.sense, reply.sense, reply.sense_length);
    }
    return answer;
}

static enum ending deliver(struct table *table, struct player *player, struct reply reply,
                           const uint8_t *data)
{
    const struct rig_answer *answer = &reply.answer;
    if (answer->sense_length && !player->step->request.by_kernel) {
        player->run->got_attention |= answer->sense[2] == UNIT_ATTENTION;
        player->run->got_deferred_error |= answer->sense[0] == DEFERRED_SENSE;
    }
    player->run->steps++;
    actor_reply(&player->actor, &reply, data);
    return await_step(table, player);
}

static uint8_t reply_data[RIG_MAX_DATA];

static bool is_own_command(const struct step *step)
{
    return step->kind == STEP_COMMAND && !step->request.by_kernel;
}

/* SPC-4 has INQUIRY answered by a unit that is not ready. */
static bool can_show(enum fault fault, const struct step *step)
{
    return is_own_command(step) && !(fault == FAULT_NOT_READY && step->request.cdb[0] == OPCODE_INQUIRY);
}

static bool meets_fault(const struct table *table, const struct step *step)
{
    enum { OPCODE_ACTION_AND_PAGE = 3 };
    const struct disturbance *disturbance = table->play->schedule->disturbance;
    const struct world_path *paths = table->stage->san->world->paths;
    const struct step *first = table->first_fault;
    if (!first || !can_show(disturbance->fault, step) ||
        paths[step->request.path].drive != paths[first->request.path].drive)
        return false;
    if (disturbance->deed == FAILS_A_WHILE)
        return step->milliseconds < first->milliseconds + A_WHILE;
    if (disturbance->deed == FAILS_ALWAYS)
        return memcmp(step->request.cdb, first->request.cdb, OPCODE_ACTION_AND_PAGE) == 0;
    return step == first;
}

static struct reply check_condition(uint8_t key, uint8_t asc, uint8_t ascq)
{
    return (struct reply){.answer = {.status = DRIVE_CHECK_CONDITION,
                                     .sense = {0x70, [2] = key, [7] = 10, [12] = asc, ascq},
                                     .sense_length = 18}};
}

static enum ending show_fault(struct table *table, struct player *player)
{
    enum { BUSY = 0x08 };
    const struct {
        const char *text;
        struct reply reply;
    } faults[] = {
        [FAULT_BUSY] = {"gets BUSY", {.answer.status = BUSY}},
        [FAULT_NOT_READY] = {"gets 2/04/01, becoming ready", check_condition(2, 0x04, 0x01)},
        [FAULT_HARDWARE] = {"gets 4/44/00, internal target failure", check_condition(4, 0x44, 0x00)},
        [FAULT_HANG] = {"hangs", {.never_comes = true}},
    };
    const enum fault fault = table->play->schedule->disturbance->fault;
    const uint8_t *cdb = player->step->request.cdb;
    if (table->stage->trace)
        trace(table, player, name_format("%02x %02x %02x %s", cdb[0], cdb[1], cdb[2], faults[fault].text).s);
    player->run->met_fault = true;
    player->run->met_fault_after_job |= player->run->job_started;
    return deliver(table, player, faults[fault].reply, NULL);
}

static enum ending take_step(struct table *table, struct player *player)
{
    if (meets_fault(table, player->step))
        return show_fault(table, player);
    return deliver(table, player, (struct reply){.answer = carry_out(table, player, reply_data)}, reply_data);
}

/* Returns whether that changed the drive's reservations. If not, losing the answer is losing the command. */
static bool carry_out_unheard(struct table *table, struct player *player)
{
    const struct drive_state before = drive_state(table->stage->san->drive);
    carry_out(table, player, reply_data);
    const struct drive_state after = drive_state(table->stage->san->drive);
    return !drive_same_reservations(&before, &after);
}

static enum ending terminate(struct table *table, struct player *player)
{
    const struct reply reply = {.answer = carry_out(table, player, reply_data), .after_sigterm = true};
    trace(table, player, "gets SIGTERM, and then that answer");
    player->run->signalled_at = place(table);
    return deliver(table, player, reply, reply_data);
}

static enum ending kill_and_restart(struct table *table, struct player *player)
{
    /* A query leaves nothing, so to kill it and ask again is just to ask. */
    if (!command_changes(player->run->command))
        return POINTLESS;
    trace(table, player, "is killed, and run again");
    player->run->end = player->run->job_end = place(table);
    actor_kill_and_restart(&player->actor);
    begin_run(table, player, 1);
    return await_step(table, player);
}

/* Whether the drive would change, tried on a copy of it. */
static bool would_change(const struct table *table, const struct step *step)
{
    const struct san *san = table->stage->san;
    const struct rig_request *request = &step->request;
    const struct world_path *path = &san->world->paths[request->path];
    if (step->kind != STEP_COMMAND || request->cdb[0] != OPCODE_PR_OUT || path->drive != san->drive)
        return false;
    struct drive *copy = drive_copy(san->drive);
    drive_execute(copy, path->nexus,
                  &(struct drive_command){request->cdb, request->cdb_length, step->data_out,
                                          request->data_out_length, NULL, 0, 0});
    const struct drive_state before = drive_state(san->drive), after = drive_state(copy);
    drive_free(copy);
    return !drive_same_reservations(&before, &after);
}

static bool has_just_changed(const struct table *table)
{
    size_t count;
    const struct drive_record *history = drive_history(table->stage->san->drive, &count);
    return count && !drive_same_reservations(&history[count - 1].before, &history[count - 1].after);
}

static bool keeps_notes(const struct command *command)
{
    return command->goal == GOAL_JOB || command->goal == GOAL_COPIED;
}

static enum ending take_disturbed_step(struct table *table, struct player *player,
                                       const struct disturbance *disturbance)
{
    const struct step *step = player->step;
    const struct reply timeout = {.answer.host_status = DID_TIME_OUT};
    bool own_command = is_own_command(step);
    switch (disturbance->deed) {
    case COMMAND_LOST:
        if (!own_command)
            return POINTLESS;
        trace(table, player, "a command is lost on its way, and times out");
        return deliver(table, player, timeout, NULL);
    case ANSWER_LOST:
        if (!own_command || !carry_out_unheard(table, player))
            return POINTLESS;
        trace(table, player, "that answer is lost, and the command times out");
        return deliver(table, player, timeout, NULL);
    case ANSWER_HANGS:
        if (!own_command || !carry_out_unheard(table, player))
            return POINTLESS;
        trace(table, player, "that answer never comes");
        return deliver(table, player, (struct reply){.never_comes = true}, NULL);
    case FAILS_ONCE:
    case FAILS_ALWAYS:
    case FAILS_A_WHILE:
        if (!can_show(disturbance->fault, step) ||
            (disturbance->deed == FAILS_A_WHILE && !command_is_patient(player->run->command)))
            return POINTLESS;
        table->first_fault = step;
        return take_step(table, player);
    case TERMINATED:
        /* A query just dies of it. While a child of tapepr works, the real clock would decide. */
        if (!command_changes(player->run->command) || step->kind == STEP_JOB || step->request.by_kernel)
            return POINTLESS;
        return terminate(table, player);
    case COMMAND_IGNORED:
        if (!would_change(table, step))
            return POINTLESS;
        trace(table, player, "a PERSISTENT RESERVE OUT is answered with GOOD, and not carried out");
        return deliver(table, player, (struct reply){0}, NULL);
    case NODE_BUSY:
        if (step->kind != STEP_EXCLUSIVE_OPEN)
            return POINTLESS;
        trace(table, player, "cannot have the sg node with O_EXCL");
        return deliver(table, player, (struct reply){.answer.error = EBUSY}, NULL);
    case KILLED_BEFORE:
        /* Between two readings, a kill leaves the drive as one before the next change does. */
        if (step->kind == STEP_JOB || would_change(table, step) || has_just_changed(table))
            return kill_and_restart(table, player);
        return POINTLESS;
    case KILLED_AFTER:
        /* That differs from a kill before the next step only for a command that keeps notes in its lock. */
        if (own_command && keeps_notes(player->run->command) && carry_out_unheard(table, player))
            return kill_and_restart(table, player);
        return POINTLESS;
    default:
        if (disturbance->deed == WRITE_FAILS && step->kind != STEP_JOB)
            return POINTLESS;
        if (disturbance->nexus != DRIVE_NOBODY && step->exclusive[disturbance->nexus])
            return POINTLESS;
        return disturb_drive(disturbance, table->stage->san->drive) ? take_step(table, player) : POINTLESS;
    }
}

static enum ending take_turn(struct table *table, size_t index, unsigned steps)
{
    struct player *player = &table->players[index];
    enum ending ending = GOES_ON;
    if (!player->step) {
        begin_run(table, player, index);
        ending = await_step(table, player);
    }
    for (unsigned i = 0; i < steps && ending == GOES_ON && player->step->kind != STEP_EXIT; i++)
        ending = take_step(table, player);
    return ending;
}

static enum ending play_one(struct table *table, const struct schedule *schedule)
{
    struct player *player = table->players;
    if (schedule->disturbance) {
        enum ending ending = take_turn(table, 0, schedule->step - 1);
        if (ending == GOES_ON)
            ending = player->step->kind == STEP_EXIT
                         ? POINTLESS
                         : take_disturbed_step(table, player, schedule->disturbance);
        if (ending != GOES_ON)
            return ending;
    }
    return take_turn(table, 0, UINT_MAX);
}

static enum ending play_two(struct table *table, const struct schedule *schedule)
{
    size_t next = schedule->leader;
    for (size_t i = 0; i < MAX_SWITCHES && schedule->turns[i]; i++, next = !next) {
        enum ending ending = take_turn(table, next, schedule->turns[i]);
        if (ending != GOES_ON)
            return ending;
        table->play->last_turn_ended_run = table->players[next].step->kind == STEP_EXIT;
    }
    enum ending ending = take_turn(table, next, UINT_MAX);
    return ending == GOES_ON ? take_turn(table, !next, UINT_MAX) : ending;
}

static enum ending play_from(struct stage *stage, struct memory *const *memories,
                             const struct schedule *schedule, struct play *play)
{
    san_renew(stage->san, schedule->loaded);
    if (command_has_basic_manager(schedule->command))
        drive_set_profile(stage->san->manager, "basic-manager");
    if (!start_arrange(schedule->start, stage->san))
        return POINTLESS;
    *play = (struct play){.schedule = schedule, .san = stage->san};
    struct table table = {.stage = stage, .play = play};
    for (unsigned i = 0; i < 2; i++) {
        struct process *process = &stage->processes[i];
        process->command = i ? schedule->second : schedule->command;
        process->role = i && !schedule->same_host ? &host_b : &host_a;
        table.players[i].actor = (struct actor){
            .process = process, .at = memories[i], .number = i, .shares_host = i && schedule->same_host};
    }
    if (stage->trace) {
        const struct drive_state state = drive_state(stage->san->drive);
        fputs("#     at first  ", stage->trace);
        drive_print_state(stage->san->drive, &state, stage->trace);
        fputc('\n', stage->trace);
    }

    enum ending ending = schedule->second ? play_two(&table, schedule) : play_one(&table, schedule);
    trace_history(&table);
    for (size_t i = 0; i < 2; i++)
        actor_stop(&table.players[i].actor);
    return ending;
}

bool stage_play(struct stage *stage, const struct schedule *schedule, struct play *play)
{
    /*
     * Two tapeprs on one host also meet in its lock files, so their answers alone do not decide what they do.
     */
    if (!schedule->same_host) {
        enum ending ending = play_from(stage, stage->memories, schedule, play);
        if (ending != NOT_REPEATED)
            return ending == GOES_ON;
        stage->repeats++;
    }
    for (size_t i = 0; i < 2; i++) {
        memory_free(stage->spare[i]);
        stage->spare[i] = memory_new();
    }
    return play_from(stage, stage->spare, schedule, play) == GOES_ON;
}

void stage_open(struct stage *stage, const struct program *program, struct san *san)
{
    *stage = (struct stage){.program = program, .san = san, .memories = {memory_new(), memory_new()}};
    for (size_t i = 0; i < 2; i++)
        stage->processes[i] = (struct process){.program = program, .san = san};
}

void stage_close(struct stage *stage)
{
    for (size_t i = 0; i < 2; i++) {
        process_close(&stage->processes[i]);
        memory_free(stage->memories[i]);
        memory_free(stage->spare[i]);
    }
}
