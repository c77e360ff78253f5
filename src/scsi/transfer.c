/*
 * SG_IO blocks until the kernel's own timeout, whose expiry can escalate to a reset of the whole bus.
 * So the kernel gets a long one, the ioctl runs in a thread, and only our wait for that thread is cut short.
 */
#include "scsi/transfer.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <scsi/sg.h>
#include <scsi/sg_pt.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/signals.h"

enum { KERNEL_SECONDS_MIN = 900, KERNEL_SECONDS_MARGIN = 60, SLICE = 100, STACK_SIZE = 256 << 10 };

/* How much longer a command gets after the first signal, and after another. */
enum { GRACE = 20000, LAST_GRACE = 1000 };

/* Everything the thread touches is its own, since it may outlive our interest in it. */
struct transfer {
    atomic_bool one_has_left;
    atomic_long thread_id;
    sem_t has_ended;
    atomic_bool is_answered;
    bool is_abandoned;
    uint64_t began, wait;
    int fd;
    bool borrows_fd; /* it is the caller's, and no copy of it */
    int kernel_seconds;
    struct cdb cdb;
    enum effect effect;
    bool reads;
    struct outcome outcome;
    struct raw_sense sense;
    size_t size;
    uint8_t data[];
};

/* How many commands have been given up on, and have not come back since. */
static atomic_uint abandoned;

static void discard(struct transfer *attempt)
{
    abandoned -= attempt->is_abandoned;
    if (!attempt->borrows_fd)
        close(attempt->fd);
    free(attempt);
}

static struct outcome failed_with(int error)
{
    return (struct outcome){.kind = error == EINTR ? OUTCOME_GAVE_UP : OUTCOME_ERRNO, .code = error};
}

static struct outcome collect(const struct sg_pt_base *pt, struct transfer *attempt)
{
    const int host_status = get_scsi_pt_transport_err(pt);
    const bool driver_error = !host_status && get_scsi_pt_result_category(pt) == SCSI_PT_RESULT_TRANSPORT_ERR;
    char words[256] = ""; /* the library shows the driver's status in no other way */
    if (driver_error)
        get_scsi_pt_transport_err_str(pt, sizeof words, words);

    attempt->sense.length = (size_t)MIN(MAX(get_scsi_pt_sense_len(pt), 0), SENSE_MAX);
    struct outcome outcome =
        outcome_decode(get_scsi_pt_status_response(pt), host_status, driver_error,
                       strstr(words, "DRIVER_TIMEOUT") != NULL, attempt->sense.bytes, attempt->sense.length);
    const size_t residual = (size_t)MAX(get_scsi_pt_resid(pt), 0);
    if (attempt->reads && outcome.kind == OUTCOME_GOOD)
        outcome.received = attempt->size - MIN(residual, attempt->size);
    return outcome;
}

static struct outcome pass_through(struct transfer *attempt)
{
    struct sg_pt_base *pt = construct_scsi_pt_obj_with_fd(attempt->fd, 0);
    if (!pt)
        return failed_with(ENOMEM);
    set_scsi_pt_cdb(pt, attempt->cdb.bytes, attempt->cdb.length);
    set_scsi_pt_sense(pt, attempt->sense.bytes, SENSE_MAX);
    if (attempt->reads)
        set_scsi_pt_data_in(pt, attempt->data, (int)attempt->size);
    else if (attempt->size > 0)
        set_scsi_pt_data_out(pt, attempt->data, (int)attempt->size);
    int result = do_scsi_pt(pt, -1, attempt->kernel_seconds, 0);
    if (result == -ENOTTY && attempt->effect == EFFECT_COPY) /* restarted, after disarm() */
        result = -EINTR;
    const struct outcome outcome = result ? failed_with(result < 0 ? -result : EINVAL) : collect(pt, attempt);
    destruct_scsi_pt_obj(pt);
    return outcome;
}

/* Without NO_ESCALATE a failed reset climbs to the target, the bus and the adapter. glibc lacks the name. */
static struct outcome reset_unit(int fd)
{
    enum { NO_ESCALATE = 0x100 };
    int kind = SG_SCSI_RESET_DEVICE | NO_ESCALATE;
    return ioctl(fd, SG_SCSI_RESET, &kind) == 0 ? (struct outcome){0} : failed_with(errno);
}

/* Whoever leaves second frees it. */
static void leave(struct transfer *attempt)
{
    if (atomic_exchange(&attempt->one_has_left, true))
        discard(attempt);
}

struct worker {
    sem_t has_work;
    struct transfer *attempt;
};

/* To start a thread costs more than a quick command does, so one that has finished stays for the next. */
static struct worker *_Atomic idle_worker;

static void *work(void *argument)
{
    struct worker self = {.attempt = argument};
    const bool is_for_copy = self.attempt->effect == EFFECT_COPY;
    sigset_t blocked;
    sigfillset(&blocked);
    if (is_for_copy) {
        sigdelset(&blocked, SIGCONT);
        self.attempt->thread_id = syscall(SYS_gettid);
    }
    pthread_sigmask(SIG_SETMASK, &blocked, NULL);
    sem_init(&self.has_work, 0, 0);

    for (;;) {
        struct transfer *attempt = self.attempt;
        attempt->outcome = attempt->effect == EFFECT_RESET ? reset_unit(attempt->fd) : pass_through(attempt);
        struct worker *nobody = NULL;
        const bool stays = !is_for_copy && atomic_compare_exchange_strong(&idle_worker, &nobody, &self);
        attempt->is_answered = true;
        sem_post(&attempt->has_ended);
        leave(attempt);
        if (!stays)
            return NULL;
        while (sem_wait(&self.has_work) != 0)
            continue;
    }
}

/*
 * A freezer or a debugger restarts the ioctl too, and sends no signal. So once the thread is seen waiting in
 * it, its descriptor is pointed at /dev/null. Returns whether that is done.
 */
static bool disarm(const struct transfer *attempt)
{
    char call[32] = "";
    const int file =
        open(text_format("/proc/self/task/%ld/syscall", attempt->thread_id).s, O_RDONLY | O_CLOEXEC);
    const bool waiting = file >= 0 && read(file, call, sizeof call - 1) > 0 &&
                         text_after(call, text_format("%d 0x%x ", SYS_ioctl, (unsigned)attempt->fd).s);
    const int null = waiting ? open("/dev/null", O_RDONLY | O_CLOEXEC) : -1;
    const bool done = null >= 0 && dup3(null, attempt->fd, O_CLOEXEC) >= 0;
    if (file >= 0)
        close(file);
    if (null >= 0)
        close(null);
    return done;
}

bool transfer_await(struct transfer *attempt, uint64_t milliseconds)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    const long nanoseconds = until.tv_nsec + (long)milliseconds * 1000000;
    until = (struct timespec){until.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    if (!attempt->is_answered)
        sem_timedwait(&attempt->has_ended, &until);
    return attempt->is_answered;
}

static bool ends_by(struct transfer *attempt, uint64_t deadline)
{
    bool armed = attempt->effect == EFFECT_COPY;
    uint64_t slice = armed ? 1 : SLICE;
    uint64_t now = clock_now();
    for (unsigned seen = signals_count(); now < deadline; now = clock_now()) {
        if (transfer_await(attempt, MIN(deadline - now, slice)))
            return true;
        armed = armed && !disarm(attempt);
        slice = MIN(2 * slice, SLICE);
        const unsigned count = signals_count();
        if (count > seen)
            deadline = MIN(deadline, now + (count > 1 ? LAST_GRACE : GRACE));
        if (count == 1 && seen == 0)
            journal_print(&(struct journal){0},
                          "stopping once the device has answered, in %d s at most; "
                          "another signal ends the wait",
                          GRACE / 1000);
        seen = count;
    }
    return attempt->is_answered;
}

static void ignore(int number)
{
    (void)number;
}

/*
 * When a stopped process goes on, the kernel restarts its ioctl and so sends the command again.
 * Stops from the terminal can be held back. SIGSTOP cannot; but if the SIGCONT that follows runs a
 * handler in the copy's thread, the ioctl ends with EINTR instead.
 */
static void prevent_restart(enum effect effect, sigset_t *previous)
{
    sigset_t held;
    sigemptyset(&held);
    sigaddset(&held, SIGTSTP);
    sigaddset(&held, SIGTTIN);
    sigaddset(&held, SIGTTOU);
    if (effect == EFFECT_COPY) {
        sigaction(SIGCONT, &(struct sigaction){.sa_handler = ignore}, NULL);
        sigaddset(&held, SIGCONT);
    }
    pthread_sigmask(SIG_BLOCK, &held, previous);
}

static int start(struct transfer *attempt)
{
    struct worker *worker = attempt->effect == EFFECT_COPY ? NULL : atomic_exchange(&idle_worker, NULL);
    if (worker) {
        worker->attempt = attempt;
        sem_post(&worker->has_work);
        return 0;
    }
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    const int error = pthread_create(&thread, &attributes, work, attempt);
    pthread_attr_destroy(&attributes);
    return error;
}

struct transfer *transfer_begin(int fd, const struct request *request, uint64_t wait)
{
    enum { LONGEST_HEADER = 8 };
    struct transfer *attempt = calloc(1, sizeof *attempt + request->size);
    if (!attempt)
        return NULL;
    /* A copy has a descriptor of its own, for disarm() to take away. */
    attempt->borrows_fd = request->effect != EFFECT_COPY;
    attempt->fd = attempt->borrows_fd ? fd : fcntl(fd, F_DUPFD_CLOEXEC, 0);
    sem_init(&attempt->has_ended, 0, 0);
    attempt->began = clock_now();
    attempt->wait = wait;
    attempt->kernel_seconds =
        (int)MAX(MAX(wait, request->least_kernel_timeout) / 1000, KERNEL_SECONDS_MIN) + KERNEL_SECONDS_MARGIN;
    attempt->cdb = request->cdb;
    attempt->effect = request->effect;
    attempt->reads = request->out == NULL && request->size > 0;
    attempt->size = request->size;
    if (request->out)
        memcpy(attempt->data, request->out, request->size);
    else /* A header of zeros, if it were left untouched, would read as "no reservation". */
        memset(attempt->data, 0xff, MIN(request->size, LONGEST_HEADER));

    const int error = attempt->fd < 0 ? errno : start(attempt);
    if (!error)
        return attempt;
    discard(attempt);
    errno = error;
    return NULL;
}

bool transfer_is_answered(const struct transfer *attempt)
{
    return attempt->is_answered;
}

bool transfer_is_overdue(const struct transfer *attempt)
{
    return clock_now() >= attempt->began + attempt->wait;
}

bool transfer_any_is_abandoned(void)
{
    return abandoned > 0;
}

bool transfer_is_of(const struct transfer *attempt, const struct cdb *cdb)
{
    return attempt->cdb.length == cdb->length && memcmp(attempt->cdb.bytes, cdb->bytes, cdb->length) == 0;
}

struct outcome transfer_end(struct transfer *attempt, int *fd, bool waits, uint8_t *in,
                            struct raw_sense *sense)
{
    struct outcome outcome;
    if (ends_by(attempt, waits ? attempt->began + attempt->wait : 0)) {
        outcome = attempt->outcome;
        *sense = attempt->sense;
        if (in)
            memcpy(in, attempt->data, outcome.received);
    } else {
        outcome = (struct outcome){
            .kind = OUTCOME_GAVE_UP, .code = signals_count() ? EINTR : 0, .waited = attempt->wait};
        sense->length = 0;
        /*
         * The thread may not even have made its call yet, so its descriptor must not be closed and given to
         * another device. It keeps that one, and the caller goes on with a copy.
         */
        if (attempt->borrows_fd)
            *fd = fcntl(attempt->fd, F_DUPFD_CLOEXEC, 0);
        attempt->borrows_fd = false;
        attempt->is_abandoned = true;
        abandoned++;
    }
    outcome.command = attempt->cdb.name;
    leave(attempt);
    return outcome;
}

struct outcome transfer(int *fd, const struct request *request, uint64_t wait, struct raw_sense *sense)
{
    sigset_t previous;
    if (request->effect != EFFECT_NONE)
        prevent_restart(request->effect, &previous);
    sense->length = 0;
    struct transfer *attempt = transfer_begin(*fd, request, wait);
    struct outcome outcome =
        attempt ? transfer_end(attempt, fd, true, request->in, sense) : failed_with(errno);
    outcome.command = request->cdb.name;
    if (request->effect != EFFECT_NONE)
        pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return outcome;
}
