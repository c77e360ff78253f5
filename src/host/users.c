#include "host/users.h"

#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/discover.h"

/* Nearly every process has one of these open, and none is worth a look in sysfs. */
static bool is_commonplace(const struct statx *info)
{
    const uint32_t major = info->stx_rdev_major;
    return S_ISCHR(info->stx_mode) &&
           (major == MEM_MAJOR || major == TTY_MAJOR || major == TTYAUX_MAJOR || major == MISC_MAJOR ||
            major == INPUT_MAJOR || major == UNIX98_PTY_SLAVE_MAJOR);
}

static void add(struct users *users, const struct user *user)
{
    for (size_t i = users->count; i-- > 0 && users->list[i].process.pid == user->process.pid;)
        if (strcmp(users->list[i].address, user->address) == 0)
            return;
    struct user *list = reallocarray(users->list, users->count + 1, sizeof *list);
    if (list) {
        users->list = list;
        list[users->count++] = *user;
    }
}

static void scan_process(struct users *users, pid_t pid)
{
    DIR *fds = opendir(text_format("/proc/%d/fd", pid).s);
    if (!fds)
        return;

    for (const struct dirent *entry; (entry = readdir(fds));) {
        /* DONT_SYNC: a file on a dead NFS server must not hang us. */
        struct statx info;
        if (entry->d_name[0] == '.' ||
            statx(dirfd(fds), entry->d_name, AT_STATX_DONT_SYNC, STATX_TYPE, &info) != 0 ||
            !(S_ISCHR(info.stx_mode) || S_ISBLK(info.stx_mode)) || is_commonplace(&info))
            continue;
        struct user user;
        if (discover_owner(info.stx_mode, makedev(info.stx_rdev_major, info.stx_rdev_minor), user.address) &&
            process_read(pid, &user.process) && strcmp(user.process.name, PACKAGE) != 0)
            add(users, &user);
    }
    closedir(fds);
}

/* As " 3 4 5 ". They have no files, and on a storage host they are most of the processes. */
static void list_kernel_threads(char *list, size_t size)
{
    struct process second;
    const bool visible =
        process_read(2, &second) && second.parent == 0 && strcmp(second.name, "kthreadd") == 0;
    const int fd = visible ? open("/proc/2/task/2/children", O_RDONLY | O_CLOEXEC) : -1;
    const ssize_t length = fd < 0 ? 0 : read(fd, list + 1, size - 2);
    list[0] = ' ';
    list[1 + (length > 0 ? length : 0)] = '\0';
    if (fd >= 0)
        close(fd);
}

static int compare(const void *a, const void *b)
{
    const struct user *x = a, *y = b;
    const int order = strcmp(x->address, y->address);
    return order ? order : x->process.pid - y->process.pid;
}

void users_scan(struct users *users)
{
    users_free(users);
    DIR *proc = opendir("/proc");
    if (!proc)
        return;
    const pid_t self = getpid();
    char threads[1 << 14];
    list_kernel_threads(threads, sizeof threads);
    for (pid_t pid; (pid = process_next(proc));)
        if (pid != self && !strstr(threads, text_format(" %d ", pid).s))
            scan_process(users, pid);
    closedir(proc);
    if (users->count > 1)
        qsort(users->list, users->count, sizeof *users->list, compare);
}

struct users users_of(const struct users *users, const char *address)
{
    struct users part = {0};
    for (size_t i = 0; i < users->count; i++)
        if (strcmp(users->list[i].address, address) == 0 && part.count++ == 0)
            part.list = &users->list[i];
    return part;
}

struct text user_text(const struct user *user)
{
    return text_format("%s (process %d)", user->process.name, user->process.pid);
}

void users_free(struct users *users)
{
    free(users->list);
    *users = (struct users){0};
}
