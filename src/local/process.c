#include "local/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "host/sysfs.h"

uint64_t process_namespace(void)
{
    struct stat info;
    return stat("/proc/self/ns/pid", &info) == 0 ? info.st_ino : 0;
}

pid_t process_self(void)
{
    return (pid_t)strtol(sysfs_link(AT_FDCWD, "/proc/self").s, NULL, 10);
}

bool process_ids_are_ours(void)
{
    return process_self() == getpid();
}

/* Early in a boot the kernel may have no random numbers yet, and the clock must do. */
uint64_t process_random(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t number = (uint64_t)now.tv_sec << 32 | (uint64_t)now.tv_nsec;
    (void)!getrandom(&number, sizeof number, GRND_NONBLOCK);
    return number;
}

bool process_read(pid_t pid, struct process *process)
{
    enum { STATE = 3, PARENT, GROUP, THREADS = 20, STARTED = 22 }; /* fields of proc(5) */
    char line[1024];
    const int fd = open(text_format("/proc/%d/stat", pid).s, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const ssize_t length = read(fd, line, sizeof line - 1);
    close(fd);
    line[length > 0 ? length : 0] = '\0';

    /* The name may hold anything, brackets and spaces too. */
    char *name = strchr(line, '('), *rest = strrchr(line, ')');
    if (!name || !rest || rest < name || rest[1] != ' ')
        return false;
    *process = (struct process){.pid = pid, .zombie = rest[2] == 'Z'};
    text_copy(process->name, sizeof process->name, text_clean(name + 1, (size_t)(rest - name - 1)).s);
    rest += 2;
    for (int field = STATE; field <= STARTED && rest; field++) {
        const uint64_t value = strtoull(strsep(&rest, " "), NULL, 10);
        if (field == PARENT)
            process->parent = (pid_t)value;
        else if (field == GROUP)
            process->group = (pid_t)value;
        else if (field == THREADS && value > 1) /* only its first thread has ended */
            process->zombie = false;
        else if (field == STARTED)
            process->started = value;
    }
    return true;
}

pid_t process_next(DIR *proc)
{
    for (const struct dirent *entry; (entry = readdir(proc));)
        if (entry->d_name[0] >= '1' && entry->d_name[0] <= '9')
            return (pid_t)strtol(entry->d_name, NULL, 10);
    return 0;
}

bool process_children(pid_t pid, struct children *children)
{
    const int fd = open(text_format("/proc/%d/task/%d/children", pid, pid).s, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const ssize_t length = read(fd, children->ids + 1, sizeof children->ids - 2);
    close(fd);
    children->ids[0] = ' ';
    children->ids[1 + (length > 0 ? length : 0)] = '\0';
    return length >= 0;
}

bool process_descends_from(pid_t pid, pid_t ancestor)
{
    for (struct process process; pid > 1 && process_read(pid, &process); pid = process.parent)
        if (process.parent == ancestor)
            return ancestor > 0;
    return false;
}

static bool runs_in(pid_t pid, pid_t group)
{
    struct process process;
    return pid > 0 && process_read(pid, &process) && process.group == group && !process.zombie;
}

bool process_group_runs(pid_t group, uint64_t started)
{
    /* A waiter asks this again and again. As long as the member that was found last still runs, /proc need
     * not be searched. */
    static _Atomic pid_t last_members[16];
    struct process process;
    if (group <= 1 || (kill(-group, 0) != 0 && errno == ESRCH))
        return false;
    if (!process_ids_are_ours())
        return true;
    /* The kernel reuses an id only once no group has it. So if a younger process has this one, our group has
     * ended. */
    if (started && process_read(group, &process) && process.started != started)
        return false;
    _Atomic pid_t *last_member = &last_members[(size_t)group % COUNT_OF(last_members)];
    if (runs_in(group, group) || runs_in(*last_member, group))
        return true;

    /*
     * kill has found a member, but that may be a zombie that nobody reaps. The group has ended only if /proc
     * shows zombies and nothing else. If it shows no member at all, it is hiding them from this user.
     */
    DIR *proc = opendir("/proc");
    bool zombies = false, runs = false;
    for (pid_t pid; proc && !runs && (pid = process_next(proc));) {
        if (getpgid(pid) != group || !process_read(pid, &process))
            continue;
        zombies |= process.zombie;
        runs = !process.zombie;
        *last_member = pid;
    }
    if (proc)
        closedir(proc);
    return runs || !zombies;
}

void process_close_all_but(int first, int second)
{
    DIR *fds = opendir("/proc/self/fd");
    if (!fds) {
        for (int fd = 0; fd < sysconf(_SC_OPEN_MAX); fd++)
            if (fd != first && fd != second)
                close(fd);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(fds));) {
        const int fd = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && fd != first && fd != second && fd != dirfd(fds))
            close(fd);
    }
    closedir(fds);
}
