/* A command of the user's, while the drives are held. */
#ifndef TAPEPR_DRIVE_RUN_H
#define TAPEPR_DRIVE_RUN_H

#include "drive/drive.h"

/*
 * After acquire(): runs it with the nodes closed and nothing sent, and returns its exit status.
 * `keep_stdout` is false where standard output belongs to our JSON.
 */
int run_command(struct session *session, const struct drives *drives, char *const argv[], bool keep_stdout);

/* Then: fails, with STATUS_CONFLICT, if the reservation was taken away meanwhile. */
int run_check_still_held(struct drive *drive, enum pr_type type);

/* The node through which a program reads and writes this path: never one that rewinds. */
const char *run_node(const struct drive *drive);

#endif
