/* Why this path cannot use a drive: gathers the evidence, and has advice/findings.c judge it. */
#ifndef TAPEPR_QUERY_DIAGNOSE_H
#define TAPEPR_QUERY_DIAGNOSE_H

#include "query/drive.h"

/* A task for query_each. `context` points to the milliseconds to observe, as uint64_t. */
bool diagnose(struct drive *drive, const void *context);

#endif
