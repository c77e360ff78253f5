#include "query/wait.h"

#include <sys/param.h>
#include <sys/random.h>

#include "base/number.h"
#include "base/signals.h"

/*
 * In milliseconds. Each attempt asks the drive who it is and lets st listen, so shorter pauses would cost
 * CPU.
 */
enum { FIRST_PAUSE = 50, LONGEST_PAUSE = 1000 };

/* Hosts that were refused at the same moment must not come back at the same moment. */
static uint64_t with_jitter(uint64_t pause)
{
    uint16_t chance = (uint16_t)clock_now();
    (void)!getrandom(&chance, sizeof chance, GRND_NONBLOCK);
    return pause - chance % (pause / 4 + 1);
}

static bool is_worth_waiting(const struct drives *drives)
{
    bool blocked = false;
    for (size_t i = 0; i < drives->count; i++) {
        const int status = drives->list[i].journal.failure.status;
        if (status != STATUS_OK && status != STATUS_CONFLICT && status != STATUS_IN_USE &&
            status != STATUS_NO)
            return false;
        blocked |= status != STATUS_OK;
    }
    return blocked;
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

/* Nothing has been done to the drive, so a node may lead to another one by the next attempt. */
static void start_over(struct drive *drive)
{
    drive->journal.failure = (struct failure){0};
    observer_close(&drive->observer);
    drive->observer.must_match = drive->observer.by_identity;
    usage_forget(&drive->observer.machine->usage);
}

bool wait_until(const struct drives *drives, const struct patience *patience,
                enum attempt (*attempt)(const void *context, bool is_last), const void *context)
{
    const uint64_t start = clock_now();
    for (uint64_t pause = FIRST_PAUSE;; pause = MIN(2 * pause, LONGEST_PAUSE)) {
        const bool is_last = clock_now() - start >= patience->milliseconds;
        const enum attempt result = attempt(context, is_last);
        if (result != ATTEMPT_FAILED || is_last || !is_worth_waiting(drives))
            return result == ATTEMPT_DONE;

        for (size_t i = 0; i < drives->count; i++) {
            if (pause == FIRST_PAUSE && !patience->quiet)
                announce(&drives->list[i], patience->milliseconds);
            start_over(&drives->list[i]);
        }
        signals_defer();
        const uint64_t left = patience->milliseconds - MIN(clock_now() - start, patience->milliseconds);
        if (signals_count() || signals_wait(MIN(with_jitter(pause), left), NULL))
            return signals_check(&patience->journal->failure);
    }
}
