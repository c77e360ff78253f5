/* What a mistyped or abbreviated word was probably meant to be. */
#ifndef TAPEPR_CLI_NEAREST_H
#define TAPEPR_CLI_NEAREST_H

#include "base/text.h"

/* The nearest of the names that have been considered. Start with only `typed` and `prefix` set. */
struct nearest {
    const char *typed;
    const char *prefix; /* printed before each name */
    size_t distance;
    struct text names; /* as "reserve or release" if several are as near; empty if none is near */
};

void nearest_consider(struct nearest *nearest, const char *name);

#endif
