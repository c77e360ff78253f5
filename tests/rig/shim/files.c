/* The C library's calls that take a file's name, or tell what kind of file it is. */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <linux/magic.h>
#include <linux/major.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "shim.h"

#define NEXT(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

/* Each gives a name that is good until the end of the enclosing block. */
#define LOCATE(folder, path) tree_locate(folder, path, &(struct place){""})
#define FOLLOW(folder, path) tree_follow(folder, path, &(struct place){""})
#define FIND(folder, path, flags) ((flags)&AT_SYMLINK_NOFOLLOW ? LOCATE(folder, path) : FOLLOW(folder, path))

/* Whatever name or link leads to it, a device of this machine stays shut; but for /dev/null and terminals. */
static bool is_real_device(const struct stat *info)
{
    const unsigned driver = major(info->st_rdev);
    const bool harmless = driver == MEM_MAJOR || driver == TTY_MAJOR || driver == TTYAUX_MAJOR ||
                          driver == UNIX98_PTY_SLAVE_MAJOR;
    return S_ISBLK(info->st_mode) || (S_ISCHR(info->st_mode) && !harmless);
}

static int open_file(int folder, const char *path, int flags, mode_t mode)
{
    const int how = flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0;
    const char *file = FIND(folder, path, how);
    struct stat info;
    struct node node;
    if (!(flags & (O_PATH | O_DIRECTORY)) && syscall(SYS_newfstatat, folder, file, &info, how) == 0) {
        if (node_find(info.st_mode, info.st_dev, info.st_ino, &node))
            return node_open(&node, folder, file, flags);
        if (is_real_device(&info)) {
            errno = ENXIO;
            return -1;
        }
    }
    return (int)syscall(SYS_openat, folder, file, flags, mode);
}

static mode_t mode_argument(int flags, va_list values)
{
    return (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(values, mode_t) : 0;
}

static int shim_openat(int folder, const char *path, int flags, ...)
{
    va_list values;
    va_start(values, flags);
    const mode_t mode = mode_argument(flags, values);
    va_end(values);
    return open_file(folder, path, flags, mode);
}
REPLACE(openat, shim_openat);
REPLACE(openat64, shim_openat);
REPLACE(__openat_2, shim_openat);
REPLACE(__openat64_2, shim_openat);

static int shim_open(const char *path, int flags, ...)
{
    va_list values;
    va_start(values, flags);
    const mode_t mode = mode_argument(flags, values);
    va_end(values);
    return open_file(AT_FDCWD, path, flags, mode);
}
REPLACE(open, shim_open);
REPLACE(open64, shim_open);
REPLACE(__open_2, shim_open);
REPLACE(__open64_2, shim_open);

static int shim_creat(const char *path, mode_t mode)
{
    return open_file(AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}
REPLACE(creat, shim_creat);
REPLACE(creat64, shim_creat);

static FILE *shim_fopen(const char *path, const char *mode)
{
    int flags = mode[0] == 'r' ? 0 : O_CREAT | (mode[0] == 'a' ? O_APPEND : O_TRUNC);
    flags |= strchr(mode, '+') ? O_RDWR : (mode[0] == 'r' ? O_RDONLY : O_WRONLY);
    flags |= (strchr(mode, 'e') ? O_CLOEXEC : 0) | (strchr(mode, 'x') ? O_EXCL : 0);
    const int fd = open_file(AT_FDCWD, path, flags, 0666);
    return fd < 0 ? NULL : fdopen(fd, mode);
}
REPLACE(fopen, shim_fopen);
REPLACE(fopen64, shim_fopen);

static DIR *shim_opendir(const char *path)
{
    if (strcmp(path, "/proc") == 0 && getenv("RIG_NO_PROCESSES"))
        path = "/proc/scsi"; /* which has no number in it */
    const int fd = open_file(AT_FDCWD, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC, 0);
    return fd < 0 ? NULL : fdopendir(fd);
}
REPLACE(opendir, shim_opendir);

static int shim_scandir(const char *path, struct dirent ***list, int (*select)(const struct dirent *),
                        int (*compare)(const struct dirent **, const struct dirent **))
{
    return NEXT(scandir)(FOLLOW(AT_FDCWD, path), list, select, compare);
}
REPLACE(scandir, shim_scandir);
REPLACE(scandir64, shim_scandir);

static void show_as_node(struct stat *info)
{
    struct node node;
    if (node_find(info->st_mode, info->st_dev, info->st_ino, &node)) {
        info->st_mode = node.type | (info->st_mode & ACCESSPERMS);
        info->st_rdev = node.number;
    }
}

static int shim_fstatat(int folder, const char *path, struct stat *info, int flags)
{
    const char *file = flags & AT_EMPTY_PATH && !path[0] ? path : FIND(folder, path, flags);
    if (syscall(SYS_newfstatat, folder, file, info, flags) != 0)
        return -1;
    show_as_node(info);
    return 0;
}
REPLACE(fstatat, shim_fstatat);
REPLACE(fstatat64, shim_fstatat);

static int shim_stat(const char *path, struct stat *info)
{
    return shim_fstatat(AT_FDCWD, path, info, 0);
}
REPLACE(stat, shim_stat);
REPLACE(stat64, shim_stat);

static int shim_lstat(const char *path, struct stat *info)
{
    return shim_fstatat(AT_FDCWD, path, info, AT_SYMLINK_NOFOLLOW);
}
REPLACE(lstat, shim_lstat);
REPLACE(lstat64, shim_lstat);

static int shim_fstat(int fd, struct stat *info)
{
    return shim_fstatat(fd, "", info, AT_EMPTY_PATH);
}
REPLACE(fstat, shim_fstat);
REPLACE(fstat64, shim_fstat);

static int shim_statx(int folder, const char *path, int flags, unsigned mask, struct statx *info)
{
    if (syscall(SYS_statx, folder, FIND(folder, path, flags), flags, mask | STATX_MODE | STATX_INO, info) !=
        0)
        return -1;
    struct node node;
    if (node_find(info->stx_mode, makedev(info->stx_dev_major, info->stx_dev_minor), info->stx_ino, &node)) {
        info->stx_mode = (uint16_t)(node.type | (info->stx_mode & ACCESSPERMS));
        info->stx_rdev_major = major(node.number);
        info->stx_rdev_minor = minor(node.number);
    }
    return 0;
}
REPLACE(statx, shim_statx);

static ssize_t shim_readlinkat(int folder, const char *path, char *buffer, size_t size)
{
    char target[PATH_MAX];
    const long length = syscall(SYS_readlinkat, folder, LOCATE(folder, path), target, sizeof target - 1);
    if (length < 0)
        return -1;
    target[length] = '\0';
    const char *seen = tree_as_seen(target);
    const size_t count = strnlen(seen, size);
    memcpy(buffer, seen, count);
    return (ssize_t)count;
}
REPLACE(readlinkat, shim_readlinkat);
REPLACE(__readlinkat_chk, shim_readlinkat);

static ssize_t shim_readlink(const char *path, char *buffer, size_t size)
{
    return shim_readlinkat(AT_FDCWD, path, buffer, size);
}
REPLACE(readlink, shim_readlink);
REPLACE(__readlink_chk, shim_readlink);

static char *shim_realpath(const char *path, char *buffer)
{
    char *resolved = NEXT(realpath)(FOLLOW(AT_FDCWD, path), buffer);
    if (!resolved)
        return NULL;
    const char *seen = tree_as_seen(resolved);
    return memmove(resolved, seen, strlen(seen) + 1);
}
REPLACE(realpath, shim_realpath);
REPLACE(__realpath_chk, shim_realpath);

typedef int visitor(const char *path, const struct stat *info, int kind, struct FTW *walk);
static _Thread_local visitor *programs_visitor;

static int visit(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    const char *seen = tree_as_seen(path);
    struct stat shown = *info;
    show_as_node(&shown);
    return programs_visitor(seen, &shown, kind, &(struct FTW){walk->base - (int)(seen - path), walk->level});
}

static int shim_nftw(const char *path, visitor *function, int descriptors, int flags)
{
    /* A host's /dev is a link, which FTW_PHYS would not enter. */
    char resolved[PATH_MAX];
    const char *top = LOCATE(AT_FDCWD, path);
    if (top != path && NEXT(realpath)(top, resolved))
        top = resolved;
    programs_visitor = function;
    return NEXT(nftw)(top, visit, descriptors, flags);
}
REPLACE(nftw, shim_nftw);
REPLACE(nftw64, shim_nftw);

/* libudev takes a folder for a device only if it is on sysfs. */
static int shim_fstatfs(int fd, struct statfs *info)
{
    char link[32], path[sizeof "/sys/"] = "";
    if (syscall(SYS_fstatfs, fd, info) != 0)
        return -1;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (shim_readlink(link, path, sizeof path - 1) > 0 && strcmp(path, "/sys/") == 0)
        info->f_type = SYSFS_MAGIC;
    return 0;
}
REPLACE(fstatfs, shim_fstatfs);
REPLACE(fstatfs64, shim_fstatfs);
