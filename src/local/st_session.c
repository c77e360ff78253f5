#include "local/st_session.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mtio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/signals.h"
#include "host/discover.h"
#include "host/st.h"
#include "local/lock_files.h"

/*
 * A record is one line: the path's address, and st's traffic when the attention was taken. It counts only
 * while it is the line that would be written now, so it needs no removing and is never parsed. It is kept
 * like a lock, in /run/lock/tapepr/st0-session, where only those who may use the drive can have written it.
 */
enum record_kind {
    UNTIL_ANY_COMMAND,
    UNTIL_A_TRANSFER, /* for a renewal that is cut short, whose own commands go on counting after we left */
};

/* Our own records, for when /run/lock cannot be written. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct lines remembered;

static struct text record_of(const struct path *path, const struct st_traffic *traffic, enum record_kind kind)
{
    struct text record = text_format("%s %" PRIu64, path->address, traffic->transfers);
    if (kind == UNTIL_ANY_COMMAND)
        text_append(&record, " %" PRIu64, traffic->commands);
    return record;
}

static struct lock_files files_of(const struct path *path)
{
    struct lock_files files = {.access = access_of_node(path->sg)};
    text_copy(files.hash, sizeof files.hash, text_format("%s-session", st_name(path).s).s);
    return files;
}

static bool store(const struct path *path, const char *record)
{
    struct lock_files files = files_of(path);
    struct journal aside = {0};
    journal_set_subject(&aside, path_name(path));
    lock_files_update(&files, &aside, &aside.failure);
    lines_free(&aside.notices);

    bool stored = false;
    const size_t size = strlen(record) + 1;
    for (size_t i = 0; i < files.count; i++)
        stored |= pwrite(files.list[i].fd, record, size, 0) == (ssize_t)size;
    lock_files_close(&files);
    return stored;
}

/* Without st's statistics nothing would ever make a record void, so none is left for later. */
static bool store_traffic(const struct path *path, enum record_kind kind)
{
    struct st_traffic traffic;
    return st_read_traffic(path, &traffic) && store(path, record_of(path, &traffic, kind).s);
}

bool st_session_remember(const struct path *path)
{
    if (!st_drives(path) || st_counts_attentions(path))
        return true;
    struct st_traffic traffic;
    st_read_traffic(path, &traffic);
    pthread_mutex_lock(&mutex);
    lines_add(&remembered, record_of(path, &traffic, UNTIL_ANY_COMMAND).s);
    pthread_mutex_unlock(&mutex);
    return store_traffic(path, UNTIL_ANY_COMMAND);
}

struct search {
    struct access access;
    struct text until_any_command, until_a_transfer;
    bool found;
};

static void compare(struct search *search, const char *record)
{
    search->found |=
        strcmp(record, search->until_any_command.s) == 0 || strcmp(record, search->until_a_transfer.s) == 0;
}

static void compare_file(const char *name, const struct stat *info, void *context)
{
    struct search *search = context;
    const int fd = access_trusts_file(&search->access, info) ? lock_file_open(name, info, O_RDONLY) : -1;
    if (fd < 0)
        return;
    struct text record = {""};
    if (read(fd, record.s, sizeof record.s - 1) > 0)
        compare(search, record.s);
    close(fd);
}

bool st_session_is_due(const struct path *path)
{
    if (!st_drives(path))
        return false;
    struct st_traffic traffic;
    st_read_traffic(path, &traffic);
    const struct lock_files files = files_of(path);
    struct search search = {files.access, record_of(path, &traffic, UNTIL_ANY_COMMAND),
                            record_of(path, &traffic, UNTIL_A_TRANSFER), false};
    lock_files_each(files.hash, compare_file, &search);
    pthread_mutex_lock(&mutex);
    for (size_t i = 0; i < remembered.count; i++)
        compare(&search, remembered.list[i]);
    pthread_mutex_unlock(&mutex);
    return search.found;
}

struct renewal {
    const struct path *path;
    struct st_mode own, spare;
    bool has_spare, is_at_beginning;
};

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

static bool operate(int fd, short operation, int count)
{
    return ioctl(fd, MTIOCTOP, &(struct mtop){.mt_op = operation, .mt_count = count}) == 0;
}

static bool set_up(const struct renewal *renewal, int fd, struct failure *why)
{
    const struct st_mode *own = &renewal->own;

    /*
     * A rewind at the beginning moves nothing, and st takes file 0 from it. Anywhere else, spacing over no
     * blocks at least makes st forget that it had met the end of the data, even if the drive refuses it.
     */
    if (!renewal->is_at_beginning)
        operate(fd, MTFSR, 0);
    else if (!operate(fd, MTREW, 1))
        return st_refuses(why, "rewind", own->node);

    /* Without a spare mode st has not applied its defaults, and if they fail it may only tell its log. */
    struct mtget status;
    if (ioctl(fd, MTIOCGET, &status) != 0)
        return st_refuses(why, "get the status of", own->node);
    const long block_size = (status.mt_dsreg & MT_ST_BLKSIZE_MASK) >> MT_ST_BLKSIZE_SHIFT;
    if (!renewal->has_spare && own->density >= 0 && !operate(fd, MTSETDENSITY, own->density))
        return st_refuses(why, "set the default density of", own->node);
    if (own->block_size >= 0 && block_size != own->block_size && !operate(fd, MTSETBLK, own->block_size))
        return st_refuses(why, "set the default block size of", own->node);
    return true;
}

/* st applies a mode's defaults whenever the open before was in another mode. This may take any time. */
static bool renew(const struct renewal *renewal, struct failure *why)
{
    int fd;
    if (renewal->has_spare) {
        if (!open_mode(renewal->path, &renewal->spare, &fd, why))
            return false;
        close(fd);
    }
    if (!open_mode(renewal->path, &renewal->own, &fd, why))
        return false;
    const bool done = set_up(renewal, fd, why);
    close(fd);
    return done;
}

static void close_all_but(int kept)
{
    DIR *fds = opendir("/proc/self/fd");
    if (!fds) {
        for (int fd = 0; fd < sysconf(_SC_OPEN_MAX); fd++)
            if (fd != kept)
                close(fd);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(fds));) {
        const int fd = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && fd != kept && fd != dirfd(fds))
            close(fd);
    }
    closedir(fds);
}

/*
 * Not even SIGKILL ends a call into st before the drive has answered, so a thread would keep all of tapepr
 * from exiting. This process has none of our locks, devices or pipes. It is killed when tapepr gives up or
 * dies, and then never returns from the call that it is in: no rewind can follow an open that ends late.
 */
static _Noreturn void renew_as_child(const struct renewal *renewal, pid_t parent, int answer)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(1);
    close_all_but(answer);
    struct failure failure = {0};
    renew(renewal, &failure);
    _exit(write(answer, &failure, sizeof failure) == sizeof failure ? 0 : 1);
}

static bool await_answer(int answer, uint64_t milliseconds, struct failure *failure, struct failure *why)
{
    enum { SIGNAL_POLL = 50 };
    const uint64_t start = clock_now();
    while (poll(&(struct pollfd){.fd = answer, .events = POLLIN}, 1, SIGNAL_POLL) <= 0) {
        if (!signals_check(why))
            return false;
        if (clock_now() - start >= milliseconds)
            return fail(why, STATUS_TIMEOUT,
                        "st got no answer from the drive in time; its nodes are busy until it does");
    }
    if (read(answer, failure, sizeof *failure) != sizeof *failure)
        return fail(why, status_of_errno(ECHILD), "the process that had opened st was killed");
    return true;
}

static bool renew_within(const struct renewal *renewal, uint64_t milliseconds, struct failure *why)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return st_refuses(why, "make a pipe for opening", renewal->own.node);
    store_traffic(renewal->path, UNTIL_A_TRANSFER);
    const pid_t parent = getpid(), child = fork();
    if (child == 0)
        renew_as_child(renewal, parent, ends[1]);
    if (child < 0)
        st_refuses(why, "start a process for opening", renewal->own.node);
    close(ends[1]);
    struct failure failure = {0};
    const bool answered = child > 0 && await_answer(ends[0], milliseconds, &failure, why);
    close(ends[0]);
    if (!answered) {
        if (child > 0)
            kill(child, SIGKILL);
        return false;
    }
    waitpid(child, NULL, 0);
    if (failure.status) {
        st_session_remember(renewal->path);
        return fail_with(why, &failure);
    }
    store(renewal->path, "");
    return true;
}

bool st_session_renew(const struct path *path, enum tape_place place, uint64_t milliseconds,
                      struct journal *journal, struct failure *why)
{
    /* The next cartridge brings a unit attention of its own. */
    if (place == TAPE_ABSENT)
        return true;

    /* A job that cannot use the node either, as in a container that has only sg, is not held up for it. */
    struct renewal renewal = {.path = path, .is_at_beginning = place == TAPE_AT_BEGINNING};
    if (!st_own_mode(path, &renewal.own) || !renewal.own.is_defined || access(renewal.own.node, R_OK) != 0) {
        journal_notice(
            journal,
            "st has missed a reset or a new cartridge, and cannot be told, since %s cannot be used "
            "here. Whoever uses st next must rewind and set the block size",
            path->node);
        return true;
    }
    renewal.has_spare = st_spare_mode(path, &renewal.spare);
    if (!renew_within(&renewal, milliseconds, why))
        return failure_add(why,
                           "st has missed a reset or a new cartridge, so a job could find the wrong block "
                           "size. Try again, or rewind and set the block size with mt -f %s.",
                           text_quote(path->node).s);
    if (!renewal.is_at_beginning)
        journal_notice(journal,
                       "st has missed a reset or a new cartridge. It has its defaults again, but its "
                       "file and block numbers may be wrong until the tape is rewound");
    return true;
}
