#include "host/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

bool process_descends_from(pid_t pid, pid_t ancestor)
{
    for (struct process process; pid > 1 && process_read(pid, &process); pid = process.parent)
        if (process.parent == ancestor)
            return ancestor > 0;
    return false;
}

bool process_group_runs(pid_t group, uint64_t started)
{
    struct process process;
    if (group <= 1 || (kill(-group, 0) != 0 && errno == ESRCH))
        return false;
    /* An id is not given out again while a group has it, so a stranger with this one means ours is gone. */
    if (process_read(group, &process) && process.started != started)
        return false;

    /* kill counts zombies. If /proc shows no member at all, it may be hiding them from this user. */
    DIR *proc = opendir("/proc");
    bool zombies = false, runs = false;
    for (pid_t pid; proc && !runs && (pid = process_next(proc));)
        if (process_read(pid, &process) && process.group == group)
            *(process.zombie ? &zombies : &runs) = true;
    if (proc)
        closedir(proc);
    return runs || !zombies;
}
