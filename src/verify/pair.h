/* The one or two paths through which `verify` changes a drive, and what they may have left on it. */
#ifndef TAPEPR_VERIFY_PAIR_H
#define TAPEPR_VERIFY_PAIR_H

#include "advice/checks.h"
#include "change/change.h"

struct pair {
    struct change *changes[SIDES]; /* the second is NULL on a host with one path */
    uint64_t keys[SIDES];
    bool aptpl; /* as it was found; false on a drive that does not say */

    bool may_be_registered[SIDES];
    bool may_have_strayed; /* a move may have made a registration that belongs to neither path */
    bool has_met_stranger;
};

/* Any of the commands. It notes what it may have left, and which unit attention it may have raised. */
struct outcome pair_send(struct pair *pair, enum side sender, struct pr_out step);

/* From one key to another, either of which may be 0, by whichever of the two actions the drive has. */
struct outcome pair_register(struct pair *pair, enum side side, uint64_t from, uint64_t to);

/* The list through that path, which also takes the unit attentions that the other has raised for it. */
bool pair_read_list(struct pair *pair, enum side side, struct list *list, struct failure *why);

/* A change has been given up on and may still land, so no more are sent. */
bool pair_is_in_doubt(const struct pair *pair);

#endif
