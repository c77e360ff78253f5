#include "cli/ask.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/signals.h"

static void show_plan(const struct drive *drive, FILE *stream)
{
    const struct identity *identity = &drive->observer.path.identity;
    fprintf(stream, "Plan for %s (%s %s, serial %s):\n", drive->journal.subject, identity->vendor,
            identity->product, identity->serial[0] ? identity->serial : "unknown");
    for (size_t i = 0; i < drive->plan.count; i++)
        fprintf(stream, "  %s\n", drive->plan.list[i]);
    fflush(stream);
}

/* Signals may be held back by now, from the work on an earlier drive. */
static bool read_yes(void)
{
    enum { POLL = 200 };
    char line[256];
    while (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, POLL) == 0)
        if (signals_count())
            return false;
    const ssize_t length = read(STDIN_FILENO, line, sizeof line - 1);
    line[length > 0 ? length : 0] = '\0';
    const struct text answer = text_lower(text_trim(line).s);
    return strcmp(answer.s, "y") == 0 || strcmp(answer.s, "yes") == 0;
}

bool ask_user(const struct session *session, struct drive *drive, const char *question)
{
    struct failure *why = &drive->journal.failure;
    if (!signals_check(why))
        return false;
    if (session->yes || session->dry_run) {
        if (!session->quiet && !session->json)
            show_plan(drive, stdout);
        return true;
    }
    show_plan(drive, stderr);
    if (!isatty(STDIN_FILENO))
        return fail(why, STATUS_NO,
                    "nothing was done: there is no terminal to ask on\n--yes agrees to this plan.");
    fprintf(stderr, "%s [y/N] ", question);
    return read_yes() || (signals_check(why) && fail(why, STATUS_NO, "nothing was done"));
}
