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

/* The device has refused PERSISTENT RESERVE OUT as an unknown opcode. */
bool fail_without_reservations(const struct path *path, struct failure *why);

/*
 * After the tape has been used, TEST UNIT READY gets a medium or hardware error. IBM's drives go on reporting
 * a write error in this way until the cartridge is unloaded, and the program that wrote may never have heard
 * of it.
 */
bool fail_drive_error(const struct outcome *unit_ready, struct failure *why);

/* GOOD was the answer, but reading back shows otherwise. */
bool fail_no_effect(const char *command, struct failure *why);

/* Is it the path that has failed, and not the drive: gone, offline, a transport error, or no answer? */
bool failure_is_of_path(const struct failure *failure);

bool failure_is_lost_information(const struct failure *failure);
bool failure_is_full_table(const struct failure *failure);

#endif
