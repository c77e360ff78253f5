/* The commands that only ask: list, status, capabilities and id. Each asks all of its drives at once. */
#ifndef TAPEPR_QUERY_QUERIES_H
#define TAPEPR_QUERY_QUERIES_H

#include "query/wait.h"

/*
 * Runs `task` on each drive that was found, in parallel, and closes it. Returns the first failure's status.
 */
int query_each(const struct drives *drives, bool (*task)(struct drive *drive, const void *context),
               const void *context);

/* What `list` is to find out, each at the price of a command. */
struct list_wants {
    bool state, holder, medium;
};

/* A drive's failure stays in its row. */
void query_list(const struct drives *drives, const struct list_wants *wants);

/* Tasks, which take no context. */
bool query_status(struct drive *drive, const void *context);
bool query_capabilities(struct drive *drive, const void *context);
bool query_identity(struct drive *drive, const void *context);

/* Fails with STATUS_NO unless every drive comes to be in this state in time. */
bool query_expect(const struct drives *drives, enum state state, const struct patience *patience);

#endif
