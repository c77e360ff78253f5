/*
 * Giving up what this path has: what a change has gained, after a failure, at the end of a job or after a job
 * that was killed; and what the user asks to be released. rules/gains.c says which steps that takes.
 */
#ifndef TAPEPR_CHANGE_UNDO_H
#define TAPEPR_CHANGE_UNDO_H

#include "change/change.h"
#include "local/job.h"

bool undo_is_owed(const struct change *change);

/* It is not while a step is unanswered, nor where it could end something that this path had before. */
bool undo_is_possible(const struct change *change);

/*
 * Puts this path back as it was found. A failure that stands in `why` stays the cause. Returns false if
 * something is, or may be, left on the drive; `why` then says what, and how to remove it.
 */
bool undo(struct change *change, struct failure *why);

/* Its two halves, for a caller that has another way to try. What the first cannot undo is still owed. */
bool undo_try(struct change *change, struct failure *why);
bool undo_explain(struct change *change, const struct failure *trouble, struct failure *why);

/* What has been gained is to stay. */
void undo_keep_gains(struct change *change);

/* The user has agreed to lose whatever this path held, so undoing need not spare that. */
void undo_accept_loss(struct change *change);

/* The same steps as a command's goal, and not as its undoing. */
struct letting_go {
    uint64_t key;  /* this path's; 0 if no look has shown it */
    bool releases; /* if this path holds the drive, or may */
    bool unregisters;
};

/* If it fails, `why` says what is left. If another has taken the drive meanwhile, that is a conflict. */
bool undo_let_go(struct change *change, struct letting_go goal, struct failure *why);

/* For the note in the local lock: what a job that reserves now would leave if it were killed. */
struct job undo_foresee(const struct change *change);

/* Takes on what such a note owes. */
void undo_inherit(struct change *change, const struct job *job);

#endif
