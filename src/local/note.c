#include "local/note.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

struct text note_encode(const struct job *job)
{
    const struct text first =
        text_format("%d %d %" PRIu64 " %" PRIx64 " %d %d %s", job->pid, job->group, job->group_started,
                    job->key, job->owes_release, job->owes_unregister, job->address);
    const struct text second =
        text_format("%d %" PRIu64 " %" PRIx64, job->pid, job->pid_namespace, job->token);
    return text_format("%-*s\n%-*s\n", NOTE_FIRST_LINE - 1, first.s, NOTE_SECOND_LINE - 1, second.s);
}

/* 0 for what is no process id: a negative one, passed to kill, would mean something else. */
static pid_t take_id(char **rest)
{
    const long long id = strtoll(*rest, rest, 10);
    return id > 0 && id <= INT_MAX ? (pid_t)id : 0;
}

bool note_decode(const char *note, size_t length, struct job *job)
{
    *job = (struct job){0};
    if (length < NOTE_FIRST_LINE)
        return false;
    struct text line = text_format("%.*s", NOTE_FIRST_LINE, note);
    char *rest = line.s;
    job->pid = take_id(&rest);
    job->group = take_id(&rest);
    job->group_started = strtoull(rest, &rest, 10);
    job->key = strtoull(rest, &rest, 16);
    job->owes_release = strtol(rest, &rest, 10);
    job->owes_unregister = strtol(rest, &rest, 10);
    text_copy(job->address, sizeof job->address, text_trim(rest).s);

    /* Release 1.0.0 writes over the first line alone, so the second may be left from an earlier job. */
    line = text_format("%.*s", length < NOTE_SIZE ? 0 : NOTE_SECOND_LINE, note + NOTE_FIRST_LINE);
    rest = line.s;
    if (take_id(&rest) == job->pid) {
        job->pid_namespace = strtoull(rest, &rest, 10);
        job->token = strtoull(rest, &rest, 16);
    }
    return job->pid != 0;
}
