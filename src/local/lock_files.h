/*
 * The files that make up a drive's lock. As a rule there is one, /run/lock/tapepr/HASH. But anybody may take
 * that name first, or the folder's. So a file counts only if somebody who may use the drive made it, and
 * where the name is taken another is made: HASH.RANDOM in the folder, or tapepr.HASH.RANDOM beside it. Two
 * processes may each make one at the same moment, which is why the lock is all of them together.
 */
#ifndef TAPEPR_LOCAL_LOCK_FILES_H
#define TAPEPR_LOCAL_LOCK_FILES_H

#include "base/journal.h"
#include "host/path.h"
#include "local/rights.h"

#define LOCK_FOLDER "/run/lock/tapepr"

struct lock_file {
    int fd;
    struct stat info;
    char name[80];
    bool is_read_only; /* its file system is, as in a container that was given /run/lock only to read */
    bool is_safe;      /* it can be written, and was last found where no outsider can remove it */
};

struct lock_files {
    char hash[17];
    struct rights rights;
    struct lock_file *list;
    size_t count;
    struct failure cannot_make; /* the cause, if none is safe and none could be made */
};

/* Opens nothing yet. */
struct lock_files lock_files_of(const struct path *path);

/* Opens those that are not open yet, and makes one if none is safe. That it cannot make one is no failure. */
bool lock_files_update(struct lock_files *files, struct journal *journal, struct failure *why);

void lock_files_close(struct lock_files *files);

/* Opens the file of this name only if it is still the one in `info`. Returns -1 otherwise. */
int lock_file_open(const char *name, const struct stat *info, int mode);

/*
 * Calls `visit` on each plain file, of whatever maker, whose name starts as that of a lock with `hash` does.
 */
typedef void lock_file_visitor(const char *name, const struct stat *info, void *context);
void lock_files_each(const char *hash, lock_file_visitor *visit, void *context);

#endif
