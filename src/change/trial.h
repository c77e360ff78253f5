/*
 * Finding out by trying, where no look can tell: on the drive without PERSISTENT RESERVE IN, and on one whose
 * answers to the probes leave this path's key open. These commands do change something if they pass, so they
 * are only for a command that holds the local lock. What each learns goes to the judge as `struct trials`,
 * and so into `now`.
 */
#ifndef TAPEPR_CHANGE_TRIAL_H
#define TAPEPR_CHANGE_TRIAL_H

#include "change/change.h"

enum trial_means {
    TRIAL_BY_REGISTER,
    TRIAL_MAY_RELEASE, /* where there is no REGISTER, RELEASE may ask: the path is about to let go */
};

/* Is this path registered under that key? */
bool trial_of_key(struct change *change, uint64_t key, enum trial_means means, struct failure *why);

/*
 * Under which key, if any? It does nothing where that is known. It may stay open where REGISTER is missing.
 */
bool trial_find_key(struct change *change, enum trial_means means, struct failure *why);

/*
 * The same only among keys that the drive lists. Where it lists none, trials wait until a step is sure to
 * follow.
 */
bool trial_find_listed_key(struct change *change, struct failure *why);

/* After a step that no look could show: finds out what became of the key that it concerns, if any. */
bool trial_verify(struct change *change, const struct pr_out *step, struct failure *why);

/*
 * Where free and mine look alike: finds out what this path has already, lest undoing end a reservation that
 * was there before. Unless `must_know_if_held`, a path that is only registered comes out of it as one that
 * was the holder.
 */
bool trial_before_reserve(struct change *change, bool must_know_if_held, struct failure *why);

/* Likewise after a job: has this path still the reservation that it made? */
bool trial_still_holds(struct change *change, struct failure *why);

/* Says that the result rests on the drive's GOOD alone, if that is so. */
void trial_notice_unverified(const struct change *change);

#endif
