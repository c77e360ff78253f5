/*
 * The first command of `list`, sent to all drives before any is looked at. A look needs a thread with a deep
 * stack, of which there cannot be hundreds; a command that hangs needs only a small one. So however many
 * drives hang, they share one timeout, and a drive whose first path is silent is soon asked through its next.
 *
 * The look that follows takes over the open node with its answer, so this costs no command more.
 */
#ifndef TAPEPR_OBSERVE_ASK_ALL_H
#define TAPEPR_OBSERVE_ASK_ALL_H

#include "observe/observer.h"

/* Returns once each drive has answered on some path, or its time is up. */
void ask_all(struct observer *const observers[], size_t count);

/* Which of observer_paths to look through first; 0 if ask_all was not called. */
size_t ask_all_first_to_answer(const struct observer *observer);

/* Closes the nodes that no look has taken. */
void ask_all_end(struct observer *observer);

#endif
