/* What --wait promises beyond `reserve` and `run`. */
#include "judge.h"

/*
 * Whether the schedule has only what a waiter is there to outlast: other paths' doings, and a unit that is
 * busy or becoming ready for a time.
 */
static bool all_passes(const struct trial *trial)
{
    const struct disturbance *disturbance = trial->play->schedule->disturbance;
    if (!disturbance || disturbance->deed == POWER_FAILS)
        return true;
    if (disturbance->nexus != DRIVE_NOBODY)
        return !path_was_shared(trial);
    return disturbance->deed != FAILS_ALWAYS &&
           (disturbance->fault == FAULT_BUSY || disturbance->fault == FAULT_NOT_READY);
}

void judge_waiting(struct trial *trial)
{
    const struct run *run = trial->run;
    if (!all_passes(trial) || !trial->can->reserve)
        return;
    bool patient = command_is_patient(run->command);
    bool keeps_drive = run->command->goal == GOAL_RESERVED && run->outcome->status == 0;
    if (patient && !keeps_drive && !run->job_started)
        find(trial, WAITED_IN_VAIN);

    /* Once the waiting is over, a fault or a legacy reservation may keep it from unregistering. */
    bool was_hindered =
        trial->last.legacy_holder != DRIVE_NOBODY || run->met_fault_after_job || (!patient && run->met_fault);
    int nexus = trial->role->nexus;
    if (!keeps_drive && !was_hindered && trial->last.key[nexus] && !state_at(trial, run->first)->key[nexus])
        find(trial, WAITER_STAYED_REGISTERED);
}
