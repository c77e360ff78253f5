#include "local/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* O_EXCL fails on a disk that is mounted, swapped to, or under LVM, RAID or multipath; a partition counts. */
static int claim_path(struct disk_claim *claim, const struct path *path, struct journal *journal)
{
    const int fd = open(path->node, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);
    if (fd >= 0) {
        claim->fds[claim->count++] = fd;
        return STATUS_OK;
    }
    if (errno == EBUSY)
        return journal_fail(
            journal, STATUS_IN_USE,
            "%s is in use on this host: it or a partition is mounted, or is swap, or belongs to "
            "LVM, RAID or multipath\n`lsblk %s` shows which.",
            path->node, path->node);
    return journal_fail(journal, status_of_errno(errno), "cannot check that %s is not in use: %s", path->node,
                        strerror(errno));
}

int disk_claim(struct disk_claim *claim, const struct paths *paths, struct usage *usage,
               struct journal *journal)
{
    *claim = (struct disk_claim){.fds = calloc(paths->count, sizeof *claim->fds)};
    if (!claim->fds)
        return journal_fail(journal, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
    int status = STATUS_OK;
    for (size_t i = 0; i < paths->count && !status; i++) {
        const struct path *path = &paths->list[i];
        const struct users users = usage_users(usage, path);
        if (users.count > 0)
            status = journal_fail(journal, STATUS_IN_USE, "the disk is in use on this host: %s has it open",
                                  user_text(users.list).s);
        else if (path->node[0] && path->online)
            status = claim_path(claim, path, journal);
    }
    return status;
}

void disk_unclaim(struct disk_claim *claim)
{
    while (claim->count > 0)
        close(claim->fds[--claim->count]);
    free(claim->fds);
    claim->fds = NULL;
}
