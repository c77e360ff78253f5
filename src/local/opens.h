/*
 * What the kernel itself counts of open nodes. Every user and every container can read that, and it costs the
 * same however many processes there are. It covers st, ch and sg; bsg is not counted anywhere.
 */
#ifndef TAPEPR_LOCAL_OPENS_H
#define TAPEPR_LOCAL_OPENS_H

#include "base/journal.h"
#include "local/users.h"

struct opens {
    bool st, ch, sg;        /* may one of that driver's nodes be open, apart from those that are known? */
    struct lines st_drives; /* the addresses of the drives that st has open, where the counts tell which */
};

/* `known` are descriptors that an earlier search found; this process's own need not be among them. */
struct opens opens_beyond(const struct users *known);
void opens_free(struct opens *opens);

/* False only if the counts rule it out that such an unknown open is on this path. */
bool opens_may_be_on(const struct opens *opens, const struct path *path);

/* True only if they show that st has this very path open, and it still has. They do not place sg's opens. */
bool opens_are_on(const struct opens *opens, const struct path *path);

#endif
