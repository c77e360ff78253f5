/* PERSISTENT RESERVE IN: the drive's list, and its capabilities. */
#ifndef TAPEPR_OBSERVE_READING_H
#define TAPEPR_OBSERVE_READING_H

#include "observe/observer.h"

/*
 * The reservation and the registrations, with their ports where the drive has READ FULL STATUS. That the
 * drive answers with a conflict, or lacks the command, is no failure: `list->answer` says so.
 */
bool read_list(struct observer *observer, struct list *list, struct failure *why);

/* Sends the first command of read_list ahead of it. */
void read_list_begin(struct device *device);

/* Asks once more, with one command, and sets whether the generation and the reservation are still those. */
bool read_whether_unchanged(struct observer *observer, const struct list *list, bool *is_unchanged,
                            struct failure *why);

/*
 * REPORT CAPABILITIES, into the observer's `support`. It is asked again only after a pause. Where the drive
 * lacks it, or a legacy reservation keeps it from answering, `support.report_capabilities` is not YES.
 */
bool read_capabilities(struct observer *observer, struct failure *why);

#endif
