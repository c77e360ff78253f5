#include "scsi/device.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <scsi/sg_lib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/signals.h"
#include "scsi/transfer.h"

/* The pauses between BUSY answers double, and add up to 2.5 s. */
enum { MAX_ATTENTIONS = 10, MAX_BUSY = 7, FIRST_PAUSE = 20 };

/* Additional sense codes. */
enum { MEDIUM_CHANGED = 0x28, RESET = 0x29, PARAMETERS_CHANGED = 0x2a };

static bool explain_denied(const char *node, int error, struct failure *why)
{
    struct stat info;
    struct group entry, *group = NULL;
    char buffer[4096];
    if (stat(node, &info) == 0 && info.st_gid != 0 && (info.st_mode & S_IWGRP))
        getgrgid_r(info.st_gid, &entry, buffer, sizeof buffer, &group);
    fail(why, status_of_errno(error), "no permission to open %s for reading and writing", node);
    if (group)
        return failure_add(why, "Join the group %s and log in again, or run this as root.", group->gr_name);
    return failure_add(why, "Run this as root, or give the node to a group of yours with a udev rule.");
}

/* Another tapepr has a node exclusively for a few commands at most, so EBUSY is worth a short wait. */
static int open_node(const char *node, enum sharing sharing)
{
    enum { ATTEMPTS = 5 };
    /* Read-only, sg lets not even PERSISTENT RESERVE IN through without CAP_SYS_RAWIO. */
    const int flags = O_RDWR | O_NONBLOCK | O_CLOEXEC | (sharing == OPEN_EXCLUSIVE ? O_EXCL : 0);
    for (int attempt = 1;; attempt++) {
        const int fd = open(node, flags);
        if (fd >= 0 || errno != EBUSY || attempt == ATTEMPTS)
            return fd;
        signals_wait(FIRST_PAUSE, NULL);
    }
}

bool device_open(struct device *device, const char *node, enum sharing sharing, const struct policy *policy,
                 struct journal *journal, struct failure *why)
{
    *device = (struct device){.policy = policy, .journal = journal};
    text_copy(device->node, sizeof device->node, node);
    device->fd = open_node(node, sharing);
    device->is_open = device->fd >= 0;
    const int error = errno;
    if (device->is_open)
        return true;
    if (error == EACCES || error == EPERM)
        return explain_denied(node, error, why);
    if (error == EBUSY)
        return fail(why, STATUS_IN_USE,
                    "another program holds %s exclusively, as LTFS does\n"
                    "End that program or unmount the tape, or use another path to the drive.",
                    node);
    const bool gone = error == ENOENT || error == ENODEV || error == ENXIO;
    return fail(why, gone ? STATUS_NO_DEVICE : status_of_errno(error), "cannot open %s: %s", node,
                gone ? "the device has gone, or is offline" : strerror(error));
}

static void trace_bytes(const struct device *device, const char *label, const uint8_t *bytes, size_t length)
{
    enum { PER_LINE = 24 };
    for (size_t at = 0; at < length; at += PER_LINE)
        journal_print(device->journal, "    %-5s %s", at == 0 ? label : "",
                      text_hex(bytes + at, MIN(length - at, PER_LINE), " ").s);
}

static uint64_t patience_for(const struct policy *policy, const struct request *request)
{
    const uint64_t usual = request->effect == EFFECT_NONE ? QUERY_TIMEOUT : CHANGE_TIMEOUT + request->extra;
    uint64_t patience = policy->timeout ? policy->timeout : usual;
    if (policy->deadline && request->effect == EFFECT_NONE)
        patience = MIN(patience, MAX(policy->deadline - MIN(clock_now(), policy->deadline), SHORT_TIMEOUT));
    return request->optional ? MIN(patience, SHORT_TIMEOUT) : patience;
}

static void trace_request(const struct device *device, const struct request *request)
{
    if (!device->policy->verbose)
        return;
    journal_print(device->journal, "> %s to %s%s%s", request->cdb.name, device->node,
                  request->detail ? ": " : "", request->detail ? request->detail : "");
    trace_bytes(device, "cdb", request->cdb.bytes, request->cdb.length);
    trace_bytes(device, "out", request->out, request->out ? request->size : 0);
}

/* Sends the request, unless device_begin has. */
static struct outcome traced_transfer(struct device *device, const struct request *request)
{
    struct raw_sense sense;
    struct transfer *begun = device->begun;
    device->begun = NULL;
    if (!begun)
        trace_request(device, request);
    const struct outcome outcome =
        begun ? transfer_end(begun, &device->fd, true, request->in, &sense)
              : transfer(&device->fd, request, patience_for(device->policy, request), &sense);
    enum { SHOWN = 1024 }; /* where an adapter reports no residual, the whole buffer counts as received */
    struct transcript *transcript = device->policy->transcript;
    if (transcript && transcript->journal == device->journal)
        transcript_add(transcript, &(struct exchange){.node = device->node,
                                                      .cdb = request->cdb,
                                                      .outcome = outcome,
                                                      .out = {request->out, request->out ? request->size : 0},
                                                      .in = {request->in, MIN(outcome.received, SHOWN)},
                                                      .sense = {sense.bytes, sense.length}});
    if (device->policy->verbose) {
        journal_print(device->journal, "< %s", outcome_text(&outcome).s);
        trace_bytes(device, "in", request->in, MIN(outcome.received, SHOWN));
        trace_bytes(device, "sense", sense.bytes, sense.length);
    }
    return outcome;
}

static bool take_provoked_attention(struct device *device, const struct sense *sense)
{
    const unsigned bit = sense->asc == PARAMETERS_CHANGED && sense->ascq < CHAR_BIT ? 1U << sense->ascq : 0;
    if (device->provoked & bit & (ATTENTION_CLEARED | ATTENTION_PREEMPTED))
        device->loss = *sense;
    return device->provoked & bit;
}

/* Returns whether the tape may have moved. */
static bool report_attention(struct device *device, const struct outcome *outcome)
{
    if (take_provoked_attention(device, &outcome->sense))
        return false;
    const bool disturbed = outcome->sense.asc == MEDIUM_CHANGED || outcome->sense.asc == RESET;
    struct text message = text_format("the device reports: %s", sense_text(&outcome->sense).s);
    if (disturbed) {
        text_append(&message, "; the tape's position may be lost");
        journal_syslog(device->journal, "%s", message.s);
        device->journal->disturbed = true;
    }
    const struct text advice =
        disturbed && device->on_new_tape ? device->on_new_tape(device->node) : (struct text){""};
    if (advice.s[0])
        text_append(&message, "\n%s", advice.s);
    journal_event(device->journal, message.s);

    struct attentions *heard = &device->journal->attentions;
    heard->powered_on |= outcome->sense.asc == RESET && outcome->sense.ascq == 0x01;
    heard->reset |= outcome->sense.asc == RESET && outcome->sense.ascq != 0x01;
    heard->cleared |= outcome->sense.asc == PARAMETERS_CHANGED && outcome->sense.ascq == 0x03;
    heard->preempted |= outcome->sense.asc == PARAMETERS_CHANGED && outcome->sense.ascq == 0x05;
    device->may_be_remapped |= outcome_is_remapping(outcome);
    return disturbed;
}

/* The device tells this once too, and the program whose data it lost may never hear of it. */
static void report_deferred_error(struct journal *journal, const struct sense *sense)
{
    const struct text message = text_format("an earlier command failed: %s", sense_text(sense).s);
    journal_event(journal, message.s);
    journal_syslog(journal, "%s", message.s);
    if (sense->key == SPC_SK_RECOVERED_ERROR || journal->has_deferred)
        return;
    journal->has_deferred = true;
    journal->deferred = *sense;
}

/* Nobody wants the reply to the question that was begun, but a condition that it has taken must be told. */
static struct outcome drop_begun(struct device *device, bool waits)
{
    struct raw_sense sense;
    const struct outcome outcome = transfer_end(device->begun, &device->fd, waits, NULL, &sense);
    device->begun = NULL;
    if (outcome_is_attention(&outcome))
        report_attention(device, &outcome);
    else if (outcome.kind == OUTCOME_SENSE && outcome.deferred)
        report_deferred_error(device->journal, &outcome.sense);
    return outcome;
}

void device_close(struct device *device)
{
    if (device->begun)
        drop_begun(device, false);
    if (device->is_open)
        close(device->fd);
    device->is_open = false;
}

void device_begin(struct device *device, struct question question, size_t size)
{
    const struct request request = {.cdb = question.cdb, .size = size};
    trace_request(device, &request);
    device->begun = transfer_begin(device->fd, &request, patience_for(device->policy, &request));
}

void device_await(struct device *device, uint64_t milliseconds)
{
    if (device->begun)
        transfer_await(device->begun, milliseconds);
}

bool device_is_silent(const struct device *device)
{
    return device->begun && !transfer_is_answered(device->begun);
}

bool device_is_overdue(const struct device *device)
{
    return device_is_silent(device) && transfer_is_overdue(device->begun);
}

bool device_any_is_overdue(void)
{
    return transfer_any_is_abandoned();
}

/* Only what the device itself says that it did not carry out is sent again. */
struct outcome device_send(struct device *device, const struct request *request)
{
    if (request->effect != EFFECT_NONE)
        signals_defer();
    if (device->begun && !transfer_is_of(device->begun, &request->cdb)) {
        const struct outcome earlier = drop_begun(device, true);
        if (earlier.kind == OUTCOME_GAVE_UP)
            return earlier;
    }

    for (unsigned reports = 0, busy = 0;;) {
        struct failure signal = {0};
        if (request->stops_at_signal && !signals_check(&signal))
            return (struct outcome){
                .command = request->cdb.name, .kind = OUTCOME_NOT_SENT, .code = signal.status};
        const struct outcome outcome = traced_transfer(device, request);
        const int status = outcome_status(&outcome);
        if (outcome_is_attention(&outcome)) {
            const bool disturbed = report_attention(device, &outcome);
            const bool is_taken = outcome_has_sense(&outcome, SPC_SK_UNIT_ATTENTION, 0x2a, 0x03) ||
                                  outcome_has_sense(&outcome, SPC_SK_UNIT_ATTENTION, 0x2a, 0x05);
            if (++reports == MAX_ATTENTIONS || (disturbed && request->needs_position) ||
                (is_taken && request->needs_reservation) ||
                (request->effect != EFFECT_NONE && outcome_is_remapping(&outcome)))
                return outcome;
        } else if (outcome.kind == OUTCOME_SENSE && outcome.deferred) {
            report_deferred_error(device->journal, &outcome.sense);
            if (++reports == MAX_ATTENTIONS || request->needs_position || request->effect == EFFECT_COPY)
                return outcome;
        } else if ((status == STATUS_BUSY || status == STATUS_TASK_SET_FULL) && busy < MAX_BUSY) {
            signals_wait((uint64_t)FIRST_PAUSE << busy++, NULL);
        } else {
            if (outcome.kind == OUTCOME_GOOD && outcome.sense.key == SPC_SK_RECOVERED_ERROR)
                journal_notice(device->journal, "%s: %s", outcome.command, sense_text(&outcome.sense).s);
            return outcome;
        }
    }
}

static struct outcome ask(struct device *device, const struct question *question, bool optional,
                          uint8_t *reply, size_t size)
{
    const bool has_list = question->list_length > 0;
    return device_send(
        device, &(struct request){.cdb = question->cdb,
                                  .optional = optional,
                                  .least_kernel_timeout = device->policy->is_during_job ? LONGEST_TIMEOUT : 0,
                                  .out = has_list ? question->list : NULL,
                                  .in = reply,
                                  .size = has_list ? question->list_length : size});
}

struct outcome device_ask(struct device *device, struct question question, uint8_t *reply, size_t size)
{
    return ask(device, &question, false, reply, size);
}

struct outcome device_ask_briefly(struct device *device, struct question question, uint8_t *reply,
                                  size_t size)
{
    return ask(device, &question, true, reply, size);
}

bool device_check_deferred(const struct journal *journal, struct failure *why)
{
    const struct outcome outcome = {.kind = OUTCOME_SENSE, .sense = journal->deferred, .deferred = true};
    return !journal->has_deferred ||
           outcome_fail_as(&outcome, outcome_status(&outcome),
                           "do not trust what was last written through this path: the drive reports that an "
                           "earlier command failed",
                           why);
}
