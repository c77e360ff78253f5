#include "local/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/signals.h"
#include "local/keeper.h"
#include "local/lock_files.h"
#include "local/note.h"

enum byte { CHANGE_BYTE, JOB_BYTE, KEEPER_BYTE };
enum { PATIENCE = 30000, POLL = 20 };

struct lock_state {
    struct lock_files files;
    struct keeper keeper;
};

static int fail_to_make(int error, struct journal *journal)
{
    return journal_fail(journal, status_of_errno(EACCES),
                        "cannot make a lock in %s: %s\nAs root, run: install -d -m 1777 %s", LOCK_FOLDER,
                        strerror(error), LOCK_FOLDER);
}

int lock_open(struct lock *lock, const struct path *path, bool for_job, struct journal *journal)
{
    *lock = (struct lock){.state = calloc(1, sizeof *lock->state)};
    if (!lock->state)
        return journal_fail(journal, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
    lock->is_open = true;
    struct lock_files *files = &lock->state->files;
    *files = lock_files_of(path);
    int status = lock_files_update(files, journal);
    if (!status && for_job && files->cannot_make)
        status = fail_to_make(files->cannot_make, journal);
    if (status || files->count == 0)
        lock_close(lock);
    return status;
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

static bool set_byte(int fd, enum byte byte, short type)
{
    return fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = type, .l_start = byte, .l_len = 1}) == 0;
}

static bool is_held_by_another(int fd, enum byte byte)
{
    struct flock probe = {.l_type = F_WRLCK, .l_start = byte, .l_len = 1};
    return fcntl(fd, F_OFD_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
}

void lock_drop(const struct lock *lock)
{
    for (size_t i = 0; lock->is_open && i < lock->state->files.count; i++)
        set_byte(lock->state->files.list[i].fd, CHANGE_BYTE, F_UNLCK);
}

/* All or none, so that two processes cannot wait for each other. Returns 0 or an errno. */
static int take_all(const struct lock *lock)
{
    const struct lock_files *files = &lock->state->files;
    for (size_t i = 0; i < files->count; i++) {
        if (!set_byte(files->list[i].fd, CHANGE_BYTE, F_WRLCK)) {
            const int error = errno;
            lock_drop(lock);
            return error;
        }
    }
    return 0;
}

/*
 * The files are looked for again once all are held. Of two processes that each made their own, the one that
 * looks later then finds the other's, and must hold that too.
 */
int lock_take(const struct lock *lock, struct journal *journal)
{
    const uint64_t deadline = clock_now() + PATIENCE;
    while (lock->is_open) {
        struct lock_files *files = &lock->state->files;
        const size_t held = files->count;
        const int error = take_all(lock);
        if (error && error != EAGAIN && error != EACCES)
            return journal_fail(journal, status_of_errno(error), "cannot lock it: %s", strerror(error));
        if (!error) {
            const int status = lock_files_update(files, journal);
            if (status || files->count == held)
                return status;
        }
        if (clock_now() >= deadline || (error && signals_wait(POLL, NULL)))
            return journal_fail(journal, STATUS_CONFLICT,
                                "another tapepr on this host is changing this drive, or waits for an answer");
    }
    return STATUS_OK;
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

/* Where there are several notes, a job that is at work matters more than one that is not. */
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
        const struct job noted = read_job(file->fd);
        if (outranks(&noted, job)) {
            *job = noted;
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

static int fail_to_write(const struct lock_file *file, int error, struct journal *journal)
{
    return journal_fail(journal, status_of_errno(error), "cannot write the lock %s: %s", file->name,
                        strerror(error));
}

static int write_note(const struct lock_file *file, const struct job *job, struct journal *journal)
{
    const ssize_t length = pwrite(file->fd, note_encode(job).s, NOTE_SIZE, 0);
    return length == NOTE_SIZE ? STATUS_OK : fail_to_write(file, length < 0 ? errno : ENOSPC, journal);
}

int lock_write_job(const struct lock *lock, const struct job *job, struct journal *journal)
{
    struct job noted;
    const struct lock_file *file = find_note(lock, &noted);
    return file ? write_note(file, job, journal) : STATUS_OK;
}

static void erase_note(const struct lock_file *file)
{
    if (ftruncate(file->fd, 0) == 0)
        set_byte(file->fd, JOB_BYTE, F_UNLCK);
}

int lock_start_job(struct lock *lock, const struct job *job, struct journal *journal)
{
    if (!lock->is_open)
        return STATUS_OK;
    const struct lock_files *files = &lock->state->files;
    const struct lock_file *home = NULL;
    for (size_t i = 0; i < files->count && !home; i++)
        if (files->list[i].is_safe)
            home = &files->list[i];
    if (!home)
        return fail_to_make(files->cannot_make, journal);
    if (!set_byte(home->fd, JOB_BYTE, F_WRLCK))
        return fail_to_write(home, errno, journal);

    struct job ours = *job;
    job_make_ours(&ours);
    const int status = write_note(home, &ours, journal);
    for (size_t i = 0; i < files->count && !status; i++)
        if (&files->list[i] != home)
            erase_note(&files->list[i]);
    return status;
}

/*
 * The keeper's lock must outlive ours, so it needs an open file of its own. It is a read lock, because the
 * keeper of a killed job may be a moment from noticing that its command has ended. Returns 0 or an errno.
 */
static int start_keeper(struct keeper *keeper, const struct lock_file *file, const struct process *leader)
{
    keeper_dismiss(keeper);
    const int fd = lock_file_open(file->name, &file->info, O_RDONLY);
    if (fd < 0)
        return errno;
    const int error = set_byte(fd, KEEPER_BYTE, F_RDLCK) ? keeper_start(keeper, fd, leader) : errno;
    close(fd);
    return error;
}

int lock_note_command(const struct lock *lock, const struct process *leader, struct journal *journal)
{
    struct job job;
    const struct lock_file *file = find_note(lock, &job);
    if (!file || !job.is_ours)
        return STATUS_OK;
    const int error = start_keeper(&lock->state->keeper, file, leader);
    if (error)
        return journal_fail(journal, status_of_errno(error), "cannot start the keeper of the lock %s: %s",
                            file->name, strerror(error));
    job.group = leader->pid;
    job.group_started = leader->started;
    return write_note(file, &job, journal);
}

void lock_erase_job(struct lock *lock)
{
    if (!lock->is_open)
        return;
    keeper_dismiss(&lock->state->keeper);
    for (size_t i = 0; i < lock->state->files.count; i++)
        erase_note(&lock->state->files.list[i]);
}

static void add_job(const char *name, const struct stat *info, void *context)
{
    struct jobs *jobs = context;
    const int fd = info->st_size > 0 ? lock_file_open(name, info, O_RDONLY) : -1;
    if (fd < 0)
        return;
    const struct job job = read_job(fd);
    close(fd);
    struct noted_job *list =
        job.state == JOB_NONE ? NULL : reallocarray(jobs->list, jobs->count + 1, sizeof *list);
    if (list) {
        jobs->list = list;
        list[jobs->count++] = (struct noted_job){job, *info};
    }
}

void jobs_scan(struct jobs *jobs)
{
    jobs_free(jobs);
    lock_files_each("", add_job, jobs);
}

/*
 * By address, not by the lock's name: that comes from an identity which a query may not have asked for yet.
 */
const struct job *jobs_find(const struct jobs *jobs, const struct path *path)
{
    const struct job *found = NULL;
    for (size_t i = 0; i < jobs->count; i++) {
        const struct noted_job *noted = &jobs->list[i];
        if (strcmp(noted->job.address, path->address) != 0)
            continue;
        const struct access access = access_of_node(path->sg);
        if (access_trusts_file(&access, &noted->file) && (!found || outranks(&noted->job, found)))
            found = &noted->job;
    }
    return found;
}

void jobs_free(struct jobs *jobs)
{
    free(jobs->list);
    *jobs = (struct jobs){0};
}
