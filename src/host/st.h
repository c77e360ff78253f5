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

/* One of st's four modes, such as that of nst0l, with the defaults that stinit or mt has given it. */
struct st_mode {
    char node[NODE_SIZE]; /* the non-rewinding one */
    bool is_defined;      /* st opens a mode that is not, but refuses all else in it */
    int block_size;       /* -1 if a new session leaves it as it is */
    int density;          /* likewise */
};

/* The mode of the path's own node. False if that node is not here. */
bool st_own_mode(const struct path *path, struct st_mode *mode);

/* A mode that is not defined, so that opening it sets nothing. False if no such mode has a node here. */
bool st_spare_mode(const struct path *path, struct st_mode *mode);

/*
 * Opens st's non-rewinding node and closes it, so that st's own TEST UNIT READY takes the pending unit
 * attentions. The tape does not move. Returns 0 or an errno: ENODEV without such a node, and ETIMEDOUT if it
 * takes longer than `milliseconds`.
 */
int st_open_and_close(const struct path *path, uint64_t milliseconds);

#endif
