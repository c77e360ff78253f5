/* Asking many devices at once, so that one that hangs holds up no other. */
#ifndef TAPEPR_BASE_PARALLEL_H
#define TAPEPR_BASE_PARALLEL_H

#include <stddef.h>

/* Calls `task` on each of `count` items of `size` bytes, and returns when all are done. */
void parallel_each(void *items, size_t count, size_t size, void (*task)(void *item, const void *context),
                   const void *context);

#endif
