/*
 * Keeps the lists of registrations that snapshots point to, so that a snapshot needs no owner. Equal lists
 * are kept once, which is why a wait or a copy that looks a million times does not grow.
 */
#ifndef TAPEPR_RULES_LISTS_H
#define TAPEPR_RULES_LISTS_H

#include "wire/pr_in.h"

/* Takes over a list from malloc, and returns one that lasts until the program ends. Safe in any thread. */
struct pr_registrations lists_keep(struct pr_registrations registrations);

#endif
