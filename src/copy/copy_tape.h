/*
 * The tape that a copy writes: has all of it arrived?
 *
 * A drive answers a WRITE once the data is in its buffer. A manager's own WRITE FILEMARKS empties that, and
 * fails the copy if anything was lost. Where the manager sends none, this host must. But a write that had
 * failed before then is a deferred error for the manager's nexus, of which this host is never told. So the
 * tape must also have moved on by as many records and filemarks as were written.
 *
 * Each of these is for a path that holds the drive, and leaves a failure with that drive.
 */
#ifndef TAPEPR_COPY_COPY_TAPE_H
#define TAPEPR_COPY_COPY_TAPE_H

#include "job/operation.h"
#include "wire/position.h"

/* Fails if the last look, or any command so far, has met a write error. */
bool copy_tape_check_errors(struct operation *tape);

/* With a count of 0 it only empties the buffer. If the command may have run, it is never sent again. */
bool copy_tape_write_filemarks(struct operation *tape, uint32_t count);

bool copy_tape_read_position(struct operation *tape, struct position *position);

/* Fails unless the tape stands so many `objects` after `start`. A drive that cannot tell gets a notice. */
bool copy_tape_check_distance(struct operation *tape, struct position start, uint64_t objects);

#endif
