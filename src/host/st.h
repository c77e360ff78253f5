/* The node through which jobs read and write a tape, and the kernel's st driver behind it. */
#ifndef TAPEPR_HOST_ST_H
#define TAPEPR_HOST_ST_H

#include "host/path.h"

/*
 * The non-rewinding node of a tape drive, st's or lin_tape's, if it exists here and is that device. A
 * container may lack it, and a job that wrote to the usual name would then make a regular file.
 */
bool path_tape_node(const struct path *path, char node[NODE_SIZE]);

/* Is st the driver of this path? */
bool st_drives(const struct path *path);

/*
 * Opens st's non-rewinding node and closes it, so that st's own TEST UNIT READY takes the pending unit
 * attentions. The tape does not move. Returns 0 or an errno: ENODEV without such a node, and ETIMEDOUT if it
 * takes longer than `milliseconds`.
 */
int st_open_and_close(const struct path *path, uint64_t milliseconds);

#endif
