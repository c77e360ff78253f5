/*
 * Flaws to plant in a unit of any profile, one at a time, to show that `verify` finds each. They are no
 * traits: the explorer takes every profile for a sound drive.
 */
#include "unit.h"

#include <string.h>

enum { REGISTER, RESERVE, RELEASE, CLEAR, PREEMPT_AND_ABORT = 5, REGISTER_AND_IGNORE, REGISTER_AND_MOVE };

static const char *const names[FLAWS] = {
    [NO_FLAW] = "none",
    [ONE_NEXUS] = "one-nexus",
    [ENFORCES_NOTHING] = "enforces-nothing",
    [ADMITS_REGISTRANTS] = "admits-registrants",
    [ADMITS_PREEMPTED] = "admits-preempted",
    [REFUSES_HOLDER] = "refuses-holder",
    [HIDES_RESERVATION] = "hides-reservation",
    [GRANTS_EVERY_RESERVE] = "grants-every-reserve",
    [IGNORES_REGISTER] = "ignores-register",
    [IGNORES_UNREGISTER] = "ignores-unregister",
    [IGNORES_RESERVE] = "ignores-reserve",
    [IGNORES_RELEASE] = "ignores-release",
    [IGNORES_CLEAR] = "ignores-clear",
    [IGNORES_PREEMPT] = "ignores-preempt",
    [IGNORES_MOVE] = "ignores-move",
    [MOVES_ONE_WAY] = "moves-one-way",
    [MOVES_TO_NOBODY] = "moves-to-nobody",
    [PREEMPTS_SILENTLY] = "preempts-silently",
};

bool drive_plant_flaw(struct drive *drive, const char *name)
{
    for (enum flaw flaw = NO_FLAW; flaw < FLAWS; flaw++) {
        if (strcmp(names[flaw], name) == 0) {
            drive->flaw = flaw;
            return true;
        }
    }
    return false;
}

int flawed_nexus(const struct drive *drive, int nexus)
{
    return drive->flaw == ONE_NEXUS ? 0 : nexus;
}

bool flawed_conflict(const struct task *task, bool conflict)
{
    const struct drive *drive = task->drive;
    switch (drive->flaw) {
    case ENFORCES_NOTHING:
        return false;
    case ADMITS_REGISTRANTS:
        return conflict && !drive->state.key[task->nexus];
    case ADMITS_PREEMPTED:
        return conflict && !(drive->preempted >> task->nexus & 1);
    case REFUSES_HOLDER:
        return conflict || (drive->state.holder == task->nexus && task->cdb[0] == READ_BUFFER);
    default:
        return conflict;
    }
}

static bool is_ignored(const struct task *task, unsigned action)
{
    const bool registers = action == REGISTER || action == REGISTER_AND_IGNORE;
    const bool has_new_key = task->list_length >= 16 && get_field(task->list + 8, 8) != 0;
    switch (task->drive->flaw) {
    case IGNORES_REGISTER:
        return registers && has_new_key;
    case IGNORES_UNREGISTER:
        return registers && !has_new_key;
    case IGNORES_RESERVE:
        return action == RESERVE;
    case IGNORES_RELEASE:
        return action == RELEASE;
    case IGNORES_CLEAR:
        return action == CLEAR;
    case IGNORES_PREEMPT:
        return action == PREEMPT_AND_ABORT;
    case IGNORES_MOVE:
        return action == REGISTER_AND_MOVE;
    case MOVES_ONE_WAY:
        return action == REGISTER_AND_MOVE && task->nexus != 0;
    default:
        return false;
    }
}

/* As a target does that fails to recognise the TransportID: it registers a port that no host has. */
static void give_to_nobody(struct drive *drive)
{
    struct drive_state *state = &drive->state;
    struct nexus stray = drive->nexuses[state->holder];
    stray.transport_id[9] ^= 1;
    const int nexus =
        drive_add_nexus(drive, "nobody", stray.transport_id, stray.transport_id_length, stray.target_port);
    if (nexus == DRIVE_NOBODY)
        return;
    state->key[nexus] = state->key[state->holder];
    state->holder = nexus;
}

static enum answer flawed_reserve_out(struct task *task)
{
    struct drive *drive = task->drive;
    const unsigned action = task->cdb[1] & 0x1f;
    const int holder = drive->state.holder;
    if (is_ignored(task, action))
        return GOOD;
    const enum answer answer = persistent_reserve_out(task);
    if (drive->flaw == GRANTS_EVERY_RESERVE && action == RESERVE && answer == CONFLICT)
        return GOOD;
    if (answer != GOOD || holder == DRIVE_NOBODY)
        return answer;

    if (drive->flaw == MOVES_TO_NOBODY && action == REGISTER_AND_MOVE)
        give_to_nobody(drive);
    if (drive->flaw == ADMITS_PREEMPTED && action == PREEMPT_AND_ABORT)
        drive->preempted |= 1U << holder;
    if (drive->flaw == PREEMPTS_SILENTLY && action == PREEMPT_AND_ABORT)
        drive->nexuses[holder].attention_count = 0;
    return GOOD;
}

/* As a gateway does that keeps each client's reservations to itself. */
static enum answer hide_reservation(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    const struct drive_state real = *state;
    state->type = 0;
    state->holder = DRIVE_NOBODY;
    const enum answer answer = persistent_reserve_in(task);
    *state = real;
    return answer;
}

enum answer flawed_handler(struct task *task, enum answer (*handler)(struct task *task))
{
    const struct drive *drive = task->drive;
    if (drive->flaw != NO_FLAW && task->cdb[0] == PERSISTENT_RESERVE_OUT)
        return flawed_reserve_out(task);
    if (drive->flaw == HIDES_RESERVATION && task->cdb[0] == PERSISTENT_RESERVE_IN &&
        !drive->state.key[task->nexus])
        return hide_reservation(task);
    return handler(task);
}
