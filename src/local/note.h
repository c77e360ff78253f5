/*
 * A job as the text in its lock. The first line is all that release 1.0.0 reads and writes; the second says
 * whose ids those are. Each has a fixed size, so that one write replaces the whole note.
 */
#ifndef TAPEPR_LOCAL_NOTE_H
#define TAPEPR_LOCAL_NOTE_H

#include "local/job.h"

enum { NOTE_FIRST_LINE = 160, NOTE_SECOND_LINE = 64, NOTE_SIZE = NOTE_FIRST_LINE + NOTE_SECOND_LINE };

/* Its length is NOTE_SIZE. */
struct text note_encode(const struct job *job);

/* False if this is no note. The job is not judged yet. */
bool note_decode(const char *note, size_t length, struct job *job);

#endif
