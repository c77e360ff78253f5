/* This host's initiator ports. */
#ifndef TAPEPR_HOST_ADAPTER_H
#define TAPEPR_HOST_ADAPTER_H

#include "host/path.h"

/* Fills in `port`, where the transport shows it, from `syspath` and `address`. */
void adapter_find_port(struct path *path);

/* The name of the kernel's driver for the path's adapter, such as qla2xxx. Empty if it has none. */
struct text adapter_driver(const struct path *path);

/* Is it one of this host's ports, or an earlier login of one of its iSCSI initiators? */
bool adapter_is_local(const struct port *port);

#endif
