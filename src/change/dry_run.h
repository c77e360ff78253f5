/* The commands that a dry run has held back. */
#ifndef TAPEPR_CHANGE_DRY_RUN_H
#define TAPEPR_CHANGE_DRY_RUN_H

#include "base/journal.h"
#include "wire/cdb.h"

struct unsent {
    struct unsent *next;
    struct text node, detail;
    struct cdb cdb;
    size_t size;
    uint8_t data[];
};

struct dry_run {
    struct unsent *first; /* in the order of sending */
};

/* False if there is no memory for it. */
bool dry_run_add(struct dry_run *dry_run, const char *node, const struct cdb *cdb, const char *detail,
                 const uint8_t *data, size_t size);
void dry_run_free(struct dry_run *dry_run);

#endif
