/* What a host's kernel and udev show of it, of its adapters and of the units behind them. */
#ifndef RIG_KERNEL_H
#define RIG_KERNEL_H

#include "world.h"

enum { ST_MODES = 4 };

void kernel_add_host(const struct world *world, const char *host);
void kernel_add_adapter(const struct world *world, const struct initiator *initiator);

/* Also fills in the path's address and the names of its nodes. */
void kernel_add_device(const struct world *world, struct world_path *path);
void kernel_add_st_mode(const struct world *world, const struct world_path *path, unsigned mode);
void kernel_read_identity(const struct world *world, const struct world_path *path);

void kernel_remove_nodes(const struct world *world, const struct world_path *path);
/* With the devices behind it. */
void kernel_remove_adapter(const struct world *world, const struct initiator *initiator);

#endif
