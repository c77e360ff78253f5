/* Keeping this host off a disk that is about to be overwritten. */
#ifndef TAPEPR_LOCAL_DISK_H
#define TAPEPR_LOCAL_DISK_H

#include "base/journal.h"
#include "local/usage.h"

struct disk_claim {
    int *fds;
    size_t count;
};

/* Fails if the disk is in use on any of its paths. Otherwise nothing can mount it until disk_unclaim. */
bool disk_claim(struct disk_claim *claim, const struct paths *paths, struct usage *usage,
                struct failure *why);
void disk_unclaim(struct disk_claim *claim);

#endif
