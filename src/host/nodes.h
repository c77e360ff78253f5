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

/* Tells node_find of a node that the user has named, which may be anywhere. */
void node_remember(const char *name, const struct stat *info);

#endif
