#include "drive/wait.h"

#include <string.h>
#include <sys/param.h>
#include <sys/random.h>

#include "base/number.h"
#include "base/signals.h"

/* The longest pause leaves time to take a freed drive within 2 s. */
enum { FIRST_PAUSE = 50, LONGEST_PAUSE = 1000 };

static bool may_pass(int status)
{
    return status == STATUS_OK || status == STATUS_CONFLICT || status == STATUS_IN_USE || status == STATUS_NO;
}

/* Hosts that were refused at the same moment must not come back at the same moment. */
static uint64_t with_jitter(uint64_t pause)
{
    uint16_t chance = (uint16_t)clock_now();
    (void)!getrandom(&chance, sizeof chance, GRND_NONBLOCK);
    return pause / 2 + chance % (pause / 2 + 1);
}

static bool worth_waiting(const struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++)
        if (!may_pass(drives->list[i].journal.failure.status) || drives->list[i].left_something)
            return false;
    return true;
}

static void announce(struct drive *drive, uint64_t patience)
{
    const char *cause = drive->journal.failure.message.s, *bare = text_after(cause, "reservation conflict: ");
    cause = bare ? bare : cause;
    if (drive->journal.failure.status && !drive->session->quiet)
        journal_notice(&drive->journal, "waiting%s%s: %.*s", patience == WAIT_FOREVER ? "" : " up to ",
                       patience == WAIT_FOREVER ? "" : number_duration_text(patience).s,
                       (int)strcspn(cause, "\n"), cause);
}

int wait_until(const struct drives *drives, uint64_t patience, int (*attempt)(const void *context),
               const void *context)
{
    struct session *session = drives->list->session;
    const uint64_t start = clock_now();
    for (uint64_t pause = FIRST_PAUSE;; pause = MIN(2 * pause, LONGEST_PAUSE)) {
        const int status = attempt(context);
        const uint64_t waited = clock_now() - start;
        if (!status || !may_pass(status) || !worth_waiting(drives) || waited >= patience)
            return status;

        for (size_t i = 0; i < drives->count; i++) {
            if (pause == FIRST_PAUSE)
                announce(&drives->list[i], patience);
            journal_forget(&drives->list[i].journal);
            drive_close(&drives->list[i]);
        }
        signals_defer();
        const uint64_t jittered = with_jitter(pause);
        if (signals_count() || signals_wait(MIN(jittered, patience - waited), NULL))
            return signals_check(&session->journal);
    }
}
