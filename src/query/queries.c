#include "query/queries.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "observe/attributes.h"
#include "observe/reading.h"
#include "observe/roll_call.h"
#include "observe/watch.h"
#include "rules/failures.h"

struct query {
    bool (*task)(struct drive *drive, const void *context);
    const void *context;
};

static void ask_one(void *item, const void *context)
{
    struct drive *drive = item;
    const struct query *query = context;
    if (drive->found && query->task(drive, query->context))
        device_check_deferred(&drive->journal, &drive->journal.failure);
    observer_close(&drive->observer);
}

int query_each(const struct drives *drives, bool (*task)(struct drive *drive, const void *context),
               const void *context)
{
    parallel_each(drives->list, drives->count, sizeof *drives->list, PARALLEL_MOST, ask_one,
                  &(struct query){task, context});
    return drives_status(drives);
}

static bool look_or_fail(struct drive *drive, unsigned flags)
{
    drive_look(drive, flags);
    return drive->snapshot.failure.status == STATUS_OK ||
           fail_with(&drive->journal.failure, &drive->snapshot.failure);
}

static void notice_unknown(struct drive *drive)
{
    if (drive->snapshot.state == STATE_UNKNOWN)
        journal_notice(&drive->journal, "the drive is %s", words_state(&drive->snapshot).s);
}

static bool list_row(struct drive *drive, const void *context)
{
    const struct list_wants *wants = context;
    if (!wants->state &&
        (!wants->medium || !observer_open(&drive->observer, LOOK_FOR_LIST, &drive->journal.failure)))
        return false;
    const bool looked =
        !wants->state || look_or_fail(drive, LOOK_FOR_LIST | (wants->holder ? LOOK_HOLDER : 0));
    if (looked && wants->state)
        notice_unknown(drive);
    if (wants->medium && (looked || drive->observer.support.pr_out == NO))
        drive->medium = watch_medium(&drive->observer, NULL);
    return looked;
}

void query_list(const struct drives *drives, const struct list_wants *wants)
{
    struct observer **observers = wants->state ? calloc(drives->count + 1, sizeof(struct observer *)) : NULL;
    const size_t count = observers ? drives->count : 0;
    for (size_t i = 0; i < count; i++)
        observers[i] = &drives->list[i].observer;
    roll_call(observers, count);
    /* Most drives need no command after the roll call, so a few threads do, and spare memory. */
    enum { AFTER_ROLL_CALL = 32 };
    parallel_each(drives->list, drives->count, sizeof *drives->list,
                  count && !wants->medium ? AFTER_ROLL_CALL : PARALLEL_MOST, ask_one,
                  &(struct query){list_row, wants});
    for (size_t i = 0; i < count; i++)
        roll_call_end(observers[i]);
    free(observers);
}

static void add_evidence(struct drive *drive)
{
    drive->medium = watch_medium(&drive->observer, NULL);
    drive->holder_logged_in = attributes_ask_login(&drive->observer, &drive->snapshot);
}

bool query_status(struct drive *drive, const void *context)
{
    (void)context;
    if (!look_or_fail(drive, LOOK_FOR_STATUS))
        return false;
    notice_unknown(drive);
    add_evidence(drive);
    return true;
}

bool query_capabilities(struct drive *drive, const void *context)
{
    (void)context;
    struct failure *why = &drive->journal.failure;
    if (!look_or_fail(drive, LOOK_FOR_STATUS))
        return false;
    const enum reading reading = read_capabilities(&drive->observer, why);
    if (reading == READ_LEGACY && !state_is_legacy(drive->snapshot.state) &&
        !look_or_fail(drive, LOOK_FOR_STATUS))
        return false;
    if (reading == READ_LEGACY || (state_is_legacy(drive->snapshot.state) && reading != READ_DONE))
        return fail_conflict(&drive->snapshot, why);
    if (reading == READ_UNSUPPORTED)
        journal_notice(&drive->journal, "the drive has persistent reservations, but no REPORT CAPABILITIES");
    return reading != READ_FAILED;
}

/* Only a serial number with several paths, or a kernel that kept no VPD pages, makes this send anything. */
bool query_identity(struct drive *drive, const void *context)
{
    (void)context;
    const struct path *path = &drive->observer.path;
    if (drive->has_choice) {
        drive_look(drive, LOOK_SPARING | LOOK_IDENTITY);
        if (drive->snapshot.failure.status != STATUS_OK &&
            drive->snapshot.failure.status != STATUS_UNSUPPORTED)
            return fail_with(&drive->journal.failure, &drive->snapshot.failure);
    } else if (!path->identified && !observer_open(&drive->observer, LOOK_SPARING, &drive->journal.failure)) {
        return false;
    }
    if (!path->port.length)
        journal_notice(&drive->journal, "this adapter does not show its initiator port");
    if (path->port_is_guessed)
        journal_notice(&drive->journal, "the first half of an SRP port is not in sysfs; it is taken to be 0");
    return true;
}

struct expectation {
    const struct drives *drives;
    enum state state;
    bool is_last;
};

static bool compare_state(struct drive *drive, const void *context)
{
    const struct expectation *expectation = context;
    const enum state wanted = expectation->state;
    if (!look_or_fail(drive, LOOK_FOR_STATUS))
        return false;
    if (drive->snapshot.limitation && (wanted == STATE_FREE || wanted == STATE_MINE))
        return fail(
            &drive->journal.failure, STATUS_UNSUPPORTED,
            "%s, so it cannot show that it is `%s`\n`tapepr reserve --wait` waits until this path has "
            "the drive.",
            drive->snapshot.limitation, state_names[wanted]);
    if (drive->snapshot.state == wanted || expectation->is_last)
        add_evidence(drive);
    return drive->snapshot.state == wanted ||
           fail(&drive->journal.failure, STATUS_NO, "the state is `%s`, not `%s`: the drive is %s",
                state_names[drive->snapshot.state], state_names[wanted], words_state(&drive->snapshot).s);
}

static enum attempt compare_all(const void *context, bool is_last)
{
    struct expectation expectation = *(const struct expectation *)context;
    expectation.is_last = is_last;
    return query_each(expectation.drives, compare_state, &expectation) == STATUS_OK ? ATTEMPT_DONE
                                                                                    : ATTEMPT_FAILED;
}

bool query_expect(const struct drives *drives, enum state state, const struct patience *patience)
{
    return wait_until(drives, patience, compare_all, &(struct expectation){drives, state, false});
}
