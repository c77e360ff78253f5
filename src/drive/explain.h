/* Causes in words, and the commands that mend them. */
#ifndef TAPEPR_DRIVE_EXPLAIN_H
#define TAPEPR_DRIVE_EXPLAIN_H

#include "drive/drive.h"

extern const char explain_blind[];

/* "tapepr release /dev/sg3", with the options that this drive and key need: fit to paste. */
struct text explain_command(const struct drive *drive, const char *command);
struct text explain_command_on(const struct drive *drive, const struct path *path, const char *command);

/* The drive as any host can name it. */
struct text explain_portable_name(const struct drive *drive);

/* "media1 (key 0x6d65646961310000, port fcp,2000020000000003)" */
struct text explain_registration(const struct drive *drive, const struct pr_registration *entry);
struct text explain_holder(const struct drive *drive);

/* The state as a clause: "reserved (exclusive-access) by media1 (key ...)". */
struct text explain_state(const struct drive *drive);

/* Is the holder an earlier iSCSI login of this host, rather than a path that exists? */
bool explain_is_ended_login(struct drive *drive);

/* Each of these records the failure and returns its status. */

/* Why the view stands in this path's way, and what to do next. */
int explain_conflict(struct drive *drive);

/* The same where the obstacle is this path's own registration, or the lack of one. */
int explain_registration_conflict(struct drive *drive);

/* A command that failed for any other cause. */
int explain_outcome(struct drive *drive, const struct outcome *outcome);

/* GOOD was the answer, but reading back shows otherwise. */
int explain_no_effect(struct drive *drive, const char *command);

/* Adds to the failure what of ours is, or may be, left on the drive, and how to remove it. */
void explain_leftover(struct drive *drive);

#endif
