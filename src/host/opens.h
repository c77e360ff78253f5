/*
 * What the kernel itself counts of open nodes. Every user and every container can read that, and it costs the
 * same however many processes there are. It covers st, ch and sg; bsg is not counted anywhere.
 */
#ifndef TAPEPR_HOST_OPENS_H
#define TAPEPR_HOST_OPENS_H

#include "host/users.h"

/* By driver: may one of its nodes be open, apart from those that are known? */
struct opens {
    bool st, ch, sg;
};

/* `known` are descriptors that an earlier search found; this process's own need not be among them. */
struct opens opens_beyond(const struct users *known);

/* False only if the counts rule it out that such an unknown open is on this path. */
bool opens_may_be_on(const struct opens *opens, const struct path *path);

/* True only if the counts show that a program other than tapepr has a node of this very path open. */
bool opens_are_on(const struct path *path);

/* Lets opens_are_on, in any process, know this descriptor of an sg node as tapepr's. */
void opens_mark(int fd, dev_t number);

#endif
