#include "host/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/signals.h"
#include "host/process.h"

static const char folder_name[] = "/run/lock/tapepr";

enum byte { CHANGE_BYTE, JOB_BYTE };
enum { NOTE_SIZE = 160, PATIENCE = 30000, POLL = 20 };

static int open_folder(void)
{
    return open(folder_name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

/* Anyone may write to the folder, so a link or a device in a lock's place is refused. */
static int open_file(int folder, const char *name, int mode)
{
    struct stat info;
    if (fstatat(folder, name, &info, AT_SYMLINK_NOFOLLOW) != 0)
        return -1;
    if (S_ISREG(info.st_mode) && info.st_nlink <= 1)
        return openat(folder, name, mode | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    errno = ELOOP;
    return -1;
}

/* The file goes to the group that has the drive, and gets its name only then. */
static void create_file(int folder, const char *name, const char *node)
{
    struct stat info;
    const int fd = openat(folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (fd < 0)
        return;
    const bool shared = stat(node, &info) == 0 && fchown(fd, (uid_t)-1, info.st_gid) == 0;
    fchmod(fd, shared ? (info.st_mode & 0066) | 0600 : 0600);
    linkat(AT_FDCWD, text_format("/proc/self/fd/%d", fd).s, folder, name, AT_SYMLINK_FOLLOW);
    close(fd);
}

int lock_open(struct lock *lock, const struct path *path, bool for_job, struct journal *journal)
{
    const struct text name = text_format("%016" PRIx64, path_unit_hash(path));
    int folder = open_folder();
    if (folder < 0 && errno == ENOENT) {
        const mode_t mask = umask(0);
        mkdir(folder_name, S_ISVTX | 0777);
        umask(mask);
        folder = open_folder();
    }
    lock->fd = folder < 0 ? -1 : open_file(folder, name.s, O_RDWR);
    if (folder >= 0 && lock->fd < 0 && errno == ENOENT) {
        create_file(folder, name.s, path->sg);
        lock->fd = open_file(folder, name.s, O_RDWR);
    }
    const int error = errno;
    if (folder >= 0)
        close(folder);

    lock->is_open = lock->fd >= 0;
    if (lock->is_open || (error == ENOENT && !for_job))
        return STATUS_OK;
    if (error == ENOENT)
        return journal_fail(journal, status_of_errno(EACCES),
                            "cannot make a lock in %s\nAs root, run: install -d -m 1777 %s", folder_name,
                            folder_name);
    return journal_fail(journal, status_of_errno(error), "cannot open the lock %s/%s: %s", folder_name,
                        name.s, error == ELOOP ? "it is not a plain file" : strerror(error));
}

void lock_close(struct lock *lock)
{
    if (lock->is_open)
        close(lock->fd);
    lock->is_open = false;
}

static bool set_byte(int fd, enum byte byte, short type)
{
    return fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = type, .l_start = byte, .l_len = 1}) == 0;
}

int lock_take(const struct lock *lock, struct journal *journal)
{
    const uint64_t deadline = clock_now() + PATIENCE;
    while (lock->is_open && !set_byte(lock->fd, CHANGE_BYTE, F_WRLCK)) {
        if (errno != EAGAIN && errno != EACCES)
            return journal_fail(journal, status_of_errno(errno), "cannot lock it: %s", strerror(errno));
        if (clock_now() >= deadline || signals_wait(POLL, NULL))
            return journal_fail(journal, STATUS_CONFLICT,
                                "another tapepr on this host is changing this drive, or waits for an answer");
    }
    return STATUS_OK;
}

void lock_drop(const struct lock *lock)
{
    if (lock->is_open)
        set_byte(lock->fd, CHANGE_BYTE, F_UNLCK);
}

static enum job_state judge(int fd, const struct job *job)
{
    struct flock probe = {.l_type = F_WRLCK, .l_start = JOB_BYTE, .l_len = 1};
    if (fcntl(fd, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK)
        return job->pid == getpid() || process_descends_from(getpid(), job->pid) ? JOB_AROUND_US
                                                                                 : JOB_RUNNING;
    if (!process_group_runs(job->group, job->group_started))
        return JOB_ABANDONED;
    return getpgrp() == job->group ? JOB_AROUND_US : JOB_ORPHANED;
}

static struct job read_job(int fd)
{
    char note[NOTE_SIZE + 1] = "", *rest = note;
    if (pread(fd, note, NOTE_SIZE, 0) != NOTE_SIZE)
        return (struct job){.state = JOB_NONE};
    struct job job = {0};
    job.pid = (pid_t)strtol(rest, &rest, 10);
    job.group = (pid_t)strtol(rest, &rest, 10);
    job.group_started = strtoull(rest, &rest, 10);
    job.key = strtoull(rest, &rest, 16);
    job.owes_release = strtol(rest, &rest, 10);
    job.owes_unregister = strtol(rest, &rest, 10);
    text_copy(job.address, sizeof job.address, text_trim(rest).s);
    job.state = judge(fd, &job);
    job.is_ours = job.pid == getpid();
    return job;
}

struct job lock_read_job(const struct lock *lock)
{
    return lock->is_open ? read_job(lock->fd) : (struct job){.state = JOB_NONE};
}

/* Always the same size, so that one write replaces the whole note. */
int lock_write_job(const struct lock *lock, const struct job *job, struct journal *journal)
{
    if (!lock->is_open)
        return STATUS_OK;
    const struct text fields =
        text_format("%d %d %" PRIu64 " %" PRIx64 " %d %d %s", job->pid, job->group, job->group_started,
                    job->key, job->owes_release, job->owes_unregister, job->address);
    const struct text note = text_format("%-*s\n", NOTE_SIZE - 1, fields.s);
    errno = ENOSPC;
    if ((job->pid != getpid() || set_byte(lock->fd, JOB_BYTE, F_WRLCK)) &&
        pwrite(lock->fd, note.s, NOTE_SIZE, 0) == NOTE_SIZE)
        return STATUS_OK;
    return journal_fail(journal, status_of_errno(errno), "cannot write its lock in %s: %s", folder_name,
                        strerror(errno));
}

int lock_start_job(struct lock *lock, const struct job *job, struct journal *journal)
{
    struct job ours = *job;
    ours.pid = getpid();
    ours.group = 0;
    ours.group_started = 0;
    return lock_write_job(lock, &ours, journal);
}

int lock_note_command(const struct lock *lock, const struct process *leader, struct journal *journal)
{
    struct job job = lock_read_job(lock);
    job.group = leader->pid;
    job.group_started = leader->started;
    return job.is_ours ? lock_write_job(lock, &job, journal) : STATUS_OK;
}

void lock_erase_job(struct lock *lock)
{
    if (lock->is_open && ftruncate(lock->fd, 0) == 0)
        set_byte(lock->fd, JOB_BYTE, F_UNLCK);
}

void jobs_scan(struct jobs *jobs)
{
    jobs_free(jobs);
    const int fd = open_folder();
    DIR *folder = fd < 0 ? NULL : fdopendir(fd);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct lock lock = {.fd = entry->d_name[0] == '.' ? -1 : open_file(fd, entry->d_name, O_RDONLY)};
        lock.is_open = lock.fd >= 0;
        const struct job job = lock_read_job(&lock);
        lock_close(&lock);
        struct job *list =
            job.state == JOB_NONE ? NULL : reallocarray(jobs->list, jobs->count + 1, sizeof *list);
        if (list) {
            jobs->list = list;
            list[jobs->count++] = job;
        }
    }
    closedir(folder);
}

const struct job *jobs_find(const struct jobs *jobs, const char *address)
{
    for (size_t i = 0; i < jobs->count; i++)
        if (strcmp(jobs->list[i].address, address) == 0)
            return &jobs->list[i];
    return NULL;
}

void jobs_free(struct jobs *jobs)
{
    free(jobs->list);
    *jobs = (struct jobs){0};
}

bool job_blocks(const struct job *job)
{
    return job && (job->state == JOB_RUNNING || job->state == JOB_ORPHANED);
}

struct text job_text(const struct job *job)
{
    struct process process;
    const bool named = job->group > 0 && process_read(job->group, &process);
    const struct text command = named ? text_format(" (%s)", process.name) : text_format("%s", "");
    if (job->state == JOB_ORPHANED)
        return text_format("the command%s of a killed `tapepr run`, process group %d", command.s, job->group);
    return text_format("a tapepr job%s on this host, process %d", command.s, job->pid);
}

struct text job_advice(const struct job *job)
{
    if (job->state == JOB_ORPHANED)
        return text_format("Wait for it to end, or end it: kill -- -%d", job->group);
    return text_format("Wait for it to end, or end it: kill %d", job->pid);
}
