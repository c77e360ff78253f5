/*
 * The one place that sends a change. It keeps the snapshot that the steps so far lead to, and what they have
 * gained. In a dry run it holds each step back and goes on from that snapshot, as if the drive had obeyed.
 */
#ifndef TAPEPR_CHANGE_CHANGE_H
#define TAPEPR_CHANGE_CHANGE_H

#include "change/dry_run.h"
#include "observe/observer.h"
#include "rules/gains.h"
#include "rules/terms.h"
#include "scsi/transfer.h"

struct change {
    struct observer *observer;
    struct terms terms;
    struct dry_run *dry_run; /* NULL unless this is one */

    struct snapshot seen; /* the last look */
    struct snapshot now;  /* that, with the steps since then applied */
    bool has_looked;
    bool is_current;  /* nothing has been sent since, and there has been no pause */
    bool is_supposed; /* a step was held back, so the drive will never show `now` */

    struct gains gains; /* only undo.c reads them */
    bool has_moved;     /* the reservation has been away from this path */
    bool in_doubt;      /* a change was given up on, and may still land */
};

struct change change_make(struct observer *observer, struct terms terms, struct dry_run *dry_run);

/* For what cannot be supposed: the answer to a trial, a command of the user's, a note in the lock. */
bool change_is_dry_run(const struct change *change);

/* The look flags that stand for `flags` in this change, for a caller that looks by itself; and its result. */
unsigned change_look_flags(const struct change *change, unsigned flags);
bool change_take_look(struct change *change, const struct snapshot *snapshot, struct failure *why);

/* A new look. */
bool change_look(struct change *change, unsigned flags, struct failure *why);

/* The same, unless the last one is current. */
bool change_know(struct change *change, unsigned flags, struct failure *why);

/* A look that gets a second try, since a verdict hangs on it. */
bool change_look_twice(struct change *change, unsigned flags, struct failure *why);

/* Closes the node. What was seen is then stale. */
void change_pause(struct change *change);

/* Something other than a step of this change has led to `snapshot`, or in a dry run would have. */
void change_expect(struct change *change, const struct snapshot *snapshot);

/* Sends any command. What is given up on leaves the change in doubt. */
struct outcome change_transmit(struct change *change, const struct request *request);

/* Sends a step, and if it may have run, applies it and notes the gains. It does not read back. */
struct outcome change_send(struct change *change, const struct pr_out *step);

/* Sends a PERSISTENT RESERVE OUT for the sake of its answer alone. See trial.h. */
struct outcome change_try(struct change *change, const struct pr_out *step);

/* For a command that is harmless to repeat: is its answer missing, and may it go again? If so, it says so. */
bool change_may_repeat(const struct change *change, const struct outcome *outcome);

/* A notice about something that was done, which a dry run leaves out. */
PRINTF_LIKE(2, 3) void change_notice(const struct change *change, const char *format, ...);

/* Tells syslog of a command that took something from `victim`, or may have. */
void change_log(const struct change *change, const struct outcome *outcome, const char *victim);

#endif
