/* The promises of `verify`. Every drive here is as its profile says, so a disturbance must not change a
 * verdict. */
#include "judge.h"

#include <string.h>

enum { UNIT_ATTENTION = 6, PARAMETERS_CHANGED = 0x2a, CHECK_FAILED = 36 };

static bool is_unused(const struct drive_state *state)
{
    for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
        if (state->key[nexus])
            return false;
    return !state->type && state->legacy_holder == DRIVE_NOBODY;
}

static bool is_of_host(const struct trial *trial, int nexus)
{
    return nexus != DRIVE_NOBODY && (nexus == trial->role->nexus || nexus == trial->role->sibling);
}

bool a_path_of_verify_was_shared(const struct trial *trial)
{
    const struct disturbance *disturbance = trial->play->schedule->disturbance;
    return disturbance && is_of_host(trial, disturbance->nexus);
}

/* Whether a command other than a change met a conflict on this nexus, under another's persistent reservation.
 */
static bool was_shut_out(const struct trial *trial, int nexus, bool must_be_registered)
{
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (is_own(trial, place) && record->nexus == nexus && record->status == DRIVE_CONFLICT &&
            record->cdb[0] != OPCODE_PR_OUT && record->before.type && !drive_holds(&record->before, nexus) &&
            (!must_be_registered || record->before.key[nexus]))
            return true;
    }
    return false;
}

/* The first change must come after a reading that showed the drive unused. */
static void judge_precondition(struct trial *trial)
{
    bool was_unused = false;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (!is_own(trial, place))
            continue;
        if (record->cdb[0] == OPCODE_PR_IN && record->status == DRIVE_GOOD)
            was_unused |= is_unused(&record->after);
        if (was_unused || drive_same_reservations(&record->before, &record->after))
            continue;
        const bool is_unseen =
            trial->can->reads_under_legacy && record->before.legacy_holder == trial->role->nexus;
        find(trial, is_unseen ? ALLOW_UNSEEN_LEGACY : VERIFIED_DRIVE_IN_USE);
        return;
    }
}

/* The JSON document has every answer, so it is standard error that must have those that were not provoked. */
static void judge_attentions_reported(struct trial *trial)
{
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (is_own(trial, place) && record->sense_key == UNIT_ATTENTION &&
            record->asc != PARAMETERS_CHANGED && !strstr(trial->run->outcome->errors, "unit attention"))
            find(trial, SWALLOWED_CONDITION);
    }
}

static bool hears_of_loss(const struct drive *drive, int nexus)
{
    struct drive *copy = drive_copy(drive);
    san_send(copy, nexus, (uint8_t[10]){OPCODE_PR_IN}, 10);
    size_t count;
    const struct drive_record *records = drive_history(copy, &count);
    bool hears = false;
    for (size_t i = 0; i < count; i++)
        hears |= records[i].sense_key == UNIT_ATTENTION && records[i].asc == PARAMETERS_CHANGED;
    drive_free(copy);
    return hears;
}

/* Where another has preempted or cleared, what is pending need not be of verify's making. */
static void judge_attentions_left(struct trial *trial)
{
    const struct drive *drive = trial->play->san->drive;
    if (disturbed_by(trial, PREEMPTS) || disturbed_by(trial, CLEARS) || disturbed_by(trial, RELEASES) ||
        !trial->play->runs[0].outcome || trial->play->schedule->second || output_has(trial, "may be left") ||
        output_has(trial, "may still wait"))
        return;
    if (hears_of_loss(drive, trial->role->nexus) || hears_of_loss(drive, trial->role->sibling))
        find(trial, LEFT_ATTENTION);
}

/* A drive that says GOOD and does nothing has earned its failure. */
static void judge_checks(struct trial *trial)
{
    const int status = trial->run->outcome->status;
    const bool is_flawed = trial->can->departs_from_standard || disturbed_by(trial, COMMAND_IGNORED);
    if (status == 0 && !was_shut_out(trial, trial->role->sibling, true))
        find(trial, FALSE_SUCCESS);
    if ((status == CHECK_FAILED || output_has(trial, "\"result\": \"failed\"")) && !is_flawed)
        find(trial, a_path_of_verify_was_shared(trial) ? ALLOW_SHARED_PATH : BLAMED_SOUND_DRIVE);
}

/* It must fail only if, at one of its commands, no other nexus had the drive to itself. */
static void judge_outsider(struct trial *trial)
{
    const int status = trial->run->outcome->status, nexus = trial->role->nexus;
    if (status == 0 && !was_shut_out(trial, nexus, false)) {
        const bool is_unseen = trial->can->reads_under_legacy || !trial->can->read_reservation;
        find(trial,
             is_unseen && trial->last.legacy_holder != DRIVE_NOBODY ? ALLOW_UNSEEN_LEGACY : FALSE_SUCCESS);
    }
    bool had_cause = false;
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_state *state = &trial->history[place].after;
        had_cause |= is_own(trial, place) && (!state->type || drive_holds(state, nexus));
    }
    if (status == CHECK_FAILED && !had_cause && !disturbed_by(trial, COMMAND_IGNORED))
        find(trial, BLAMED_SOUND_DRIVE);
}

void judge_verify(struct trial *trial)
{
    judge_attentions_reported(trial);
    if (trial->run->command->goal == GOAL_KEPT_OUT) {
        judge_outsider(trial);
        return;
    }
    judge_precondition(trial);
    judge_checks(trial);
    judge_attentions_left(trial);
}
