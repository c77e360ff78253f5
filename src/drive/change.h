/* What every change has in common: the persistence flag, doubt, and reading back. */
#ifndef TAPEPR_DRIVE_CHANGE_H
#define TAPEPR_DRIVE_CHANGE_H

#include "drive/drive.h"
#include "wire/pr_out.h"

bool change_is_dry(const struct drive *drive);

/* Reads the capabilities, and refuses what they rule out. `type` may be PR_NO_TYPE. */
int change_prepare(struct drive *drive, enum pr_type type);

/* APTPL for our commands: as asked for, or else as found. It is one flag for all hosts. */
bool change_persists(const struct drive *drive);

/* Is the flag not yet, or not known to be, as the user asked? */
bool change_flag_is_due(const struct drive *drive);

/* Sets APTPL where the action has it. What was given up on is recorded as the failure at once. */
struct outcome change_send(struct drive *drive, struct pr_out out);

/* The same for one that, if `takes`, makes this path the holder: the debt stands unless the drive refuses. */
struct outcome change_send_taking(struct drive *drive, struct pr_out out, bool takes);

/* Notes that `outcome`, of a change, was given up on, if it was. */
void change_note_doubt(struct drive *drive, const struct outcome *outcome);

/* The failure of a command that was not answered with GOOD. A refusal is explained from a new look. */
int change_fail(struct drive *drive, const struct outcome *outcome);

/* A look that gets a second try, since so much hangs on it. */
int change_read_back(struct drive *drive);

/* No answer, or an abort: it may have run or not. */
bool change_is_unsure(const struct outcome *outcome);

/* After that or after GOOD, only the drive's state can tell. */
bool change_may_have_run(const struct drive *drive, const struct outcome *outcome);

/* The verdict on such a command, once reading back has shown whether it `took` effect. */
int change_conclude(struct drive *drive, const struct outcome *outcome, bool took);

/* Checks that --persist or --no-persist took effect. */
int change_check_flag(struct drive *drive);

#endif
