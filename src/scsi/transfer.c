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
struct attempt {
    atomic_bool one_has_left; /* the second to leave frees it */
    atomic_long thread_id;
    int fd;
    int kernel_seconds;
    struct cdb cdb;
    enum effect effect;
    bool reads;
    struct outcome outcome;
    struct raw_sense sense;
    size_t size;
    uint8_t data[];
};

static void discard(struct attempt *attempt)
{
    close(attempt->fd);
    free(attempt);
}

static struct outcome failed_with(int error)
{
    return (struct outcome){.kind = error == EINTR ? OUTCOME_GAVE_UP : OUTCOME_ERRNO, .code = error};
}

static struct outcome collect(const struct sg_pt_base *pt, struct attempt *attempt)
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

static struct outcome pass_through(struct attempt *attempt)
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

static void *work(void *argument)
{
    struct attempt *attempt = argument;
    sigset_t blocked;
    sigfillset(&blocked);
    if (attempt->effect == EFFECT_COPY) {
        sigdelset(&blocked, SIGCONT);
        attempt->thread_id = syscall(SYS_gettid);
    }
    pthread_sigmask(SIG_SETMASK, &blocked, NULL);

    attempt->outcome = attempt->effect == EFFECT_RESET ? reset_unit(attempt->fd) : pass_through(attempt);
    if (atomic_exchange(&attempt->one_has_left, true))
        discard(attempt);
    return NULL;
}

/*
 * A freezer or a debugger restarts the ioctl too, and sends no signal. So once the thread is seen waiting in
 * it, its descriptor is pointed at /dev/null. Returns whether that is done.
 */
static bool disarm(const struct attempt *attempt)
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

static bool join_within(pthread_t thread, const struct attempt *attempt, uint64_t wait)
{
    bool armed = attempt->effect == EFFECT_COPY;
    uint64_t slice = armed ? 1 : SLICE;
    uint64_t now = clock_now(), deadline = now + wait;
    for (unsigned seen = signals_count(); now < deadline; now = clock_now()) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        const long nanoseconds = until.tv_nsec + (long)MIN(deadline - now, slice) * 1000000;
        until = (struct timespec){until.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
        if (pthread_timedjoin_np(thread, NULL, &until) == 0)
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
    return pthread_tryjoin_np(thread, NULL) == 0;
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

static struct attempt *prepare(int fd, const struct request *request, uint64_t wait)
{
    enum { LONGEST_HEADER = 8 };
    struct attempt *attempt = calloc(1, sizeof *attempt + request->size);
    if (!attempt)
        return NULL;
    attempt->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    if (attempt->fd < 0) {
        free(attempt);
        return NULL;
    }
    attempt->kernel_seconds = (int)MAX(wait / 1000, KERNEL_SECONDS_MIN) + KERNEL_SECONDS_MARGIN;
    attempt->cdb = request->cdb;
    attempt->effect = request->effect;
    attempt->reads = request->in != NULL;
    attempt->size = request->size;
    if (request->out)
        memcpy(attempt->data, request->out, request->size);
    else /* A header of zeros, if it were left untouched, would read as "no reservation". */
        memset(attempt->data, 0xff, MIN(request->size, LONGEST_HEADER));
    return attempt;
}

static int start(pthread_t *thread, struct attempt *attempt)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    const int error = pthread_create(thread, &attributes, work, attempt);
    pthread_attr_destroy(&attributes);
    return error;
}

static struct outcome run(struct attempt *attempt, uint8_t *in, uint64_t wait, struct raw_sense *sense)
{
    pthread_t thread;
    const int error = start(&thread, attempt);
    if (error) {
        discard(attempt);
        return failed_with(error);
    }
    if (!join_within(thread, attempt, wait)) {
        pthread_detach(thread);
        if (!atomic_exchange(&attempt->one_has_left, true))
            return (struct outcome){
                .kind = OUTCOME_GAVE_UP, .code = signals_count() ? EINTR : 0, .waited = wait};
    }
    const struct outcome outcome = attempt->outcome;
    *sense = attempt->sense;
    if (in)
        memcpy(in, attempt->data, outcome.received);
    discard(attempt);
    return outcome;
}

struct outcome transfer(int fd, const struct request *request, uint64_t wait, struct raw_sense *sense)
{
    sigset_t previous;
    if (request->effect != EFFECT_NONE)
        prevent_restart(request->effect, &previous);
    sense->length = 0;
    struct attempt *attempt = prepare(fd, request, wait);
    struct outcome outcome = attempt ? run(attempt, request->in, wait, sense) : failed_with(errno);
    outcome.command = request->cdb.name;
    if (request->effect != EFFECT_NONE)
        pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return outcome;
}
