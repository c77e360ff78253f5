#include "change/dry_run.h"

#include <stdlib.h>
#include <string.h>

bool dry_run_add(struct dry_run *dry_run, const char *node, const struct cdb *cdb, const char *detail,
                 const uint8_t *data, size_t size)
{
    struct unsent *unsent = calloc(1, sizeof *unsent + size), **end = &dry_run->first;
    if (!unsent)
        return false;
    unsent->node = text_format("%s", node);
    unsent->detail = text_format("%s", detail ? detail : "");
    unsent->cdb = *cdb;
    unsent->size = size;
    if (size > 0)
        memcpy(unsent->data, data, size);
    while (*end)
        end = &(*end)->next;
    *end = unsent;
    return true;
}

void dry_run_free(struct dry_run *dry_run)
{
    while (dry_run->first) {
        struct unsent *next = dry_run->first->next;
        free(dry_run->first);
        dry_run->first = next;
    }
}
