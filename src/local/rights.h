/* Who may use a drive, going by its sg node, and so whose files may speak for its lock. */
#ifndef TAPEPR_LOCAL_RIGHTS_H
#define TAPEPR_LOCAL_RIGHTS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

enum { RIGHTS_MAX = 32 };

/* Those, besides root, who may open the node for reading and writing. */
struct rights {
    bool everyone;
    uid_t users[RIGHTS_MAX]; /* the node's owner is the first */
    size_t user_count;
    gid_t groups[RIGHTS_MAX];
    size_t group_count;
};

struct rights rights_of_node(const char *node);

/* Was this file or folder made by one of them? Only a member of a group can give it a file. */
bool rights_made(const struct rights *rights, const struct stat *info);

/* Is it a plain file that one of them made, and that nobody else can open? */
bool rights_trusts_file(const struct rights *rights, const struct stat *info);

/* Give a file or folder that we have just made to them, as far as we may. */
void rights_share_file(const struct rights *rights, int fd);
void rights_share_folder(const struct rights *rights, int fd);

#endif
