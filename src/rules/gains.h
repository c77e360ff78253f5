/*
 * What the steps sent so far have given this path, or may have. It goes by what was sent, never by what a
 * list shows, since a drive may spell this path in a way that hides it.
 */
#ifndef TAPEPR_RULES_GAINS_H
#define TAPEPR_RULES_GAINS_H

#include "rules/snapshot.h"
#include "wire/pr_out.h"

struct gains {
    bool registration, reservation;
    uint64_t key; /* under which */
    enum pr_type type;
    bool all_target_ports;
    uint64_t found_key; /* this path's before; 0: none */
    bool found_persisting;
    /* The drive could not show what the path had before, so to undo this could end an earlier reservation. */
    bool may_predate;
    bool is_lent; /* the reservation has been moved away, so whatever is taken from now on is only got back */
};

/* After one more step, which was answered with GOOD (`certain`) or may have run. */
struct gains gains_after(struct gains gains, const struct snapshot *before, const struct support *support,
                         const struct pr_out *step, bool certain);

/* What this path is to give up: its reservation, its key, or both. */
struct undo_plan {
    uint64_t key; /* that it has */
    bool releases;
    enum pr_type type; /* in case that the drive cannot show it */
    bool registers;    /* to change the key, or only APTPL */
    uint64_t new_key;  /* 0: unregister; `key` if that is to stay */
    bool aptpl, all_target_ports;
};

/* The way back to what was found. `aptpl` is the flag as it must be in the end. */
struct undo_plan gains_undo_plan(const struct gains *gains, const struct snapshot *now, bool aptpl,
                                 bool restores_aptpl);

/* The RELEASE of a plan, if it is to send one now. */
bool undo_plan_release_step(const struct undo_plan *plan, const struct snapshot *now, struct pr_out *step);

/* Does a look show that it is over? */
bool undo_plan_is_done(const struct undo_plan *plan, const struct snapshot *seen);

#endif
