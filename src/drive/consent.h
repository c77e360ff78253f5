/* Nothing is taken from others unasked: who loses what, the question, and a last look. */
#ifndef TAPEPR_DRIVE_CONSENT_H
#define TAPEPR_DRIVE_CONSENT_H

#include "drive/drive.h"

/* Adds a line to the plan for this registration. */
void consent_list_loser(struct drive *drive, const struct pr_registration *entry);

/* The same for every other path with this key; for all other paths if it is 0. Returns how many. */
size_t consent_list_losers(struct drive *drive, uint64_t key);

/* Shows the plan and asks. STATUS_NO if declined, or if the drive is no longer as the plan has it. */
int consent_ask(struct drive *drive, const char *question);

/* Tells syslog of a command that took something from `victim`, or may have. */
void consent_log(const struct drive *drive, const struct outcome *outcome, const char *victim);

#endif
