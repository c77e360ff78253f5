#include "job/operation.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rules/apply.h"

bool operations_make(struct session *session, const struct drives *drives, struct operations *operations)
{
    *operations = (struct operations){.list = calloc(drives->count + 1, sizeof *operations->list)};
    if (!operations->list)
        return fail(&session->journal.failure, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++)
        operations->list[operations->count++] = (struct operation){
            .session = session,
            .drive = drive,
            .change = change_make(&drive->observer, session->terms, session->dry_run),
        };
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

struct change operation_beside(const struct operation *operation, const struct path *path, struct terms terms,
                               struct observer *observer)
{
    *observer = observer_beside(operation->change.observer, path);
    observer->key = terms.key;
    return change_make(observer, terms, operation->change.dry_run);
}

void operation_resume(struct operation *operation, const struct change *beside)
{
    struct change *change = &operation->change;
    observer_close(beside->observer);
    change->is_current = false;
    if (!beside->is_supposed)
        return;
    /*
     * The drive will never show it, so it is worked out: free, and this path registered if its key has
     * stayed.
     */
    struct snapshot freed = apply_end_of_legacy(&change->now);
    if (observer_is_on(change->observer, &beside->observer->path))
        freed = beside->now;
    else if (change->now.own_key && snapshot_count_key(&beside->now, change->now.own_key))
        freed = apply(&freed, &(struct pr_out){.action = PR_REGISTER, .action_key = change->now.own_key});
    freed.subject = change->now.subject;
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

static bool lock_one(const struct operations *operations, struct operation *operation, bool as_job)
{
    struct journal *journal = &operation->drive->journal;
    const struct path *path = &operation->drive->observer.path;
    if (operation->locked_unit != path_unit_hash(path))
        lock_close(&operation->lock);
    operation->locked_unit = path_unit_hash(path);
    for (const struct operation *earlier = operations->list; earlier < operation; earlier++)
        if (path_unit_hash(&earlier->drive->observer.path) == operation->locked_unit)
            return true; /* two paths to one drive share a lock */

    if (!operation->lock.is_open && !lock_open(&operation->lock, path, as_job, journal, &journal->failure))
        return false;
    if (!lock_take(&operation->lock, LOCK_PATIENCE, &journal->failure))
        return false;
    const struct job job = lock_read_job(&operation->lock);
    return !job_blocks(&job) || fail(&journal->failure, STATUS_CONFLICT, "the drive is locked by %s\n%s",
                                     job_text(&job).s, job_advice(&job).s);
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
static bool check_permission(struct operation *operation, unsigned flags)
{
    struct observer *observer = &operation->drive->observer;
    if (observer->path.identified &&
        (operation->drive->has_choice || access(observer->path.sg, R_OK | W_OK) == 0))
        return true;
    return observer_open(observer, flags & LOOK_SPARING, operation_why(operation));
}

static bool meet_drive(struct operation *operation, unsigned flags)
{
    struct drive *drive = operation->drive;
    struct failure failure = {0};
    if (!drive->has_choice)
        return observer_open(&drive->observer, flags | LOOK_IDENTITY, operation_why(operation));
    drive_look(drive, change_look_flags(&operation->change, flags));
    /* On a drive that has lost its information the path does not matter, and replace-lost must get on. */
    if (!change_take_look(&operation->change, &drive->snapshot, &failure) && !drive->snapshot.lost)
        return fail_with(operation_why(operation), &failure);
    drive->has_choice = false;
    return true;
}

bool operations_enter(const struct operations *operations, bool as_job, unsigned flags)
{
    for (size_t i = 0; i < operations->count; i++)
        if (!check_permission(&operations->list[i], flags))
            return false;
    /* The locks come first, so that nothing at all is sent to a drive that a job has. */
    if (!lock_all(operations, as_job))
        return false;
    bool is_another_unit = false;
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        if (!meet_drive(operation, flags))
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
