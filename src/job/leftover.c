#include "job/leftover.h"

#include <string.h>

#include "change/preemption.h"
#include "change/registration.h"
#include "change/undo.h"
#include "job/note.h"
#include "rules/failures.h"
#include "rules/leftover.h"

static struct job_nexus nexus_of(const struct job *job)
{
    return (struct job_nexus){job->key, job->port, job->target_port};
}

/* Not observer_paths, which gives only the observer's own path if that has gone. */
static struct paths paths_now(const struct operation *operation)
{
    return inventory_unit(&operation->session->machine.inventory, &operation->change.observer->path);
}

/* Is this the path that the job had: still at its address, or known by its ports under new names? */
static bool is_jobs_path(const struct path *path, const struct job *job)
{
    const bool has_jobs_port = !job->port.length || port_compare(&path->port, &job->port) == PORT_SAME;
    return (has_jobs_port && strcmp(path->address, job->address) == 0) ||
           leftover_is_same_nexus(path, &job->port, job->target_port);
}

/* The job's own way to give up what it had: RELEASE and REGISTER, through a change on its path. */
static bool undo_as_job(struct change *change, const struct job *job, struct failure *why)
{
    undo_inherit(change, job);
    return undo(change, why);
}

/*
 * The job's nexus cannot be reached, so another path takes the reservation from it and releases that. The
 * list is read once more after registering, since PREEMPT would also hit whoever has come under the same key
 * meanwhile.
 */
static bool preempt_job(struct operation *operation, struct change *change, struct failure *why)
{
    const uint64_t key = change->terms.key;
    struct pr_out step = {
        .action = PR_PREEMPT_AND_ABORT, .type = change->now.reservation.type, .key = key, .action_key = key};
    const bool was_registered = change->now.registered == YES;
    const bool taken = registration_make(change, key, NULL, false, why) &&
                       step_check_unchanged(change, SAME_REGISTRANTS, why) &&
                       preemption_gently(change, &step, false, why);
    if (taken)
        note_move_debt(operation, &change->observer->path, !was_registered);
    return undo(change, why) && taken;
}

/* Through one path that need not be the job's. With LEFTOVER_STAYS, `why` says why. */
static enum leftover free_through(struct operation *operation, const struct path *path, const struct job *job,
                                  struct failure *why)
{
    struct text who;
    if (usage_find(&operation->session->machine.usage, path, &who)) {
        fail(why, STATUS_IN_USE, "%s is in use by %s", path_name(path), who.s);
        return LEFTOVER_STAYS;
    }

    struct observer observer;
    struct change change = operation_on_path(operation, path, (struct terms){.key = job->key}, &observer);

    const struct job_nexus nexus = nexus_of(job);
    enum leftover leftover = LEFTOVER_STAYS;
    if (change_look(&change, why) && (state_is_legacy(change.now.state) || registration_look(&change, why)))
        leftover = leftover_judge(&change.now, &nexus, why);

    if (leftover == LEFTOVER_ON_THIS_PATH && !undo_as_job(&change, job, why))
        leftover = LEFTOVER_STAYS;
    if (leftover == LEFTOVER_CAN_BE_PREEMPTED && !preempt_job(operation, &change, why))
        leftover = LEFTOVER_STAYS;
    operation_resume(operation, &change);
    return leftover;
}

/* Tries each path but `failed`, which may be NULL. Unless the leftover stays, `through` is the path that did.
 */
static enum leftover free_through_any(struct operation *operation, const struct job *job,
                                      const struct path *failed, const struct path **through,
                                      struct failure *why)
{
    const struct paths paths = paths_now(operation);
    const bool was_in_doubt = operation->change.in_doubt;
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        struct failure failure = {0};
        if (!path->online || (failed && strcmp(path->address, failed->address) == 0))
            continue;
        const enum leftover leftover = free_through(operation, path, job, &failure);
        *through = path;
        if (leftover != LEFTOVER_STAYS)
            return leftover;
        fail_with(why, &failure);
        if (operation->change.in_doubt && !was_in_doubt)
            break;
    }
    fail(why, STATUS_NO_DEVICE, "this host has no other path to the drive");
    return LEFTOVER_STAYS;
}

bool leftover_free_elsewhere(struct operation *operation, struct failure *why)
{
    const struct job job = lock_read_job(&operation->lock);
    if (!job.is_ours || !job.owes_release)
        return false;

    const struct path *through = NULL;
    struct failure obstacle = {0};
    change_pause(&operation->change);
    const enum leftover leftover =
        free_through_any(operation, &job, &operation->change.observer->path, &through, &obstacle);
    if (leftover == LEFTOVER_STAYS)
        return failure_add(why, "The drive could not be freed through another path: %s", obstacle.message.s);
    if (leftover == LEFTOVER_NONE || leftover == LEFTOVER_REGISTRATION)
        failure_add(why, "Asked through %s, the drive no longer has this job's reservation.", through->sg);
    else
        failure_add(why,
                    "Asked through %s, the drive still had this job's reservation, and it has been freed "
                    "through that path.",
                    through->sg);
    return leftover != LEFTOVER_REGISTRATION;
}

static bool undo_through_own_path(struct operation *operation, const struct path *path, const struct job *job,
                                  struct failure *why)
{
    struct text who;
    if (usage_find(&operation->session->machine.usage, path, &who))
        return fail(why, STATUS_CONFLICT, "%s left the drive reserved, and %s still has it open",
                    job->has_ended ? "an earlier `tapepr run`" : "a killed `tapepr run`", who.s);
    journal_notice(&operation->drive->journal, "cleaning up after %s", note_job_text(job).s);

    struct observer observer;
    struct change change = operation_on_path(operation, path, (struct terms){.key = job->key}, &observer);
    const bool undone = undo_as_job(&change, job, why);
    operation_resume(operation, &change);
    return undone;
}

bool leftover_clean_up(struct operation *operation)
{
    const struct job job = lock_read_job(&operation->lock);
    if (job.state != JOB_ABANDONED || (!job.owes_release && !job.owes_unregister))
        return true;

    /* The probes may need an sg node to themselves, and it may be the one that the operation has open. */
    change_pause(&operation->change);
    const struct paths paths = observer_paths(operation->change.observer);
    const struct path *own = NULL, *through = NULL;
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++)
        if (is_jobs_path(path, &job) && (!own || strcmp(path->address, job.address) == 0))
            own = path;

    struct failure failure = {0};
    if (own && undo_through_own_path(operation, own, &job, &failure)) {
        note_adopt(operation, true);
        return true;
    }
    if (own && (!failure_is_of_path(&failure) || operation->change.in_doubt ||
                observer_is_on(operation->change.observer, own)))
        return fail_with(operation_why(operation), &failure);

    struct failure obstacle = {0};
    const enum leftover leftover = free_through_any(operation, &job, own, &through, &obstacle);
    /* An unanswered RELEASE or PREEMPT has our key, and if it landed late it would free the drive under the
     * new job. */
    if (operation->change.in_doubt)
        return fail_with(operation_why(operation), &obstacle);
    if (leftover == LEFTOVER_STAYS) {
        journal_notice(&operation->drive->journal, "cannot clean up after %s: its path has gone, and %s",
                       note_job_text(&job).s, obstacle.message.s);
        return true;
    }
    if (leftover == LEFTOVER_REGISTRATION)
        journal_notice(
            &operation->drive->journal,
            "%s may have left a registration, and its path has gone. To remove it: %s --registrations",
            note_job_text(&job).s, words_command(&operation->change.now, "recover").s);
    else if (leftover != LEFTOVER_NONE)
        journal_notice(&operation->drive->journal,
                       "cleaning up after %s: its path has gone, so the drive is freed through %s",
                       note_job_text(&job).s, through->sg);
    note_adopt(operation, true);
    return true;
}
