/* Where a device's node is. In a container it may be missing, have another name, or have another's name. */
#ifndef TAPEPR_HOST_NODES_H
#define TAPEPR_HOST_NODES_H

#include <sys/stat.h>

#include "host/path.h"

/* `type` is S_IFCHR or S_IFBLK. */
bool node_is(const char *name, mode_t type, dev_t number);

/*
 * The name that opens the device: /dev/KERNEL_NAME if that does, else one that the user gave, else any under
 * /dev. Without any, it is a name that opens nothing.
 */
void node_find(const char *kernel_name, mode_t type, dev_t number, char node[NODE_SIZE]);

/* st gives a drive four modes, each with its own defaults and two nodes: st0 and nst0, st0l and nst0l... */
enum { ST_MODES = 4 };

struct st_node {
    char kernel_name[24];
    dev_t number;
};

/* The non-rewinding node of one mode. `kernel_name` is that of any of the drive's eight nodes. */
struct st_node node_of_st(const char *kernel_name, unsigned mode);

unsigned node_st_mode(const char *kernel_name);

/* Tells node_find of a node that the user has named, which may be anywhere. */
void node_remember(const char *name, const struct stat *info);

#endif
