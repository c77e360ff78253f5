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
            .change = {.observer = &drive->observer, .terms = session->terms, .dry_run = session->dry_run},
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
    return (struct change){.observer = observer, .terms = terms, .dry_run = operation->change.dry_run};
}

void operation_resume(struct operation *operation, const struct change *beside)
{
    struct change *change = &operation->change;
    struct snapshot freed = apply_end_of_legacy();
    if (observer_is_on(change->observer, &beside->observer->path))
        freed = beside->now;
    else if (change->now.own_key && snapshot_count_key(&beside->now, change->now.own_key))
        freed = apply(&freed, &change->observer->path,
                      &(struct pr_out){.action = PR_REGISTER, .action_key = change->now.own_key});
    if (beside->is_supposed)
        change_expect(change, &freed);
    change->is_current = false;
}

static bool comes_before(const struct operation *a, const struct operation *b)
{
    const int order = path_compare_units(&a->drive->observer.path, &b->drive->observer.path);
    return order < 0 || (order == 0 && a < b);
}

bool operations_in_order(const struct operations *operations,
                         bool (*step)(struct operation *operation, const void *context), const void *context)
{
    /* The order is fixed first, since a step may find that a node leads to another unit. */
    struct operation **order = calloc(operations->count + 1, sizeof(struct operation *));
    if (!order)
        return fail(operation_why(operations->list), status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
    for (size_t i = 0; i < operations->count; i++) {
        size_t at = i;
        for (; at > 0 && comes_before(&operations->list[i], order[at - 1]); at--)
            order[at] = order[at - 1];
        order[at] = &operations->list[i];
    }
    size_t done = 0;
    while (done < operations->count && step(order[done], context))
        done++;
    free(order);
    return done == operations->count;
}

struct entry {
    const struct operations *operations;
    bool as_job;
};

static bool lock_one(struct operation *operation, const void *context)
{
    const struct entry *entry = context;
    struct journal *journal = &operation->drive->journal;
    const struct path *path = &operation->drive->observer.path;
    if (operation->locked_unit != path_unit_hash(path))
        lock_close(&operation->lock);
    operation->locked_unit = path_unit_hash(path);
    for (const struct operation *earlier = entry->operations->list; earlier < operation; earlier++)
        if (path_unit_hash(&earlier->drive->observer.path) == operation->locked_unit)
            return true; /* two paths to one drive share a lock */

    if (!operation->lock.is_open && lock_open(&operation->lock, path, entry->as_job, journal) != STATUS_OK)
        return false;
    if (lock_take(&operation->lock, journal) != STATUS_OK)
        return false;
    const struct job job = lock_read_job(&operation->lock);
    return !job_blocks(&job) || fail(&journal->failure, STATUS_CONFLICT, "the drive is locked by %s\n%s",
                                     job_text(&job).s, job_advice(&job).s);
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
    const struct entry entry = {operations, as_job};
    for (size_t i = 0; i < operations->count; i++)
        if (!check_permission(&operations->list[i], flags))
            return false;
    /* The locks come first, so that nothing at all is sent to a drive that a job has. */
    if (!operations_in_order(operations, lock_one, &entry))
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
    return !is_another_unit || operations_in_order(operations, lock_one, &entry);
}

void operations_leave(const struct operations *operations)
{
    for (size_t i = 0; i < operations->count; i++)
        lock_drop(&operations->list[i].lock);
}
