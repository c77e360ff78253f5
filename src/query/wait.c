#include "query/wait.h"

#include <sys/param.h>
#include <sys/random.h>

#include "base/number.h"
#include "base/signals.h"
#include "rules/failures.h"

/*
 * In milliseconds. Each attempt is a whole look, so shorter pauses would cost CPU. Every waiter begins an
 * attempt within the longest pause; the rest of its turn is the time that it needs to get as far as RESERVE.
 */
enum { FIRST_PAUSE = 50, LONGEST_PAUSE = 1000, OTHERS_TURN = LONGEST_PAUSE + 500 };

struct wait wait_begin(const struct drives *drives, const struct patience *patience)
{
    const uint64_t now = clock_now();
    const uint64_t deadline = now + MIN(patience->milliseconds, UINT64_MAX - now);
    return (struct wait){*drives, *patience, patience->milliseconds ? deadline : 0, .pause = FIRST_PAUSE};
}

bool wait_is_over(const struct wait *wait)
{
    return clock_now() >= wait->deadline;
}

static bool may_pass(const struct drive *drive)
{
    const struct failure *failure = &drive->journal.failure;
    /* A drive that was never found, or in whose place there is another, needs somebody to look into it. */
    if (!drive->found || !drive->observer.path.sg[0] || drive->observer.has_met_other_unit ||
        drive->journal.has_deferred)
        return false;
    switch (failure->status) {
    case STATUS_OK:
    case STATUS_CONFLICT:
    case STATUS_IN_USE:
    case STATUS_NO:
    case STATUS_NOT_READY:
    case STATUS_ATTENTION:
    case STATUS_BUSY:
    case STATUS_TASK_SET_FULL:
    case STATUS_ACA_ACTIVE:
    case STATUS_ABORTED:
    case STATUS_TASK_ABORTED:
        return true;
    default:
        return failure_is_of_path(failure);
    }
}

bool wait_may_help(const struct wait *wait)
{
    for (size_t i = 0; i < wait->drives.count; i++)
        if (!may_pass(&wait->drives.list[i]))
            return false;
    return drives_status(&wait->drives) != STATUS_OK;
}

static void announce(struct drive *drive, uint64_t patience)
{
    const struct text cause = failure_first_line(&drive->journal.failure);
    const char *bare = text_after(cause.s, "reservation conflict: ");
    if (drive->journal.failure.status)
        journal_notice(&drive->journal, "waiting%s%s: %s", patience == WAIT_FOREVER ? "" : " up to ",
                       patience == WAIT_FOREVER ? "" : number_duration_text(patience).s,
                       bare ? bare : cause.s);
}

/* Hosts that were refused at the same moment must not come back at the same moment. */
static uint64_t with_jitter(uint64_t pause)
{
    uint16_t chance = (uint16_t)clock_now();
    (void)!getrandom(&chance, sizeof chance, GRND_NONBLOCK);
    return pause - chance % (pause / 4 + 1);
}

static bool sleep_for(const struct wait *wait, uint64_t milliseconds)
{
    const uint64_t left = wait->deadline - MIN(clock_now(), wait->deadline);
    signals_defer();
    if (signals_count() == 0)
        signals_wait(MIN(milliseconds, left), NULL);
    return signals_check(&wait->patience.journal->failure);
}

/* Returns whether a path has failed. */
static bool start_over(struct wait *wait)
{
    bool has_lost_path = false;
    for (struct drive *drive = wait->drives.list; drive < wait->drives.list + wait->drives.count; drive++) {
        if (!wait->has_announced && !wait->patience.quiet)
            announce(drive, wait->patience.milliseconds);
        has_lost_path |= failure_is_of_path(&drive->journal.failure);
        drive->journal.failure = (struct failure){0};

        /* Nothing has been done to the drive, so a node may stand for another one by the next attempt. */
        observer_close(&drive->observer);
        drive->observer.must_match = drive->observer.by_identity || drive->is_bound_to_nexus;
    }
    wait->has_announced = true;
    return has_lost_path;
}

/* A node costs little to look up. A serial number takes all of sysfs, and the drive is asked who it is
 * anyway. */
static bool find_again(const struct drives *drives, bool has_lost_path)
{
    struct machine *machine = drives->list->observer.machine;
    bool are_found = true;
    usage_forget(&machine->usage);
    if (has_lost_path)
        inventory_free(&machine->inventory);
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++) {
        drive->snapshot = observer_blank(&drive->observer);
        drive->has_looked = false;
        if (has_lost_path || !drive->observer.by_identity)
            are_found &= drive_find_again(drive);
    }
    return are_found;
}

bool wait_pause(struct wait *wait)
{
    do {
        const bool has_lost_path = start_over(wait);
        if (!sleep_for(wait, with_jitter(wait->pause)))
            return false;
        wait->pause = MIN(2 * wait->pause, LONGEST_PAUSE);
        if (find_again(&wait->drives, has_lost_path))
            return true;
    } while (!wait_is_over(wait) && wait_may_help(wait));
    return false;
}

bool wait_for_others(struct wait *wait, uint64_t milliseconds_ago)
{
    if (milliseconds_ago >= OTHERS_TURN || wait_is_over(wait))
        return true;
    /* If another has taken the drive, this host must not then ask more often than those who have waited
     * longer. */
    wait->pause = LONGEST_PAUSE;
    return sleep_for(wait, OTHERS_TURN - milliseconds_ago);
}
