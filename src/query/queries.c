#include "query/queries.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "observe/ask_all.h"
#include "observe/attributes.h"
#include "observe/reading.h"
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

static bool look_or_fail(struct drive *drive, look_function *look_through)
{
    drive_look(drive, look_through);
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
    if (!wants->state && (!wants->medium || !observer_open(&drive->observer, &drive->journal.failure)))
        return false;
    const bool looked = !wants->state || look_or_fail(drive, look_for_list);
    if (looked && wants->state && wants->holder)
        drive->snapshot = look_add_holder(&drive->observer, &drive->snapshot);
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
    ask_all(observers, count);
    /* Most drives need no command after that first one, so a few threads do, and spare memory. */
    enum { FEW_THREADS = 32 };
    parallel_each(drives->list, drives->count, sizeof *drives->list,
                  count && !wants->medium ? FEW_THREADS : PARALLEL_MOST, ask_one,
                  &(struct query){list_row, wants});
    for (size_t i = 0; i < count; i++)
        ask_all_end(observers[i]);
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
    if (!look_or_fail(drive, look))
        return false;
    notice_unknown(drive);
    add_evidence(drive);
    return true;
}

bool query_capabilities(struct drive *drive, const void *context)
{
    (void)context;
    struct failure *why = &drive->journal.failure;
    if (!look_or_fail(drive, look))
        return false;
    if (!read_capabilities(&drive->observer, why))
        return false;
    if (drive->observer.knows_capabilities)
        return true;

    /* Either the drive lacks the command, or a legacy reservation has refused it, which may have come since
     * the look. */
    const bool is_refused = drive->observer.support.report_capabilities != NO;
    if (is_refused && !state_is_legacy(drive->snapshot.state) && !look_or_fail(drive, look))
        return false;
    if (is_refused || state_is_legacy(drive->snapshot.state))
        return fail_conflict(&drive->snapshot, why);
    journal_notice(&drive->journal, "the drive has persistent reservations, but no REPORT CAPABILITIES");
    return true;
}

/* Some adapters, smartpqi's among them, do not show their port in sysfs. The drive lists it once the path has
 * a key. */
static void learn_port(struct drive *drive)
{
    struct path *path = &drive->observer.path;
    const struct snapshot seen = look_with_key(&drive->observer);
    const struct pr_registration *own = snapshot_certain_own(&seen);
    if (own) {
        path->port = own->port;
        path->identity.target_port =
            path->identity.target_port ? path->identity.target_port : own->target_port;
    } else if (seen.has_ports && seen.failure.status == STATUS_OK) {
        journal_notice(&drive->journal,
                       "this adapter does not show its initiator port\nThe drive shows it while this path "
                       "holds it, or is the only one registered under its key: %s",
                       words_command(&seen, "register").s);
    } else {
        journal_notice(&drive->journal, "this adapter does not show its initiator port");
    }
}

/* This sends nothing, unless the kernel does not know the drive or the port, or there are several paths to
 * choose from. */
bool query_identity(struct drive *drive, const void *context)
{
    (void)context;
    const struct path *path = &drive->observer.path;
    if (drive->has_choice) {
        drive_look(drive, look);
        if (drive->snapshot.failure.status != STATUS_OK &&
            drive->snapshot.failure.status != STATUS_UNSUPPORTED)
            return fail_with(&drive->journal.failure, &drive->snapshot.failure);
    } else if (!path->identified && !observer_open(&drive->observer, &drive->journal.failure)) {
        return false;
    }
    if (!path->port.length)
        learn_port(drive);
    if (path->port_is_guessed)
        journal_notice(&drive->journal, "the first half of an SRP port is not in sysfs; it is taken to be 0");
    return true;
}

struct expectation {
    enum state state;
    bool is_last;
};

static bool compare_state(struct drive *drive, const void *context)
{
    const struct expectation *expectation = context;
    const enum state wanted = expectation->state;
    if (!look_or_fail(drive, look))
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

bool query_expect(const struct drives *drives, enum state state, const struct patience *patience)
{
    struct wait wait = wait_begin(drives, patience);
    drives->list->observer.machine->policy.deadline = wait.deadline;
    for (;;) {
        const struct expectation expectation = {state, .is_last = wait_is_over(&wait)};
        if (query_each(drives, compare_state, &expectation) == STATUS_OK)
            return true;
        if (expectation.is_last || !wait_may_help(&wait) || !wait_pause(&wait))
            return false;
    }
}
