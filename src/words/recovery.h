/* The plan of `recover` and its refusals, in words. */
#ifndef TAPEPR_WORDS_RECOVERY_H
#define TAPEPR_WORDS_RECOVERY_H

#include "rules/recovery.h"
#include "words/state.h"

/* Sets the failure for any refusal but REFUSAL_NONE, and returns false. */
bool fail_refusal(const struct subject *subject, const struct snapshot *snapshot,
                  const struct recover_options *options, const struct activity *activity,
                  enum refusal refusal, struct failure *why);

/* Adds the lines on who holds the drive and what it is doing. */
void words_situation(const struct subject *subject, const struct snapshot *snapshot,
                     const struct activity *activity, struct lines *plan);

#endif
