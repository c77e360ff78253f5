/* Which names lead into the host's tree. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "shim.h"

static const char *const made[] = {"/sys",        "/dev",       "/run/lock",  "/run/udev",
                                   "/run/tapepr", "/proc/scsi", "/etc/hosts", "/etc/tapepr"};
static const char *const kept[] = {"/dev/null",  "/dev/zero",   "/dev/full",  "/dev/random", "/dev/urandom",
                                   "/dev/tty",   "/dev/ptmx",   "/dev/pts",   "/dev/fd",     "/dev/shm",
                                   "/dev/stdin", "/dev/stdout", "/dev/stderr"};

static char world[PATH_MAX / 4], host[NAME_MAX];

/* Once, since a program may change its environment. Other libraries' constructors may get here first. */
__attribute__((constructor)) static void read_environment(void)
{
    if (world[0])
        return;
    const char *folder = getenv("RIG_WORLD"), *name = getenv("RIG_HOST");
    if (!folder || !name) {
        fputs("the shim needs RIG_WORLD and RIG_HOST\n", stderr);
        abort();
    }
    snprintf(host, sizeof host, "%s", name);
    snprintf(world, sizeof world, "%s", folder);
}

const char *tree_world(void)
{
    read_environment();
    return world;
}

const char *tree_host(void)
{
    read_environment();
    return host;
}

static bool is_under(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

static bool is_made(const char *path)
{
    for (size_t i = 0; i < sizeof kept / sizeof kept[0]; i++)
        if (is_under(path, kept[i]))
            return false;
    for (size_t i = 0; i < sizeof made / sizeof made[0]; i++)
        if (is_under(path, made[i]))
            return true;
    return false;
}

static bool is_root(int folder)
{
    struct stat given, root;
    return syscall(SYS_newfstatat, folder, ".", &given, 0) == 0 &&
           syscall(SYS_newfstatat, AT_FDCWD, "/", &root, 0) == 0 && given.st_dev == root.st_dev &&
           given.st_ino == root.st_ino;
}

static const char *in_tree(const char *separator, const char *path, struct place *place)
{
    snprintf(place->path, sizeof place->path, "%s/hosts/%s%s%s", tree_world(), tree_host(), separator, path);
    return place->path;
}

const char *tree_locate(int folder, const char *path, struct place *place)
{
    if (!path)
        return path;
    /* libudev walks down from the root, one component at a time. */
    if ((is_under(path, "sys") || is_under(path, "dev")) && is_root(folder))
        return in_tree("/", path, place);
    return is_made(path) ? in_tree("", path, place) : path;
}

const char *tree_follow(int folder, const char *path, struct place *place)
{
    const char *located = tree_locate(folder, path, place);
    if (!path || is_under(path, "/sys"))
        return located;
    char target[PATH_MAX / 2];
    const long length = syscall(SYS_readlinkat, folder, located, target, sizeof target - 1);
    target[length > 0 ? length : 0] = '\0';
    return is_made(target) ? in_tree("", target, place) : located;
}

const char *tree_as_seen(const char *path)
{
    if (!is_under(path, tree_world()))
        return path;
    const char *rest = path + strlen(world);
    if (is_under(rest, "/hosts") && is_under(rest + strlen("/hosts/"), host))
        rest += strlen("/hosts/") + strlen(host);
    return is_made(rest) ? rest : path;
}
