#include "host/st.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mtio.h>
#include <unistd.h>

#include "host/discover.h"
#include "host/nodes.h"
#include "host/sysfs.h"

bool path_tape_node(const struct path *path, char node[NODE_SIZE])
{
    struct stat info;
    char address[ADDRESS_SIZE];
    const bool found = path->identity.type == DEVICE_TAPE && stat(path->node, &info) == 0 &&
                       S_ISCHR(info.st_mode) && discover_owner(info.st_mode, info.st_rdev, address) &&
                       strcmp(address, path->address) == 0;
    text_copy(node, NODE_SIZE, found ? path->node : "");
    return found;
}

bool st_drives(const struct path *path)
{
    return path->driver == DRIVER_ST;
}

struct text st_name(const struct path *path)
{
    const struct text link = sysfs_link(AT_FDCWD, text_format("%s/tape", path->syspath).s);
    const char *slash = strrchr(link.s, '/');
    return text_format("%s", slash ? slash + 1 : "");
}

/* This attribute came with the counters, so it also shows an older kernel that has been given them. */
bool st_counts_attentions(const struct path *path)
{
    return access(text_format("%s/tape/position_lost_in_reset", path->syspath).s, F_OK) == 0;
}

static bool read_statistic(const struct path *path, const char *name, uint64_t *value)
{
    const struct text text = sysfs_text(AT_FDCWD, text_format("%s/tape/stats/%s", path->syspath, name).s);
    *value = strtoull(text.s, NULL, 10);
    return text.s[0];
}

/* Unlike a count of commands, their time in nanoseconds will not be the same again after st is reloaded. */
bool st_read_traffic(const struct path *path, struct st_traffic *traffic)
{
    uint64_t reads = 0, writes = 0;
    *traffic = (struct st_traffic){0};
    const bool known = read_statistic(path, "read_cnt", &reads) &&
                       read_statistic(path, "write_cnt", &writes) &&
                       read_statistic(path, "io_ns", &traffic->commands);
    traffic->transfers = reads + writes;
    return known;
}

/* One of st's four modes, with the defaults that stinit or mt has given it. */
struct st_mode {
    char node[NODE_SIZE]; /* the non-rewinding one */
    bool is_defined;      /* st opens a mode that is not, but refuses all else in it */
    int block_size;       /* -1 if a new session leaves it as it is */
    int density;          /* likewise */
};

static long read_setting(const struct text *folder, const char *name, long otherwise)
{
    const struct text text = sysfs_text(AT_FDCWD, text_format("%s/%s", folder->s, name).s);
    return text.s[0] ? strtol(text.s, NULL, 0) : otherwise;
}

/* False if the mode has no node here that we may open. */
static bool read_mode(const struct path *path, unsigned number, struct st_mode *mode)
{
    const struct text drive = st_name(path);
    if (!drive.s[0])
        return false;
    const struct st_node node = node_of_st(drive.s, number);
    node_find(node.kernel_name, S_IFCHR, node.number, mode->node);

    /* With the option def-writes, the defaults wait for a write at the beginning of the tape. */
    const struct text folder = text_format("%s/scsi_tape/%s", path->syspath, node.kernel_name);
    const bool only_for_writes = read_setting(&folder, "options", 0) & MT_ST_DEF_WRITES;
    mode->is_defined = read_setting(&folder, "defined", 1) != 0;
    mode->block_size = only_for_writes ? -1 : (int)read_setting(&folder, "default_blksize", -1);
    mode->density = only_for_writes ? -1 : (int)read_setting(&folder, "default_density", -1);
    return node_is(mode->node, S_IFCHR, node.number) && access(mode->node, R_OK) == 0;
}

bool st_is_usable(const struct path *path)
{
    struct st_mode mode;
    return read_mode(path, path->st_mode, &mode) && mode.is_defined;
}

/* A spare mode is one that is not defined, so that opening it sets nothing. */
static bool find_spare_mode(const struct path *path, struct st_mode *mode)
{
    for (unsigned number = 0; number < ST_MODES; number++)
        if (read_mode(path, number, mode) && !mode->is_defined)
            return true;
    return false;
}

static bool st_refuses(struct failure *why, const char *what, const char *node)
{
    const int error = errno;
    return fail(why, status_of_errno(error), "cannot %s %s: %s", what, node, strerror(error));
}

/* With O_NONBLOCK st does not wait for a cartridge, and read-only it writes no filemark at the close. */
static bool open_mode(const struct path *path, const struct st_mode *mode, int *fd, struct failure *why)
{
    *fd = open(mode->node, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (*fd < 0)
        return st_refuses(why, "open", mode->node);
    struct stat info;
    char address[ADDRESS_SIZE];
    if (fstat(*fd, &info) == 0 && discover_owner(info.st_mode, info.st_rdev, address) &&
        strcmp(address, path->address) == 0)
        return true;
    close(*fd);
    return fail(why, STATUS_NO_DEVICE, "%s now leads to another drive", mode->node);
}

/* musl's ioctl takes its request as an int, into which this one fits only as a negative number. */
#ifdef __GLIBC__
#define GET_STATUS MTIOCGET
#else
#define GET_STATUS ((int)MTIOCGET)
#endif

static bool operate(int fd, short operation, int count)
{
    return ioctl(fd, MTIOCTOP, &(struct mtop){.mt_op = operation, .mt_count = count}) == 0;
}

static bool set_up(int fd, const struct st_mode *own, bool is_at_beginning, bool has_defaults,
                   struct failure *why)
{
    /*
     * A rewind at the beginning moves nothing, and st takes file 0 from it. Anywhere else, spacing over no
     * blocks at least makes st forget that it had met the end of the data, even if the drive refuses it.
     */
    if (!is_at_beginning)
        operate(fd, MTFSR, 0);
    else if (!operate(fd, MTREW, 1))
        return st_refuses(why, "rewind", own->node);

    /* Without a spare mode st has not applied its defaults, and if they fail it may only tell its log. */
    struct mtget status;
    if (ioctl(fd, GET_STATUS, &status) != 0)
        return st_refuses(why, "get the status of", own->node);
    const long block_size = (status.mt_dsreg & MT_ST_BLKSIZE_MASK) >> MT_ST_BLKSIZE_SHIFT;
    if (!has_defaults && own->density >= 0 && !operate(fd, MTSETDENSITY, own->density))
        return st_refuses(why, "set the default density of", own->node);
    if (own->block_size >= 0 && block_size != own->block_size && !operate(fd, MTSETBLK, own->block_size))
        return st_refuses(why, "set the default block size of", own->node);
    return true;
}

bool st_start_session(const struct path *path, bool is_at_beginning, struct failure *why)
{
    struct st_mode own, spare;
    if (!read_mode(path, path->st_mode, &own))
        return fail(why, STATUS_NO_DEVICE, "%s has gone", path->node);

    /* st applies a mode's defaults whenever the open before was in another mode. */
    int fd;
    const bool has_spare = find_spare_mode(path, &spare);
    if (has_spare) {
        if (!open_mode(path, &spare, &fd, why))
            return false;
        close(fd);
    }
    if (!open_mode(path, &own, &fd, why))
        return false;
    const bool done = set_up(fd, &own, is_at_beginning, has_spare, why);
    close(fd);
    return done;
}
