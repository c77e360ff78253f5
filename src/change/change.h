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

    /*
     * Each is replaced, never edited, by any function here that looks, learns or sends a step. So a pointer
     * to `now` shows the drive as it is known at that line, and a test of it may have to be repeated after
     * such a call.
     */
    struct snapshot
        seen; /* what the report is to show: the last look or, where no look can tell, the drive's word */
    struct snapshot now; /* the last look, with the trials and then the steps since */
    bool has_looked;
    bool is_current;      /* there has been no step and no pause since that look */
    bool has_unsent_step; /* a dry run has held one back, so the drive will never show `now` */

    struct gains gains; /* only undo.c reads them */
    bool has_moved;     /* the reservation has been away from this path */
    bool in_doubt;      /* a change was given up on, and may still land */

    /*
     * It is carrying out a plan that takes something from others, so after a signal no PREEMPT, CLEAR or
     * reset is sent. Where those only get back what is ours, as at the end of a copy, they are sent all the
     * same.
     */
    bool stops_at_signal;
};

struct change change_make(struct observer *observer, struct terms terms, struct dry_run *dry_run);

/* For what a dry run cannot make up: the answer to a trial, a command of the user's, a note in the lock. */
bool change_is_dry_run(const struct change *change);

/* ---- Knowing the drive. */

/* A new look, with this path's key where that is open. */
bool change_look(struct change *change, struct failure *why);

/* The same, unless the last one is current. */
bool change_know(struct change *change, struct failure *why);

/* A look that gets a second try, since a verdict hangs on it. */
bool change_look_twice(struct change *change, struct failure *why);

/* Goes on from a look that the caller has made. */
bool change_take_look(struct change *change, const struct snapshot *snapshot, struct failure *why);

/* Adds the probes of keys to the last look, even if its list seemed to leave no doubt. */
bool change_ask_key(struct change *change, struct failure *why);

/* Has the last look judged again, with `trials`. That forgets any step since the look, so they must include
 * its effect. */
void change_learn(struct change *change, struct trials trials);

/* The drive is now as `snapshot` has it, or in a dry run would be. No look has shown that yet. */
void change_expect(struct change *change, const struct snapshot *snapshot);

/* Closes the node. What was seen is then stale. */
void change_pause(struct change *change);

/* The same, and forgets what was seen, which may point to paths that will have gone. The gains stay. */
void change_forget(struct change *change);

/* ---- Sending. */

/* Any command. One that is given up on leaves the change in doubt. */
struct outcome change_send_cdb(struct change *change, const struct request *request);

/* A PERSISTENT RESERVE OUT for the sake of its answer alone. See trial.h. */
struct outcome change_send_trial(struct change *change, const struct pr_out *trial);

/* A step. Its gains are counted if it may have run, and it is applied to `now` after GOOD. It is not read
 * back here. */
struct outcome change_send_step(struct change *change, const struct pr_out *step);

/* For a command that is harmless to repeat: is its answer missing, and may it go again? If so, it says so. */
bool change_may_repeat(const struct change *change, const struct outcome *outcome);

/* ---- Telling. */

/* A notice about something that was done, which a dry run leaves out. */
PRINTF_LIKE(2, 3) void change_notice(const struct change *change, const char *format, ...);

/* Tells syslog of a command that took something from `victim`, or may have. */
void change_log(const struct change *change, const struct outcome *outcome, const char *victim);

#endif
