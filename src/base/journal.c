#include "base/journal.h"

#include <errno.h>
#include <scsi/sg_lib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

#define FORMAT_INTO(text, format)              \
    do {                                       \
        va_list values;                        \
        va_start(values, format);              \
        (text) = text_vformat(format, values); \
        va_end(values);                        \
    } while (0)

int status_of_errno(int error)
{
    return error > 0 ? sg_convert_errno(error) : SG_LIB_OS_BASE_ERR;
}

bool fail(struct failure *why, int status, const char *format, ...)
{
    if (why->status == STATUS_OK) {
        struct text message;
        FORMAT_INTO(message, format);
        *why = (struct failure){.status = status, .message = text_clean_lines(message.s)};
    }
    return false;
}

bool fail_no_memory(struct failure *why)
{
    return fail(why, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
}

bool fail_with(struct failure *why, const struct failure *cause)
{
    if (why->status == STATUS_OK)
        *why = *cause;
    return false;
}

bool failure_add(struct failure *why, const char *format, ...)
{
    struct text line;
    FORMAT_INTO(line, format);
    why->message = text_clean_lines(text_format("%s\n%s", why->message.s, line.s).s);
    return false;
}

struct text failure_first_line(const struct failure *failure)
{
    return text_format("%.*s", (int)strcspn(failure->message.s, "\n"), failure->message.s);
}

void lines_add(struct lines *lines, const char *line)
{
    char **list = reallocarray(lines->list, lines->count + 1, sizeof *list);
    if (!list)
        return;
    lines->list = list;
    list[lines->count] = strdup(text_clean_lines(line).s);
    lines->count += list[lines->count] != NULL;
}

void lines_format(struct lines *lines, const char *format, ...)
{
    struct text line;
    FORMAT_INTO(line, format);
    lines_add(lines, line.s);
}

void lines_free(struct lines *lines)
{
    for (size_t i = 0; i < lines->count; i++)
        free(lines->list[i]);
    free(lines->list);
    *lines = (struct lines){0};
}

void journal_set_subject(struct journal *journal, const char *subject)
{
    text_copy(journal->subject, sizeof journal->subject, text_clean(subject, strlen(subject)).s);
}

void journal_print(const struct journal *journal, const char *format, ...)
{
    struct text message;
    FORMAT_INTO(message, format);
    /* Further lines are indented. The lock keeps those of parallel queries apart. */
    struct text clean = text_clean_lines(message.s);
    char *rest = clean.s;
    flockfile(stderr);
    fprintf(stderr, "tapepr: %s%s%s\n", journal->subject, journal->subject[0] ? ": " : "",
            strsep(&rest, "\n"));
    while (rest)
        fprintf(stderr, "  %s\n", strsep(&rest, "\n"));
    funlockfile(stderr);
}

void journal_event(struct journal *journal, const char *message)
{
    journal_print(journal, "%s", message);
    lines_add(&journal->notices, message);
}

void journal_notice(struct journal *journal, const char *format, ...)
{
    struct text message;
    FORMAT_INTO(message, format);
    const struct text clean = text_clean_lines(message.s);
    for (size_t i = 0; i < journal->notices.count; i++)
        if (strcmp(journal->notices.list[i], clean.s) == 0)
            return;
    journal_event(journal, clean.s);
}

void journal_syslog(const struct journal *journal, const char *format, ...)
{
    struct text message;
    FORMAT_INTO(message, format);
    syslog(LOG_WARNING, "%s: %s (uid %u)", journal->subject, text_clean(message.s, strlen(message.s)).s,
           getuid());
}
