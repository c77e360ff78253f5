/*
 * Was the result true? tapepr sees the drive only when it sends a command, and others act in between. So a
 * claim is right if it was true just after one of tapepr's own commands.
 */
#include "judge.h"

#include <string.h>

enum { OPCODE_WRITE = 0x0a, EXCLUSIVE_ACCESS = 3, RESERVATION_CONFLICT = 24 };

static bool can_use(const struct drive_state *state, int nexus)
{
    if (state->legacy_holder != DRIVE_NOBODY && state->legacy_holder != nexus)
        return false;
    return !state->information_lost &&
           (!state->type || drive_holds(state, nexus) || (state->type >= 5 && state->key[nexus]));
}

static bool is_look(const struct trial *trial, size_t place)
{
    return is_own(trial, place) && trial->history[place].cdb[0] != OPCODE_INQUIRY;
}

static bool ever_could_use(const struct trial *trial, int nexus, bool could)
{
    for (size_t place = trial->run->first; place < trial->run->end; place++)
        if (is_look(trial, place) && can_use(&trial->history[place].after, nexus) == could)
            return true;
    return false;
}

/*
 * "other" is less than "other-path" says, but it is not wrong. The release comparison holds tapepr to the
 * more exact.
 */
static bool state_is(const struct drive_state *state, const char *name, int nexus, int sibling)
{
    if (strcmp(name, "legacy-mine") == 0)
        return state->legacy_holder == nexus;
    bool legacy_other = state->legacy_holder != DRIVE_NOBODY && state->legacy_holder != nexus;
    if (strcmp(name, "legacy-other") == 0)
        return legacy_other;
    if (strcmp(name, "free") == 0)
        return !state->type && state->legacy_holder == DRIVE_NOBODY;
    if (strcmp(name, "mine") == 0)
        return state->type && drive_holds(state, nexus) && !legacy_other;
    if (strcmp(name, "other-path") == 0)
        return state->type && !drive_holds(state, nexus) && sibling != DRIVE_NOBODY &&
               drive_holds(state, sibling);
    return strcmp(name, "other") == 0 && state->type && (!drive_holds(state, nexus) || legacy_other);
}

static void judge_state(struct trial *trial)
{
    json_object *drives = json_object_object_get(trial->run->outcome->json, "drives");
    json_object *drive =
        json_object_is_type(drives, json_type_array) ? json_object_array_get_idx(drives, 0) : NULL;
    const char *name = json_object_get_string(json_object_object_get(drive, "state"));
    const char *device = json_object_get_string(json_object_object_get(drive, "device"));
    if (!name || !device) {
        find(trial, WRONG_STATE);
        return;
    }
    int nexus = trial->role->nexus, sibling = trial->role->sibling;
    if (sibling != DRIVE_NOBODY && strcmp(device, trial->play->san->paths[sibling]->sg) == 0) {
        sibling = nexus;
        nexus = trial->role->sibling;
    }
    json_object *access = json_object_object_get(drive, "access");
    if (access && !ever_could_use(trial, nexus, json_object_get_boolean(access)))
        find(trial, WRONG_STATE);
    if (strcmp(name, "unknown") == 0) {
        if (!json_object_object_get(drive, "reason"))
            find(trial, WRONG_STATE);
        return;
    }

    bool unseen_legacy = false;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_state *state = &trial->history[place].after;
        if (is_look(trial, place) && state_is(state, name, nexus, sibling))
            return;
        unseen_legacy |= state->legacy_holder == nexus && trial->can->reads_under_legacy;
    }
    find(trial, unseen_legacy ? ALLOW_UNSEEN_LEGACY : WRONG_STATE);
}

/*
 * Another program's key on this path stays, with a notice, unless --force is given or it came too late to be
 * seen.
 */
static bool leaves_foreign_key(const struct trial *trial, const struct drive_state *state)
{
    int nexus = trial->role->nexus;
    if (state->key[nexus] == trial->role->key)
        return false;
    bool seen_to_hold = drive_holds(state, nexus) && trial->can->read_reservation;
    return path_was_shared(trial) ||
           (has_notice(trial) && !seen_to_hold && !command_has(trial->run->command, "--force"));
}

static bool is_as_asked(const struct trial *trial, const struct drive_state *state)
{
    const struct role *role = trial->role;
    switch (trial->run->command->goal) {
    case GOAL_REGISTERED:
        return state->key[role->nexus] == role->key;
    case GOAL_UNREGISTERED:
        return !state->key[role->nexus] || leaves_foreign_key(trial, state);
    case GOAL_MOVED:
        return state->holder == role->peer && state->key[role->peer] == role->peer_key &&
               (state->key[role->nexus] == 0) == command_has(trial->run->command, "--unregister");
    case GOAL_FREED:
        return !state->type && state->legacy_holder == DRIVE_NOBODY;
    case GOAL_PREEMPTED:
        for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
            if (nexus != role->nexus && state->key[nexus] == role->peer_key)
                return false;
        return true;
    case GOAL_CLEARED:
        for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
            if (state->key[nexus])
                return false;
        return true;
    default:
        return state->holder == role->nexus && state->type == EXCLUSIVE_ACCESS &&
               state->key[role->nexus] == role->key && can_use(state, role->nexus);
    }
}

/* Whether an earlier moment no longer counts, once tapepr has sent this. */
static bool starts_anew(const struct trial *trial, const struct drive_record *record)
{
    enum { READ_RESERVATION = 1, READ_FULL_STATUS = 3 };
    enum goal goal = trial->run->command->goal;
    /* The other host may be back at once, even before tapepr has withdrawn its own registration. */
    if (goal == GOAL_FREED || goal == GOAL_PREEMPTED)
        return !same_holder(&record->before, &record->after);
    /* Whoever wants the drive for itself must believe the last reading. */
    bool wants_drive = goal == GOAL_RESERVED || goal == GOAL_TAKEN_OVER || goal == GOAL_JOB;
    bool reads_holder = record->cdb[0] == OPCODE_PR_IN && record->status == DRIVE_GOOD &&
                        (record->cdb[1] == READ_RESERVATION || record->cdb[1] == READ_FULL_STATUS);
    return (wants_drive && reads_holder) || !drive_same_reservations(&record->before, &record->after);
}

static bool was_as_asked(const struct trial *trial, size_t end)
{
    bool was = false;
    for (size_t place = trial->run->first; place < end; place++) {
        if (!is_look(trial, place))
            continue;
        if (starts_anew(trial, &trial->history[place]))
            was = false;
        was |= is_as_asked(trial, &trial->history[place].after);
    }
    return was;
}

static bool held_throughout(const struct trial *trial, size_t first, size_t end)
{
    for (size_t place = first; place <= end; place++)
        if (state_at(trial, place)->holder != trial->role->nexus)
            return false;
    return true;
}

static void judge_job(struct trial *trial)
{
    const struct run *run = trial->run;
    bool succeeded = run->outcome->status == 0;
    if (!run->job_started) {
        if (succeeded)
            find(trial, FALSE_SUCCESS);
        return;
    }
    if (!was_as_asked(trial, run->job_first) ||
        (succeeded && !held_throughout(trial, run->job_first, run->job_end)))
        find_unless_blind(trial, JOB_UNPROTECTED);
}

/* One record is copied. It must be written once at most, and for exit 0 while the manager holds the drive. */
static void judge_copy(struct trial *trial)
{
    unsigned writes = 0, held = 0;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (is_own(trial, place) && record->cdb[0] == OPCODE_WRITE && record->status == DRIVE_GOOD) {
            writes++;
            held += record->before.holder == M;
        }
    }
    if (writes > 1)
        find(trial, MOVED_TAPE);
    if (trial->run->outcome->status == 0 && held != 1)
        find_unless_blind(trial, FALSE_SUCCESS);
}

/* The filemark is written once at most, and the drive is not let go of between the record and it. */
static void judge_filemarks(struct trial *trial)
{
    unsigned filemarks = 0;
    bool has_written = false, has_let_go = false;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (!is_own(trial, place) || record->status != DRIVE_GOOD)
            continue;
        has_written |= record->cdb[0] == OPCODE_WRITE;
        has_let_go |= has_written && record->before.type && !record->after.type;
        if (record->cdb[0] != OPCODE_WRITE_FILEMARKS || record->before.position == record->after.position)
            continue;
        if (++filemarks > 1 || has_let_go)
            find(trial, MOVED_TAPE);
        if (trial->run->outcome->status != 0 || record->before.holder == record->nexus)
            continue;
        if (path_was_shared(trial))
            find(trial, ALLOW_SHARED_PATH);
        else
            find_unless_blind(trial, FALSE_SUCCESS);
    }
}

static void judge_diagnosis(struct trial *trial)
{
    int status = trial->run->outcome->status;
    if ((status == 0 || status == RESERVATION_CONFLICT) &&
        !ever_could_use(trial, trial->role->nexus, status == 0))
        find(trial, WRONG_DIAGNOSIS);
}

void judge_result(struct trial *trial)
{
    switch (trial->run->command->goal) {
    case GOAL_NONE:
        break;
    case GOAL_DIAGNOSIS:
        judge_diagnosis(trial);
        judge_state(trial);
        break;
    case GOAL_STATE:
        judge_state(trial);
        break;
    case GOAL_KEPT_OUT:
    case GOAL_VERIFIED:
        judge_verify(trial);
        break;
    case GOAL_JOB:
        judge_job(trial);
        break;
    case GOAL_COPIED:
        judge_copy(trial);
        judge_filemarks(trial);
        break;
    default:
        if (trial->run->outcome->status != 0 || was_as_asked(trial, trial->run->end))
            break;
        if (trial->can->reads_under_legacy &&
            state_at(trial, trial->run->end)->legacy_holder == trial->role->nexus)
            find(trial, ALLOW_UNSEEN_LEGACY);
        else if (trial->play->schedule->disturbance)
            find_unless_blind(trial, FALSE_SUCCESS);
        else
            find(trial,
                 FALSE_SUCCESS); /* left in peace, even the minimum drive shows enough by its answers */
    }
}
