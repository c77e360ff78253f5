#include "local/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/number.h"
#include "base/signals.h"
#include "local/keeper.h"
#include "local/lock_files.h"
#include "local/note.h"

enum byte { CHANGE_BYTE, JOB_BYTE, KEEPER_BYTE };
enum { POLL = 20 };

struct lock_state {
    struct lock_files files;
    struct keeper keeper;
    struct journal *notices;
};

bool lock_open(struct lock *lock, const struct path *path, bool for_job, struct journal *notices,
               struct failure *why)
{
    *lock = (struct lock){.state = calloc(1, sizeof *lock->state)};
    if (!lock->state)
        return fail_no_memory(why);
    lock->is_open = true;
    lock->state->notices = notices;
    struct lock_files *files = &lock->state->files;
    *files = lock_files_of(path);
    bool opened = lock_files_update(files, notices, why);
    if (opened && for_job && files->cannot_make.status)
        opened = fail_with(why, &files->cannot_make);
    if (!opened || files->count == 0)
        lock_close(lock);
    return opened;
}

void lock_close(struct lock *lock)
{
    if (lock->is_open) {
        keeper_dismiss(&lock->state->keeper);
        lock_files_close(&lock->state->files);
        free(lock->state);
    }
    *lock = (struct lock){0};
}

static bool set_byte(int fd, off_t byte, short type)
{
    return fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = type, .l_start = byte, .l_len = 1}) == 0;
}

static bool is_held_by_another(int fd, enum byte byte)
{
    struct flock probe = {.l_type = F_WRLCK, .l_start = byte, .l_len = 1};
    return fcntl(fd, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
}

/*
 * The kernel does not say which process has an open file description's lock. So whoever has the first byte
 * also locks one far beyond the file's end, whose offset is made of its PID namespace and its process id.
 * That byte keeps nobody out: it only lets a waiter say whom it has waited for.
 */
enum { PID_BITS = 22, FIRST_SIGNATURE = 1 << PID_BITS };

static off_t signature_of(pid_t pid)
{
    return FIRST_SIGNATURE + (off_t)((process_namespace() & UINT32_MAX) << PID_BITS) + pid;
}

/* 0 if the other tapepr is of an earlier release or of another PID namespace, or has just let go. */
static pid_t find_signer(const struct lock_files *files)
{
    const off_t first = signature_of(0);
    for (size_t i = 0; i < files->count; i++) {
        struct flock probe = {.l_type = F_WRLCK, .l_start = first, .l_len = 1 << PID_BITS};
        if (fcntl(files->list[i].fd, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK && probe.l_len == 1)
            return (pid_t)(probe.l_start - first);
    }
    return 0;
}

void lock_drop(const struct lock *lock)
{
    for (size_t i = 0; lock->is_open && i < lock->state->files.count; i++) {
        const int fd = lock->state->files.list[i].fd;
        fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_start = FIRST_SIGNATURE});
        set_byte(fd, CHANGE_BYTE, F_UNLCK);
    }
}

/*
 * A file that cannot be written takes only a read lock. That keeps out the processes that can write it, but
 * not another that is in our plight, so we look for such a one afterwards, and give way to it.
 */
static bool take_change_byte(const struct lock_file *file)
{
    const short type = file->is_read_only ? F_RDLCK : F_WRLCK;
    if (!set_byte(file->fd, CHANGE_BYTE, type))
        return false;
    if (file->is_read_only && is_held_by_another(file->fd, CHANGE_BYTE)) {
        errno = EAGAIN;
        return false;
    }
    set_byte(file->fd, signature_of(getpid()), type);
    return true;
}

/* Takes the first byte of all the files or of none, so that two processes cannot wait for each other. */
static bool try_all(const struct lock *lock, bool *taken, struct failure *why)
{
    const struct lock_files *files = &lock->state->files;
    *taken = false;
    for (size_t i = 0; i < files->count; i++) {
        if (!take_change_byte(&files->list[i])) {
            const int error = errno;
            lock_drop(lock);
            return error == EAGAIN || error == EACCES ||
                   fail(why, status_of_errno(error), "cannot lock it: %s", strerror(error));
        }
    }
    *taken = true;
    return true;
}

static bool fail_to_take(const struct lock_files *files, uint64_t waited, struct failure *why)
{
    const pid_t signer = find_signer(files);
    return fail(why, STATUS_CONFLICT,
                "%sanother tapepr %s has this drive's lock; it may be waiting at a prompt",
                waited >= 1000 ? text_format("gave up after %s: ", number_age_text(waited).s).s : "",
                signer ? text_format("(process %d)", signer).s : "on this host");
}

/*
 * The files are looked for again once all are held. Of two processes that each made their own, the one that
 * looks later then finds the other's, and must hold that too.
 */
bool lock_take(const struct lock *lock, uint64_t patience, struct failure *why)
{
    const uint64_t start = clock_now();
    while (lock->is_open) {
        struct lock_files *files = &lock->state->files;
        const size_t known = files->count;
        bool taken;
        if (!try_all(lock, &taken, why))
            return false;
        if (taken) {
            if (!lock_files_update(files, lock->state->notices, why))
                return false;
            if (files->count == known)
                return true;
        } else {
            const uint64_t waited = clock_now() - start;
            if (waited >= patience || signals_wait(MIN(POLL, patience - waited), NULL))
                return fail_to_take(files, waited, why);
        }
    }
    return true;
}

static struct job read_job(int fd)
{
    char note[NOTE_SIZE];
    struct job job;
    const ssize_t length = pread(fd, note, sizeof note, 0);
    if (!note_decode(note, length > 0 ? (size_t)length : 0, &job))
        return (struct job){.state = JOB_NONE};
    job_judge(&job, is_held_by_another(fd, JOB_BYTE), is_held_by_another(fd, KEEPER_BYTE));
    return job;
}

/* A lock of several files may have several notes. A job that is at work must keep us out, whatever the others
 * say. */
static bool outranks(const struct job *job, const struct job *other)
{
    static const int ranks[] = {
        [JOB_NONE] = 0, [JOB_ABANDONED] = 1, [JOB_AROUND_US] = 2, [JOB_ORPHANED] = 3, [JOB_RUNNING] = 4};
    return ranks[job->state] > ranks[other->state];
}

/* Returns the file that has the note, or NULL. */
static const struct lock_file *find_note(const struct lock *lock, struct job *job)
{
    const struct lock_file *found = NULL;
    *job = (struct job){.state = JOB_NONE};
    for (size_t i = 0; lock->is_open && i < lock->state->files.count; i++) {
        const struct lock_file *file = &lock->state->files.list[i];
        const struct job here = read_job(file->fd);
        if (outranks(&here, job)) {
            *job = here;
            found = file;
        }
    }
    return found;
}

struct job lock_read_job(const struct lock *lock)
{
    struct job job;
    find_note(lock, &job);
    return job;
}

static bool fail_to_write(const struct lock_file *file, int error, struct failure *why)
{
    return fail(why, status_of_errno(error), "cannot write the lock %s: %s", file->name, strerror(error));
}

static bool write_note(const struct lock_file *file, const struct job *job, struct failure *why)
{
    if (file->is_read_only)
        return fail_to_write(file, EROFS, why);
    const ssize_t length = pwrite(file->fd, note_encode(job).s, NOTE_SIZE, 0);
    return length == NOTE_SIZE || fail_to_write(file, length < 0 ? errno : ENOSPC, why);
}

bool lock_write_job(const struct lock *lock, const struct job *job, struct failure *why)
{
    struct job before;
    const struct lock_file *file = find_note(lock, &before);
    return !file || write_note(file, job, why);
}

/*
 * The mark of a release is the file's last line. It follows the note if there is one. Otherwise it is all
 * that the file holds, and too short for any release of tapepr to take it for a note.
 */
enum { MARK_SIZE = 32 };
static const char mark_start[] = "released ";

static off_t mark_offset(const struct lock_file *file)
{
    struct stat info;
    return fstat(file->fd, &info) == 0 && info.st_size < NOTE_FIRST_LINE ? 0 : NOTE_SIZE;
}

/* By clock_now; 0 without a mark. */
static uint64_t read_mark(const struct lock_file *file)
{
    char mark[MARK_SIZE + 1] = "";
    const bool is_whole = pread(file->fd, mark, MARK_SIZE, mark_offset(file)) == MARK_SIZE;
    const char *time = is_whole ? text_after(mark, mark_start) : NULL;
    return time ? strtoull(time, NULL, 10) : 0;
}

/* If this fails, the next waiter only does not let the others go first. */
static void write_mark(const struct lock_file *file, uint64_t time)
{
    const struct text mark = text_format("%s%" PRIu64, mark_start, time);
    (void)!pwrite(file->fd, text_format("%-*s\n", MARK_SIZE - 1, mark.s).s, MARK_SIZE, mark_offset(file));
}

void lock_mark_release(const struct lock *lock)
{
    for (size_t i = 0; lock->is_open && i < lock->state->files.count; i++)
        write_mark(&lock->state->files.list[i], clock_now());
}

uint64_t lock_time_since_release(const struct lock *lock)
{
    uint64_t latest = 0;
    for (size_t i = 0; lock->is_open && i < lock->state->files.count; i++) {
        const uint64_t time = read_mark(&lock->state->files.list[i]);
        latest = MAX(latest, time);
    }
    /* A mark that lies ahead is from before a reboot, in a folder that outlasted it. */
    const uint64_t now = clock_now();
    return latest == 0 || latest > now ? UINT64_MAX : now - latest;
}

static void erase_note(const struct lock *lock, const struct lock_file *file)
{
    const uint64_t mark = read_mark(file);
    if (ftruncate(file->fd, 0) != 0) {
        if (read_job(file->fd).state != JOB_NONE)
            journal_notice(lock->state->notices,
                           "cannot erase the note of a job in %s, so the next `tapepr run` may release the "
                           "drive on that job's behalf",
                           file->name);
        return;
    }
    if (mark)
        write_mark(file, mark);
    set_byte(file->fd, JOB_BYTE, F_UNLCK);
}

bool lock_start_job(struct lock *lock, const struct job *job, struct failure *why)
{
    if (!lock->is_open)
        return true;
    const struct lock_files *files = &lock->state->files;
    const struct lock_file *home = NULL;
    for (size_t i = 0; i < files->count && !home; i++)
        if (files->list[i].is_safe)
            home = &files->list[i];
    if (!home)
        return fail_with(why, &files->cannot_make);
    if (!set_byte(home->fd, JOB_BYTE, F_WRLCK))
        return fail_to_write(home, errno, why);

    struct job ours = *job;
    job_make_ours(&ours);
    if (!write_note(home, &ours, why))
        return false;
    for (size_t i = 0; i < files->count; i++)
        if (&files->list[i] != home)
            erase_note(lock, &files->list[i]);
    return true;
}

/*
 * A lock belongs to an open file. If the keeper shared ours, the job's byte would stay locked after we were
 * killed, so it gets an open file of its own. Its lock is a read lock, because the keeper of an earlier job
 * may still hold that byte for a moment, until it notices that its command has ended.
 */
static bool start_keeper(struct keeper *keeper, const struct lock_file *file, const struct process *leader,
                         struct failure *why)
{
    keeper_dismiss(keeper);
    const int fd = lock_file_open(file->name, &file->info, O_RDONLY);
    if (fd < 0)
        return fail_to_write(file, errno, why);
    const bool started = set_byte(fd, KEEPER_BYTE, F_RDLCK) ? keeper_start(keeper, fd, leader, why)
                                                            : fail_to_write(file, errno, why);
    close(fd);
    return started;
}

bool lock_add_command(const struct lock *lock, const struct process *leader, struct failure *why)
{
    struct job job;
    const struct lock_file *file = find_note(lock, &job);
    if (!file || !job.is_ours)
        return true;
    if (!start_keeper(&lock->state->keeper, file, leader, why))
        return false;
    job.group = leader->pid;
    job.group_started = leader->started;
    return write_note(file, &job, why);
}

void lock_erase_job(struct lock *lock)
{
    if (!lock->is_open)
        return;
    keeper_dismiss(&lock->state->keeper);
    for (size_t i = 0; i < lock->state->files.count; i++)
        erase_note(lock, &lock->state->files.list[i]);
}

static void add_job(const char *name, const struct stat *info, void *context)
{
    struct jobs *jobs = context;
    const int fd = info->st_size >= NOTE_FIRST_LINE ? lock_file_open(name, info, O_RDONLY) : -1;
    if (fd < 0)
        return;
    const struct job job = read_job(fd);
    close(fd);
    struct job_in_file *list =
        job.state == JOB_NONE ? NULL : reallocarray(jobs->list, jobs->count + 1, sizeof *list);
    if (list) {
        jobs->list = list;
        list[jobs->count++] = (struct job_in_file){job, *info};
    }
}

void jobs_scan(struct jobs *jobs)
{
    jobs_free(jobs);
    lock_files_each("", add_job, jobs);
}

/*
 * The lock's name comes from the drive's identity. A query wants to know of a job before it sends anything,
 * and so may not have that identity yet. It goes by the address in the note instead.
 */
const struct job *jobs_find(const struct jobs *jobs, const struct path *path)
{
    const struct job *found = NULL;
    for (size_t i = 0; i < jobs->count; i++) {
        const struct job_in_file *entry = &jobs->list[i];
        if (strcmp(entry->job.address, path->address) != 0)
            continue;
        const struct rights rights = rights_of_node(path->sg);
        if (rights_trusts_file(&rights, &entry->file) && (!found || outranks(&entry->job, found)))
            found = &entry->job;
    }
    return found;
}

void jobs_free(struct jobs *jobs)
{
    free(jobs->list);
    *jobs = (struct jobs){0};
}
