/* Finds paths in sysfs. No device node is opened here. */
#ifndef TAPEPR_HOST_DISCOVER_H
#define TAPEPR_HOST_DISCOVER_H

#include <sys/stat.h>

#include "base/journal.h"
#include "host/path.h"

/* The tape drives and changers; with `everything`, all SCSI devices. The caller frees the list. */
bool discover_all(bool everything, struct paths *paths, struct failure *why);

/* The same for only the devices that sysfs gives this serial number, which takes a third of the time. */
bool discover_serial(const char *serial, bool everything, struct paths *paths, struct failure *why);

/* The path behind any node of a device, or behind a link to one. */
bool discover_node(const char *name, struct path *path, bool *is_partition, struct failure *why);

/* The path behind a name in /dev, such as nst0. Where /dev lacks it, the kernel's name for a node will do. */
bool discover_bare_node(const char *name, struct path *path, bool *is_partition);

bool discover_address(const char *address, struct path *path, struct failure *why);

/* The H:C:T:L that a device number belongs to, if any. */
bool discover_owner(mode_t mode, dev_t number, char address[ADDRESS_SIZE]);

/* sg numbers are given out again after a logout: is this open node still that path's? */
bool discover_confirm(const struct path *path, int fd);

#endif
