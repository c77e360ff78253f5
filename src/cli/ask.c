#include "cli/ask.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/signals.h"

static void show_plan(const struct drive *drive, FILE *stream)
{
    const struct identity *identity = &drive->path.identity;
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

int ask_user(struct drive *drive, const char *question)
{
    const struct session *session = drive->session;
    if (signals_check(&drive->journal))
        return drive->journal.failure.status;
    if (session->yes || session->policy.dry_run) {
        if (!session->quiet && !session->json)
            show_plan(drive, stdout);
        return STATUS_OK;
    }
    show_plan(drive, stderr);
    if (!isatty(STDIN_FILENO))
        return journal_fail(&drive->journal, STATUS_NO,
                            "nothing was done: there is no terminal to ask on\n--yes agrees to this plan.");
    fprintf(stderr, "%s [y/N] ", question);
    if (read_yes())
        return STATUS_OK;
    signals_check(&drive->journal);
    return journal_fail(&drive->journal, STATUS_NO, "nothing was done");
}
