/* Why a drive stands in the way, and what to do next. Each function sets the failure and returns false. */
#ifndef TAPEPR_RULES_FAILURES_H
#define TAPEPR_RULES_FAILURES_H

#include "rules/words.h"
#include "scsi/outcome.h"

/* Whatever in the snapshot keeps this path from the drive. */
bool fail_conflict(const struct snapshot *snapshot, struct failure *why);

/* The same where the obstacle is this path's own registration, or the lack of one. */
bool fail_own_registration(const struct snapshot *snapshot, struct failure *why);

/* A command that failed for any other cause. */
bool fail_command(const struct snapshot *snapshot, const struct support *support,
                  const struct outcome *outcome, struct failure *why);

/* GOOD was the answer, but reading back shows otherwise. */
bool fail_no_effect(const char *command, struct failure *why);

bool failure_is_lost_information(const struct failure *failure);
bool failure_is_full_table(const struct failure *failure);

#endif
