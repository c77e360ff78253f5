/* Why `recover` refuses, in words. */
#ifndef TAPEPR_WORDS_RECOVERY_H
#define TAPEPR_WORDS_RECOVERY_H

#include "rules/recovery.h"
#include "words/state.h"

/* Sets the failure for any refusal but REFUSAL_NONE, and returns false. */
bool fail_refusal(const struct subject *subject, const struct snapshot *snapshot,
                  const struct recover_options *options, const struct activity *activity,
                  enum refusal refusal, struct failure *why);

#endif
