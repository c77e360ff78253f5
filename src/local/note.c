#include "local/note.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "base/number.h"

enum { TWO_LINES = NOTE_FIRST_LINE + NOTE_SECOND_LINE };

/* FNV-1a of the first two lines. */
static uint32_t checksum(const char *note)
{
    uint32_t hash = 0x811c9dc5;
    for (size_t i = 0; i < TWO_LINES; i++)
        hash = (hash ^ (uint8_t)note[i]) * 0x01000193;
    return hash;
}

struct text note_encode(const struct job *job)
{
    const struct text first =
        text_format("%d %d %" PRIu64 " %" PRIx64 " %d %d %s", job->pid, job->group, job->group_started,
                    job->key, job->owes_release, job->owes_unregister, job->address);
    const struct text second =
        text_format("%d %" PRIu64 " %" PRIx64, job->pid, job->pid_namespace, job->token);
    struct text note =
        text_format("%-*s\n%-*s\n", NOTE_FIRST_LINE - 1, first.s, NOTE_SECOND_LINE - 1, second.s);
    const struct text third = text_format("%" PRIx32 " %d %u %s", checksum(note.s), job->has_ended,
                                          job->target_port, text_hex(job->port.id, job->port.length, ",").s);
    text_append(&note, "%-*s\n", NOTE_THIRD_LINE - 1, third.s);
    return note;
}

/* Gives 0 for what is no process id. A negative one would mean a whole group, or everybody, to kill(2). */
static pid_t take_id(char **rest)
{
    const long long id = strtoll(*rest, rest, 10);
    return id > 0 && id <= INT_MAX ? (pid_t)id : 0;
}

/* An earlier release that starts a job writes over the first lines, and leaves the third of another job. */
static void decode_third_line(const char *note, struct job *job)
{
    struct text line = text_format("%.*s", NOTE_THIRD_LINE, note + TWO_LINES);
    char *rest = line.s;
    if (strtoull(rest, &rest, 16) != checksum(note))
        return;
    job->has_ended = strtol(rest, &rest, 10);
    job->target_port = (uint16_t)strtoul(rest, &rest, 10);
    uint8_t id[PORT_MAX];
    port_decode(id, number_parse_bytes(text_trim(rest).s, ',', id, sizeof id), &job->port);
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
    line = text_format("%.*s", length < TWO_LINES ? 0 : NOTE_SECOND_LINE, note + NOTE_FIRST_LINE);
    rest = line.s;
    if (take_id(&rest) == job->pid) {
        job->pid_namespace = strtoull(rest, &rest, 10);
        job->token = strtoull(rest, &rest, 16);
    }
    if (length >= NOTE_SIZE)
        decode_third_line(note, job);
    return job->pid != 0;
}
