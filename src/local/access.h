/* Who may use a drive, going by its sg node, and so whose files may speak for its lock. */
#ifndef TAPEPR_LOCAL_ACCESS_H
#define TAPEPR_LOCAL_ACCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

enum { ACCESS_MAX = 32 };

/* Those, besides root, who may open the node for reading and writing. */
struct access {
    bool everyone;
    uid_t users[ACCESS_MAX]; /* the node's owner is the first */
    size_t user_count;
    gid_t groups[ACCESS_MAX];
    size_t group_count;
};

struct access access_of_node(const char *node);

/* Was this file or folder made by one of them? Only a member of a group can give it a file. */
bool access_made(const struct access *access, const struct stat *info);

/* Is it a plain file that one of them made, and that nobody else can open? */
bool access_trusts_file(const struct access *access, const struct stat *info);

/* Give a file or folder that we have just made to them, as far as we may. */
void access_share_file(const struct access *access, int fd);
void access_share_folder(const struct access *access, int fd);

#endif
