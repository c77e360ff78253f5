#include "local/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/*
 * An open with O_EXCL fails if the disk or one of its partitions is mounted, is swap, or belongs to LVM, RAID
 * or multipath. While we keep it open, none of those can take the disk either.
 */
static bool claim_path(struct disk_claim *claim, const struct path *path, struct failure *why)
{
    const int fd = open(path->node, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);
    if (fd >= 0) {
        claim->fds[claim->count++] = fd;
        return true;
    }
    if (errno == EBUSY)
        return fail(why, STATUS_IN_USE,
                    "%s is in use on this host: it or a partition is mounted, or is swap, or belongs to "
                    "LVM, RAID or multipath\n`lsblk %s` shows which.",
                    path->node, path->node);
    return fail(why, status_of_errno(errno), "cannot check that %s is not in use: %s", path->node,
                strerror(errno));
}

bool disk_claim(struct disk_claim *claim, const struct paths *paths, struct usage *usage, struct failure *why)
{
    *claim = (struct disk_claim){.fds = calloc(paths->count, sizeof *claim->fds)};
    if (!claim->fds)
        return fail_no_memory(why);
    for (size_t i = 0; i < paths->count; i++) {
        const struct path *path = &paths->list[i];
        const struct users users = usage_users(usage, path);
        if (users.count > 0)
            return fail(why, STATUS_IN_USE, "the disk is in use on this host: %s has it open",
                        user_text(users.list).s);
        if (path->node[0] && path->online && !claim_path(claim, path, why))
            return false;
    }
    return true;
}

void disk_unclaim(struct disk_claim *claim)
{
    while (claim->count > 0)
        close(claim->fds[--claim->count]);
    free(claim->fds);
    claim->fds = NULL;
}
