#include "job/operation.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/signals.h"
#include "observe/look.h"
#include "rules/apply.h"

bool operations_make(struct session *session, const struct drives *drives, struct operations *operations)
{
    *operations = (struct operations){.list = calloc(drives->count + 1, sizeof *operations->list)};
    if (!operations->list)
        return fail(&session->journal.failure, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++) {
        observer_stop_sparing(&drive->observer);
        operations->list[operations->count++] = (struct operation){
            .session = session,
            .drive = drive,
            .change = change_make(&drive->observer, session->terms, session->dry_run),
        };
    }
    return true;
}

void operations_publish(const struct operations *operations)
{
    for (const struct operation *operation = operations->list;
         operation < operations->list + operations->count; operation++) {
        operation->drive->snapshot = operation->change.seen;
        operation->drive->has_looked = operation->change.has_looked;
    }
}

void operations_free(struct operations *operations)
{
    for (size_t i = 0; i < operations->count; i++)
        lock_close(&operations->list[i].lock);
    free(operations->list);
    *operations = (struct operations){0};
}

struct drives operations_drives(const struct operations *operations)
{
    return (struct drives){operations->count ? operations->list->drive : NULL, operations->count};
}

struct failure *operation_why(const struct operation *operation)
{
    return &operation->drive->journal.failure;
}

struct change operation_on_path(const struct operation *operation, const struct path *path,
                                struct terms terms, struct observer *observer)
{
    *observer = observer_on_path(operation->change.observer, path);
    observer->key = terms.key;
    observer_stop_sparing(observer);
    struct change change = change_make(observer, terms, operation->change.dry_run);
    change.stops_at_signal = operation->change.stops_at_signal;
    return change;
}

void operation_resume(struct operation *operation, const struct change *other)
{
    struct change *change = &operation->change;
    observer_close(other->observer);
    change->is_current = false;
    change->in_doubt |= other->in_doubt;
    if (!other->has_unsent_step)
        return;
    /* In a dry run the drive will never show it, so it is worked out. */
    const struct snapshot freed = apply_freed_elsewhere(&change->now, &other->now);
    change_expect(change, &freed);
}

struct operation *operations_in_order(const struct operations *operations)
{
    struct operation *first = NULL;
    for (struct operation *one = operations->list; one < operations->list + operations->count; one++) {
        struct operation **at = &first;
        while (*at && path_compare_units(&(*at)->drive->observer.path, &one->drive->observer.path) <= 0)
            at = &(*at)->next;
        one->next = *at;
        *at = one;
    }
    return first;
}

bool operation_open_lock(struct operation *operation, bool as_job, struct failure *why)
{
    const struct path *path = &operation->drive->observer.path;
    if (operation->locked_unit != path_unit_hash(path))
        lock_close(&operation->lock);
    operation->locked_unit = path_unit_hash(path);
    return operation->lock.is_open ||
           lock_open(&operation->lock, path, as_job, &operation->drive->journal, why);
}

/* Another tapepr may have the lock for as long as its user leaves a question unanswered. --wait does not
 * outstay that. */
static uint64_t lock_patience(const struct policy *policy)
{
    return policy->deadline ? MIN(policy->deadline - MIN(clock_now(), policy->deadline), LOCK_PATIENCE)
                            : LOCK_PATIENCE;
}

static bool lock_one(const struct operations *operations, struct operation *operation, bool as_job)
{
    struct failure *why = operation_why(operation);
    if (!operation_open_lock(operation, as_job, why))
        return false;
    for (const struct operation *earlier = operations->list; earlier < operation; earlier++) {
        if (path_unit_hash(&earlier->drive->observer.path) == operation->locked_unit) {
            lock_close(&operation->lock); /* two paths to one drive share the lock of the first */
            return true;
        }
    }
    if (!lock_take(&operation->lock, lock_patience(&operation->session->machine.policy), why))
        return false;
    const struct job job = lock_read_job(&operation->lock);
    return !job_blocks(&job) ||
           fail(why, STATUS_CONFLICT, "the drive is locked by %s\n%s", job_text(&job).s, job_advice(&job).s);
}

static bool lock_all(const struct operations *operations, bool as_job)
{
    for (struct operation *operation = operations_in_order(operations); operation;
         operation = operation->next)
        if (!lock_one(operations, operation, as_job))
            return false;
    return true;
}

/* Opening sends nothing, and a lack of permission is better told about the drive than about its lock. */
static bool check_permission(struct operation *operation)
{
    struct observer *observer = &operation->drive->observer;
    if (observer->path.identified &&
        (operation->drive->has_choice || access(observer->path.sg, R_OK | W_OK) == 0))
        return true;
    return observer_open(observer, operation_why(operation));
}

static bool meet_drive(struct operation *operation)
{
    struct drive *drive = operation->drive;
    struct failure failure = {0};
    if (!drive->has_choice)
        return observer_confirm(&drive->observer, operation_why(operation));
    drive_look(drive, operation->session->dry_run ? look : look_with_key);
    /* On a drive that has lost its information the path does not matter, and replace-lost must get on. */
    if (!change_take_look(&operation->change, &drive->snapshot, &failure) && !drive->snapshot.lost)
        return fail_with(operation_why(operation), &failure);
    drive->has_choice = false;
    return true;
}

bool operations_enter(const struct operations *operations, bool as_job)
{
    for (size_t i = 0; i < operations->count; i++)
        if (!check_permission(&operations->list[i]))
            return false;
    /* The locks come first, so that nothing at all is sent to a drive that a job has. */
    if (!lock_all(operations, as_job))
        return false;
    bool is_another_unit = false;
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        if (!meet_drive(operation))
            return false;
        is_another_unit |= operation->locked_unit != path_unit_hash(&operation->drive->observer.path);
    }
    if (is_another_unit)
        operations_leave(operations);
    return !is_another_unit || lock_all(operations, as_job);
}

void operations_leave(const struct operations *operations)
{
    for (size_t i = 0; i < operations->count; i++)
        lock_drop(&operations->list[i].lock);
}
