/* The plans that the user is asked to agree to: what is going to be sent, and who loses what by it. */
#ifndef TAPEPR_ADVICE_PLAN_H
#define TAPEPR_ADVICE_PLAN_H

#include "rules/recovery.h"
#include "rules/words.h"

/* Adds a line for a registration that is to go. */
void words_loser(const struct snapshot *snapshot, const struct pr_registration *entry, struct lines *plan);

/* One for each other path that a PREEMPT of this key would remove; with 0, for all other paths. */
void words_losers(const struct snapshot *snapshot, uint64_t victim, struct lines *plan);

/* Who holds the drive, and what it is doing. */
void words_situation(const struct snapshot *snapshot, const struct activity *activity, struct lines *plan);

/* The steps of `recover`. `kept_as` is the type that the drive is to be kept under, or PR_NO_TYPE. */
void words_recovery(const struct snapshot *snapshot, const struct recovery *recovery, enum pr_type kept_as,
                    struct lines *plan);

/* For a holder that is not known to be gone. */
void words_holder_may_wake(bool keeps, struct lines *plan);

#endif
