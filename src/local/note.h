/*
 * The note is the text in a drive's lock that tells of a job. The first line is all that release 1.0.0 reads
 * and writes. The second, from release 1.1.0, says whose process ids those are. The third has the I_T nexus.
 * Each has a fixed size, so that one write replaces the whole note.
 */
#ifndef TAPEPR_LOCAL_NOTE_H
#define TAPEPR_LOCAL_NOTE_H

#include "local/job.h"

enum { NOTE_FIRST_LINE = 160, NOTE_SECOND_LINE = 64, NOTE_THIRD_LINE = 800 };
enum { NOTE_SIZE = NOTE_FIRST_LINE + NOTE_SECOND_LINE + NOTE_THIRD_LINE };

/* Its length is NOTE_SIZE. */
struct text note_encode(const struct job *job);

/* False if this is no note. The job is not judged yet. */
bool note_decode(const char *note, size_t length, struct job *job);

#endif
