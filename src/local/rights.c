#include "local/rights.h"

#include <scsi/sg_unaligned.h>
#include <stdint.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { READ_WRITE = 06, GROUP_SHIFT = 3 };

static bool grants_all(mode_t bits)
{
    return (bits & READ_WRITE) == READ_WRITE;
}

/* Adds the users and groups of a POSIX ACL. Returns false if the node has none. */
static bool read_acl(const char *node, gid_t owning_group, struct rights *rights)
{
    /* After a header, each entry is a tag, permissions and an id, of 2, 2 and 4 bytes in little endian. */
    enum { HEADER = 4, ENTRY = 8, NAMED_USER = 0x02, OWNING_GROUP = 0x04, NAMED_GROUP = 0x08 };
    uint8_t acl[HEADER + ENTRY * (RIGHTS_MAX - 1)];
    const ssize_t length = getxattr(node, "system.posix_acl_access", acl, sizeof acl);
    for (ssize_t at = HEADER; at + ENTRY <= length; at += ENTRY) {
        const uint16_t tag = sg_get_unaligned_le16(acl + at);
        const uint32_t id = sg_get_unaligned_le32(acl + at + 4);
        if (!grants_all(sg_get_unaligned_le16(acl + at + 2)))
            continue;
        if (tag == NAMED_USER)
            rights->users[rights->user_count++] = id;
        else if (tag == NAMED_GROUP || tag == OWNING_GROUP)
            rights->groups[rights->group_count++] = tag == OWNING_GROUP ? owning_group : id;
    }
    return length > 0;
}

struct rights rights_of_node(const char *node)
{
    struct rights rights = {.user_count = 1};
    struct stat info;
    if (stat(node, &info) != 0)
        return rights;
    rights.everyone = grants_all(info.st_mode);
    rights.users[0] = info.st_uid;
    /* On a node with an ACL, the group's bits in the mode only limit what the ACL's entries grant. */
    if (grants_all(info.st_mode >> GROUP_SHIFT) && !read_acl(node, info.st_gid, &rights))
        rights.groups[rights.group_count++] = info.st_gid;
    return rights;
}

static bool has_group(const struct rights *rights, gid_t group)
{
    for (size_t i = 0; i < rights->group_count; i++)
        if (rights->groups[i] == group)
            return true;
    return false;
}

bool rights_made(const struct rights *rights, const struct stat *info)
{
    for (size_t i = 0; i < rights->user_count; i++)
        if (rights->users[i] == info->st_uid)
            return true;
    return rights->everyone || info->st_uid == 0 || info->st_uid == geteuid() ||
           has_group(rights, info->st_gid);
}

bool rights_trusts_file(const struct rights *rights, const struct stat *info)
{
    const mode_t group = info->st_mode >> GROUP_SHIFT & READ_WRITE, others = info->st_mode & READ_WRITE;

    /*
     * An outsider could link one of root's files to the lock's name, and we would write to that; so a lock
     * has only one name. A file that its owner cannot write is still being made by another tapepr.
     */
    if (!S_ISREG(info->st_mode) || info->st_nlink != 1 || !(info->st_mode & S_IWUSR) ||
        !rights_made(rights, info))
        return false;
    /*
     * Root may have made the file in a container, where the node has another group, so we accept whatever
     * writers root chose. But somebody who may only read the file could keep a read lock on it, and so block
     * every change; such a file does not count.
     */
    if (info->st_uid == 0)
        return (!group || grants_all(group)) && (!others || grants_all(others));
    return rights->everyone || (!others && (!group || has_group(rights, info->st_gid)));
}

static bool give_to_group(const struct rights *rights, int fd)
{
    for (size_t i = 0; i < rights->group_count; i++)
        if (fchown(fd, (uid_t)-1, rights->groups[i]) == 0)
            return true;
    return false;
}

void rights_share_file(const struct rights *rights, int fd)
{
    const bool group = give_to_group(rights, fd);
    if (rights->users[0] != 0)
        (void)!fchown(fd, rights->users[0], (gid_t)-1);
    fchmod(fd, rights->everyone ? 0666 : group ? 0660 : 0600);
}

void rights_share_folder(const struct rights *rights, int fd)
{
    give_to_group(rights, fd);
    fchmod(fd, S_ISVTX | 0777);
}
