/*
 * IBM's lin_tape driver, which takes the place of st and ch. What it puts in sysfs is not published, so its
 * nodes are tied to their paths by its tables in /proc/scsi.
 */
#ifndef TAPEPR_HOST_LIN_TAPE_H
#define TAPEPR_HOST_LIN_TAPE_H

#include <sys/types.h>

#include "host/path.h"

/* The non-rewinding node of the drive at this address, or the changer's node, if lin_tape has it. */
bool lin_tape_node(const char *address, char node[NODE_SIZE]);

/*
 * Is this character device one of lin_tape's? `address` is left empty if the driver does not tell its path.
 */
bool lin_tape_owner(dev_t number, char address[ADDRESS_SIZE]);

#endif
