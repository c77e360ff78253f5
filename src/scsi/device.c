#include "scsi/device.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <scsi/sg_lib.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/signals.h"

/* The pauses between BUSY answers double, and add up to 2.5 s. */
enum { MAX_ATTENTIONS = 10, MAX_BUSY = 7, FIRST_PAUSE = 20 };

static int explain_denied(const char *node, int error, struct journal *journal)
{
    struct stat info;
    struct group entry, *group = NULL;
    char buffer[4096];
    if (stat(node, &info) == 0 && info.st_gid != 0 && (info.st_mode & S_IWGRP))
        getgrgid_r(info.st_gid, &entry, buffer, sizeof buffer, &group);
    const int status = journal_fail(journal, status_of_errno(error),
                                    "no permission to open %s for reading and writing", node);
    if (group)
        journal_explain(journal, "Join the group %s and log in again, or run this as root.", group->gr_name);
    else
        journal_explain(journal, "Run this as root, or give the node to a group of yours with a udev rule.");
    return status;
}

int device_open(struct device *device, const char *node, struct policy *policy, struct journal *journal)
{
    *device = (struct device){.policy = policy, .journal = journal};
    text_copy(device->node, sizeof device->node, node);
    /* Read-only, sg lets not even PERSISTENT RESERVE IN through without CAP_SYS_RAWIO. */
    device->fd = open(node, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    device->is_open = device->fd >= 0;
    const int error = errno;
    if (device->is_open)
        return STATUS_OK;
    if (error == EACCES || error == EPERM)
        return explain_denied(node, error, journal);
    if (error == EBUSY)
        return journal_fail(journal, STATUS_IN_USE,
                            "another program holds %s exclusively, as LTFS does\n"
                            "End that program or unmount the tape, or use another path to the drive.",
                            node);
    const bool gone = error == ENOENT || error == ENODEV || error == ENXIO;
    return journal_fail(journal, gone ? STATUS_NO_DEVICE : status_of_errno(error), "cannot open %s: %s", node,
                        gone ? "the device has gone, or is offline" : strerror(error));
}

void device_close(struct device *device)
{
    if (device->is_open)
        close(device->fd);
    device->is_open = false;
}

static void trace_bytes(const struct device *device, const char *label, const uint8_t *bytes, size_t length)
{
    enum { PER_LINE = 24 };
    for (size_t at = 0; at < length; at += PER_LINE)
        journal_print(device->journal, "    %-5s %s", at == 0 ? label : "",
                      text_hex(bytes + at, MIN(length - at, PER_LINE), " ").s);
}

static struct outcome traced_transfer(const struct device *device, const struct request *request)
{
    const struct policy *policy = device->policy;
    const uint64_t usual = request->effect == EFFECT_NONE ? QUERY_TIMEOUT : CHANGE_TIMEOUT + request->extra;
    if (policy->verbose) {
        journal_print(device->journal, "> %s to %s%s%s", request->cdb.name, device->node,
                      request->detail ? ": " : "", request->detail ? request->detail : "");
        trace_bytes(device, "cdb", request->cdb.bytes, request->cdb.length);
        trace_bytes(device, "out", request->out, request->out ? request->size : 0);
    }
    struct raw_sense sense;
    const struct outcome outcome =
        transfer(device->fd, request, policy->timeout ? policy->timeout : usual, &sense);
    if (policy->verbose) {
        enum { SHOWN = 1024 }; /* where an adapter reports no residual, the whole buffer counts as received */
        journal_print(device->journal, "< %s", outcome_text(&outcome).s);
        trace_bytes(device, "in", request->in, MIN(outcome.received, SHOWN));
        trace_bytes(device, "sense", sense.bytes, sense.length);
    }
    return outcome;
}

static struct outcome hold_back(const struct device *device, const struct request *request)
{
    struct unsent *unsent = calloc(1, sizeof *unsent + request->size), **end = &device->policy->unsent;
    if (!unsent)
        return (struct outcome){.command = request->cdb.name, .kind = OUTCOME_ERRNO, .code = ENOMEM};
    text_copy(unsent->node, sizeof unsent->node, device->node);
    unsent->cdb = request->cdb;
    unsent->detail = text_format("%s", request->detail ? request->detail : "");
    unsent->size = request->size;
    if (request->out)
        memcpy(unsent->data, request->out, request->size);
    while (*end)
        end = &(*end)->next;
    *end = unsent;
    return (struct outcome){.command = request->cdb.name};
}

/* Returns whether the tape may have moved. */
static bool report_attention(const struct device *device, const struct sense *sense)
{
    enum { MEDIUM_CHANGED = 0x28, RESET = 0x29 };
    const bool disturbed = sense->asc == MEDIUM_CHANGED || sense->asc == RESET;
    const struct text message = text_format("the device reports: %s%s", sense_text(sense).s,
                                            disturbed ? "; the tape's position may be lost" : "");
    journal_event(device->journal, message.s);
    if (disturbed) {
        journal_syslog(device->journal, "%s", message.s);
        device->journal->disturbed = true;
    }
    return disturbed;
}

/* Only what the device itself says that it did not carry out is sent again. */
struct outcome device_send(struct device *device, const struct request *request)
{
    if (request->effect != EFFECT_NONE && device->policy->dry_run)
        return hold_back(device, request);
    if (request->effect != EFFECT_NONE)
        signals_defer();

    for (unsigned attentions = 0, busy = 0;;) {
        const struct outcome outcome = traced_transfer(device, request);
        const int status = outcome_status(&outcome);
        if (outcome_is_attention(&outcome)) {
            const bool disturbed = report_attention(device, &outcome.sense);
            if (++attentions == MAX_ATTENTIONS || (disturbed && request->needs_position))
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

struct outcome device_ask(struct device *device, struct cdb cdb, uint8_t *reply, size_t size)
{
    return device_send(device, &(struct request){.cdb = cdb, .in = reply, .size = size});
}

void policy_free(struct policy *policy)
{
    while (policy->unsent) {
        struct unsent *next = policy->unsent->next;
        free(policy->unsent);
        policy->unsent = next;
    }
}
