#include "local/st_session.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/signals.h"
#include "host/st.h"
#include "local/lock_files.h"
#include "local/process.h"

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
    struct lock_files files = {.rights = rights_of_node(path->sg)};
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
    struct rights rights;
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
    const int fd = rights_trusts_file(&search->rights, info) ? lock_file_open(name, info, O_RDONLY) : -1;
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
    struct search search = {files.rights, record_of(path, &traffic, UNTIL_ANY_COMMAND),
                            record_of(path, &traffic, UNTIL_A_TRANSFER), false};
    lock_files_each(files.hash, compare_file, &search);
    pthread_mutex_lock(&mutex);
    for (size_t i = 0; i < remembered.count; i++)
        compare(&search, remembered.list[i]);
    pthread_mutex_unlock(&mutex);
    return search.found;
}

/*
 * Not even SIGKILL ends a call into st before the drive has answered, so a thread would keep all of tapepr
 * from exiting. This process has none of our locks, devices or pipes. It is killed when tapepr gives up or
 * dies, and then never returns from the call that it is in: no rewind can follow an open that ends late.
 */
static _Noreturn void renew_as_child(const struct path *path, bool is_at_beginning, pid_t parent, int answer)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(1);
    process_close_all_but(answer, answer);
    struct failure failure = {0};
    st_start_session(path, is_at_beginning, &failure);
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

static bool renew_within(const struct path *path, bool is_at_beginning, uint64_t milliseconds,
                         struct failure *why)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail(why, status_of_errno(errno), "cannot make a pipe: %s", strerror(errno));
    store_traffic(path, UNTIL_A_TRANSFER);
    const pid_t parent = getpid(), child = fork();
    if (child == 0)
        renew_as_child(path, is_at_beginning, parent, ends[1]);
    if (child < 0)
        fail(why, status_of_errno(errno), "cannot start a process: %s", strerror(errno));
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
        st_session_remember(path);
        return fail_with(why, &failure);
    }
    store(path, "");
    return true;
}

static void notice_untold(struct journal *journal, const struct path *path, const char *cause)
{
    journal_notice(
        journal,
        "st has missed a reset or a new cartridge, and cannot be told, since %s %s. Whoever uses it "
        "must rewind and set the block size",
        path->node, cause);
}

bool st_session_renew(const struct path *path, enum tape_place place, bool may_be_open, uint64_t milliseconds,
                      struct journal *journal, struct failure *why)
{
    /* The next cartridge brings a unit attention of its own. */
    if (place == TAPE_ABSENT)
        return true;

    /* A job that cannot use the node either, as in a container that has only sg, is not held up for it. */
    if (!st_is_usable(path)) {
        notice_untold(journal, path, "cannot be used here");
        return true;
    }

    struct failure failure = {0};
    if (renew_within(path, place == TAPE_AT_BEGINNING, milliseconds, &failure)) {
        if (place != TAPE_AT_BEGINNING)
            journal_notice(journal,
                           "st has missed a reset or a new cartridge. It has its defaults again, but "
                           "its file and block numbers may be wrong until the tape is rewound");
        return true;
    }

    /* A job that has st open may call `reserve`. It has begun, and must not lose its drive over this. */
    if (failure.status == STATUS_IN_USE && may_be_open) {
        notice_untold(journal, path, "is open");
        return true;
    }
    failure_add(
        &failure,
        "st has missed a reset or a new cartridge, so a job could find the wrong block size. Try again, "
        "or rewind and set the block size with mt -f %s.",
        text_quote(path->node).s);
    return fail_with(why, &failure);
}
