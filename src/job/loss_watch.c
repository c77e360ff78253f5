#include "job/loss_watch.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/signals.h"
#include "observe/attributes.h"
#include "observe/reading.h"
#include "rules/loss.h"

struct watched_drive {
    struct operation *operation;
    bool has_other_path, has_attributes;
    struct observer other, own;
    struct journal other_journal; /* what that path hears is not about the job's */
    struct nexus holder;          /* as the attributes described it when the job began */
    bool has_failed;              /* the last time */
};

/* Each node is open only for the moment, so that the job can have it exclusively, and must show its identity
 * anew. */
static enum answer ask_other_path(struct watched_drive *drive, struct failure *why)
{
    struct list list;
    const bool is_read = observer_confirm(&drive->other, why) && read_list(&drive->other, &list, why);
    observer_close(&drive->other);
    const enum answer is_lost = is_read ? loss_by_list(&drive->operation->change.now, &list) : MAYBE;
    if (is_lost == MAYBE)
        fail(why, STATUS_UNSUPPORTED, "the drive does not show its reservation to %s", drive->other.path.sg);
    return is_lost;
}

static bool ask_attributes(struct watched_drive *drive, struct attributes *attributes, struct failure *why)
{
    const bool is_read = observer_confirm(&drive->own, why) && attributes_read(&drive->own, attributes, why);
    observer_close(&drive->own);
    return is_read;
}

/* Returns what the first path that can read the reservation says of a loss, or MAYBE if there is none. */
static enum answer find_other_path(struct watched_drive *drive)
{
    const struct observer *observer = drive->operation->change.observer;
    const struct paths paths = observer_paths(observer);
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        if (observer_is_on(observer, path) || !observer_may_ask(observer, path))
            continue;
        drive->other = observer_on_path(observer, path);
        drive->other.journal = &drive->other_journal;
        journal_set_subject(&drive->other_journal, path_name(path));
        const enum answer is_lost = ask_other_path(drive, &(struct failure){0});
        if (is_lost != MAYBE)
            return is_lost;
    }
    return MAYBE;
}

/*
 * A drive that lacks the command may answer it with a pending unit attention. So it is sent during the job
 * only if the drive has answered it now, and then with the opcode that it has taken.
 */
static bool find_attributes(struct watched_drive *drive)
{
    const struct observer *observer = drive->operation->change.observer;
    struct attributes attributes;
    drive->own = observer_on_path(observer, &observer->path);
    if (observer->support.lacks_attributes || !ask_attributes(drive, &attributes, &(struct failure){0}))
        return false;
    drive->holder = attributes.holder;
    return attributes.reserved == drive->operation->change.seen.reservation.held &&
           attributes.holder_count <= 1;
}

bool loss_watch_prepare(struct loss_watch *watch, const struct operations *operations)
{
    *watch = (struct loss_watch){.drives = calloc(operations->count, sizeof *watch->drives)};
    if (!watch->drives)
        return fail_no_memory(operation_why(operations->list));

    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        struct watched_drive *drive = &watch->drives[watch->count++];
        drive->operation = operation;
        const enum answer is_lost = find_other_path(drive);
        if (is_lost == YES && !operation->session->dry_run)
            return fail(operation_why(operation), STATUS_CONFLICT,
                        "the reservation was taken away before the command had started");
        drive->has_other_path = is_lost != MAYBE;
        drive->has_attributes = find_attributes(drive);
        if (!drive->has_other_path && !drive->has_attributes)
            return fail(operation_why(operation), STATUS_UNSUPPORTED,
                        "--stop-if-lost cannot watch this drive, so the command was not run\n"
                        "That takes a second path from this host that can read the reservation, or a drive "
                        "with IBM's runtime "
                        "attributes. A question down the job's own path could take the unit attention that "
                        "stops st from writing.");
    }
    return true;
}

/* A watch that fails knows nothing, and a job is never stopped for that. */
static bool has_lost(struct watched_drive *drive)
{
    struct journal *journal = &drive->operation->drive->journal;
    struct failure failure = {0};
    struct attributes attributes;
    /* The drive may be keeping an earlier question behind a long command of the job's. More would only pile
     * up. */
    const bool may_ask =
        !device_any_is_overdue() || fail(&failure, STATUS_TIMEOUT, "an earlier question is still unanswered");
    enum answer is_lost = may_ask && drive->has_other_path ? ask_other_path(drive, &failure) : MAYBE;
    if (is_lost == MAYBE && may_ask && drive->has_attributes && ask_attributes(drive, &attributes, &failure))
        is_lost = loss_by_attributes(&drive->holder, &attributes) ? YES : NO;

    if (is_lost == MAYBE && !drive->has_failed)
        journal_event(journal,
                      text_format("the reservation cannot be watched just now, and the command goes on: %s",
                                  failure_first_line(&failure).s)
                          .s);
    if (is_lost == NO && drive->has_failed)
        journal_event(journal, "the reservation is being watched again");
    drive->has_failed = is_lost == MAYBE;

    if (is_lost == YES) {
        journal_event(journal, "this path has lost the drive; stopping the command");
        drive->operation->was_seen_lost = true;
    }
    return is_lost == YES;
}

static bool ends_within_a_second(struct loss_watch *watch)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    return sem_timedwait(&watch->has_to_end, &until) == 0;
}

static void *watch_drives(void *argument)
{
    struct loss_watch *watch = argument;
    signals_leave_to_others();
    while (!ends_within_a_second(watch)) {
        for (size_t i = 0; i < watch->count; i++) {
            if (has_lost(&watch->drives[i])) {
                child_stop(watch->child);
                return NULL;
            }
        }
    }
    return NULL;
}

static struct policy *policy_of(const struct loss_watch *watch)
{
    return &watch->drives->operation->session->machine.policy;
}

static void restore_policy(const struct loss_watch *watch)
{
    policy_of(watch)->deadline = 0;
    policy_of(watch)->is_during_job = false;
}

bool loss_watch_start(struct loss_watch *watch, struct child *child, struct failure *why)
{
    /* With a deadline that has passed, a question that hangs holds the watch up for a few seconds only. */
    policy_of(watch)->deadline = clock_now();
    policy_of(watch)->is_during_job = true;
    watch->child = child;
    sem_init(&watch->has_to_end, 0, 0);
    const int error = signals_start_thread(&watch->thread, watch_drives, watch);
    if (error)
        restore_policy(watch);
    return !error || fail(why, status_of_errno(error), "cannot watch the reservation: %s", strerror(error));
}

void loss_watch_end(struct loss_watch *watch)
{
    sem_post(&watch->has_to_end);
    pthread_join(watch->thread, NULL);
    restore_policy(watch);
}

void loss_watch_free(struct loss_watch *watch)
{
    for (struct watched_drive *drive = watch->drives; drive && drive < watch->drives + watch->count;
         drive++) {
        const struct journal *other = &drive->other_journal;
        for (size_t i = 0; i < other->notices.count; i++)
            lines_format(&drive->operation->drive->journal.notices, "through %s: %s", other->subject,
                         other->notices.list[i]);
        lines_free(&drive->other_journal.notices);
    }
    free(watch->drives);
    *watch = (struct loss_watch){0};
}
