/*
 * The store for the lists of registrations that one drive's snapshots point to, so that a snapshot is a value
 * and needs no owner. Equal lists are kept once, which is why a wait that looks a million times does not
 * grow.
 */
#ifndef TAPEPR_RULES_LISTS_H
#define TAPEPR_RULES_LISTS_H

#include "wire/pr_in.h"

/* Valid when it is all zeros. */
struct lists {
    struct kept_list *first;
};

/* Takes over a list from malloc, and returns an equal one that lasts until lists_free. */
struct pr_registrations lists_keep(struct lists *lists, struct pr_registrations registrations);
void lists_free(struct lists *lists);

#endif
