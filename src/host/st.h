/* The node through which jobs read and write a tape, and the kernel's st driver behind it. */
#ifndef TAPEPR_HOST_ST_H
#define TAPEPR_HOST_ST_H

#include "base/journal.h"
#include "host/path.h"

/*
 * The non-rewinding node of a tape drive, st's or lin_tape's, if it exists here and is that device. A
 * container may lack it, and a job that wrote to the usual name would then make a regular file.
 */
bool path_tape_node(const struct path *path, char node[NODE_SIZE]);

/* Is st the driver of this path? */
bool st_drives(const struct path *path);

/* The kernel's name for the drive, such as st0. It is empty if st does not drive this path. */
struct text st_name(const struct path *path);

/* From Linux 6.15 on, st learns of the unit attentions that others take, and needs no help. */
bool st_counts_attentions(const struct path *path);

/* What st has sent to the drive so far. The numbers mean nothing but that they change. */
struct st_traffic {
    uint64_t transfers; /* with each READ and WRITE */
    uint64_t commands;  /* with each command of any kind, and so with each open */
};

/* False if the kernel keeps no statistics for st. */
bool st_read_traffic(const struct path *path, struct st_traffic *traffic);

/* Is the path's node here, may we open it, and is its mode defined? If not, a job cannot use it either. */
bool st_is_usable(const struct path *path);

/*
 * Does to st what a reset or a new cartridge would have, in the mode of the path's node, and moves no tape.
 * It takes as long as the drive does, and nothing interrupts it. STATUS_IN_USE if a process has st open.
 */
bool st_start_session(const struct path *path, bool is_at_beginning, struct failure *why);

#endif
