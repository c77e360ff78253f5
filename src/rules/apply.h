/*
 * What the standard promises of a PERSISTENT RESERVE OUT command (SPC-4 5.13). From that one function come
 * what a read-back must show, who loses what, and the dry run.
 */
#ifndef TAPEPR_RULES_APPLY_H
#define TAPEPR_RULES_APPLY_H

#include "rules/snapshot.h"
#include "wire/pr_out.h"

/* The drive as this path will see it after a GOOD to `step`. */
struct snapshot apply(const struct snapshot *before, const struct pr_out *step);

/* The same after RELEASE(6) by a legacy holder, or a reset. */
struct snapshot apply_end_of_legacy(const struct snapshot *before);

/* The same after this host has freed the drive through the path of `there`, which may be this very path. */
struct snapshot apply_freed_elsewhere(const struct snapshot *before, const struct snapshot *there);

/* Would a PREEMPT of this key (0: all registrants) make this path the holder? */
bool apply_takes_over(const struct snapshot *before, uint64_t victim);

/* Does `step` make its sender the holder? */
bool apply_takes(const struct snapshot *before, const struct pr_out *step);

/* The registrations of other paths that `step` removes. */
struct pr_registrations apply_losers(const struct snapshot *before, const struct pr_out *step);

/* Has some key more registrations than were expected? */
bool apply_has_newcomers(const struct snapshot *expected, const struct snapshot *seen);

/* Is this the holder that a REGISTER AND MOVE names, as far as the drive can show it? */
bool apply_holder_is(const struct snapshot *snapshot, const struct port *port, uint64_t key);

enum verdict {
    VERDICT_DONE,
    VERDICT_UNSEEN,    /* the look cannot show it, and shows nothing against it */
    VERDICT_NO_EFFECT, /* the drive is as it was */
    VERDICT_OVERTAKEN, /* it is neither as it was nor as it should be: another has acted */
};

/* What a look after `step` says about it. */
enum verdict apply_verdict(const struct snapshot *before, const struct pr_out *step,
                           const struct snapshot *seen);

#endif
