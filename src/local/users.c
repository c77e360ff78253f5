#include "local/users.h"

#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/discover.h"
#include "host/sysfs.h"

/*
 * Sets the mode and number of the file behind a descriptor. Another process may have a file open on an NFS
 * server that has died, and a plain stat of that would hang until the server came back.
 */
static bool look_at(int folder, const char *link, struct user *user)
{
#ifdef HAVE_STATX
    struct statx info;
    if (statx(folder, link, AT_STATX_DONT_SYNC, STATX_TYPE, &info) != 0)
        return false;
    user->mode = info.stx_mode;
    user->number = makedev(info.stx_rdev_major, info.stx_rdev_minor);
#else
    /* Only statx can be told not to ask the server, so without it a node outside /dev is missed. */
    struct stat info;
    if (!text_after(sysfs_link(folder, link).s, "/dev/") || fstatat(folder, link, &info, 0) != 0)
        return false;
    user->mode = info.st_mode;
    user->number = info.st_rdev;
#endif
    return true;
}

/* Nearly every process has /dev/null or a terminal open. These are no SCSI devices, so sysfs need not be
 * asked. */
static bool is_commonplace(dev_t number)
{
    const unsigned driver = major(number);
    return driver == MEM_MAJOR || driver == TTY_MAJOR || driver == TTYAUX_MAJOR || driver == MISC_MAJOR ||
           driver == INPUT_MAJOR || driver == UNIX98_PTY_SLAVE_MAJOR;
}

void users_add(struct users *users, const struct user *user)
{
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
        struct user user;
        if (entry->d_name[0] == '.' || !look_at(dirfd(fds), entry->d_name, &user))
            continue;
        const bool may_be_scsi = S_ISBLK(user.mode) || (S_ISCHR(user.mode) && !is_commonplace(user.number));
        if (may_be_scsi && discover_owner(user.mode, user.number, user.address) &&
            process_read(pid, &user.process)) {
            const struct text node = sysfs_link(dirfd(fds), entry->d_name);
            text_copy(user.node, sizeof user.node, text_clean(node.s, strlen(node.s)).s);
            user.fd = (int)strtol(entry->d_name, NULL, 10);
            users_add(users, &user);
        }
    }
    closedir(fds);
}

static int compare(const void *a, const void *b)
{
    const struct user *x = a, *y = b;
    const int order = strcmp(x->address, y->address);
    return order ? order : x->process.pid - y->process.pid;
}

static void sort(struct users *users)
{
    if (users->count > 1)
        qsort(users->list, users->count, sizeof *users->list, compare);
}

void users_scan(struct users *users)
{
    users_free(users);
    DIR *proc = opendir("/proc");
    if (!proc)
        return;

    /* Kernel threads have no files, and on a storage host they are most of the processes. */
    struct process second;
    struct children kernel_threads = {" "};
    if (process_read(2, &second) && second.parent == 0 && strcmp(second.name, "kthreadd") == 0)
        process_children(2, &kernel_threads);

    const pid_t self = process_self();
    for (pid_t pid; (pid = process_next(proc));)
        if (pid != self && !strstr(kernel_threads.ids, text_format(" %d ", pid).s))
            scan_process(users, pid);
    closedir(proc);
    sort(users);
}

void users_scan_self(struct users *users)
{
    users_free(users);
    scan_process(users, process_self());
    sort(users);
}

/* A shell may open the node and then exec tar, so the name of the process is read again too. */
static bool is_still_open(struct user *user)
{
    struct user now;
    return look_at(AT_FDCWD, text_format("/proc/%d/fd/%d", user->process.pid, user->fd).s, &now) &&
           now.mode == user->mode && now.number == user->number &&
           discover_owner(now.mode, now.number, now.address) && strcmp(now.address, user->address) == 0 &&
           process_read(user->process.pid, &user->process);
}

void users_check(struct users *users)
{
    size_t kept = 0;
    for (size_t i = 0; i < users->count; i++)
        if (is_still_open(&users->list[i]))
            users->list[kept++] = users->list[i];
    users->count = kept;
}

void users_free(struct users *users)
{
    free(users->list);
    *users = (struct users){0};
}

bool user_is_tapepr(const struct user *user)
{
    return strcmp(user->process.name, PACKAGE) == 0;
}

struct text user_text(const struct user *user)
{
    if (!user->process.pid)
        return text_format("a process that this user cannot see");
    return text_format("%s (process %d)", user->process.name, user->process.pid);
}
