/* Asking many devices at once, so that one that hangs holds up no other. */
#ifndef TAPEPR_BASE_PARALLEL_H
#define TAPEPR_BASE_PARALLEL_H

#include <stddef.h>

/* A task has three descriptors open at most, so this many keep below the usual limit of 1024. */
enum { PARALLEL_MOST = 320 };

/*
 * Calls `task` on each of `count` items of `size` bytes, `at_once` at a time, and returns when all are done.
 */
void parallel_each(void *items, size_t count, size_t size, size_t at_once,
                   void (*task)(void *item, const void *context), const void *context);

#endif
