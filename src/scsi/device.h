/*
 * One open sg node. Every command goes through device_send, which owns retries, unit attentions and tracing.
 */
#ifndef TAPEPR_SCSI_DEVICE_H
#define TAPEPR_SCSI_DEVICE_H

#include "scsi/outcome.h"
#include "scsi/transcript.h"
#include "wire/cdb.h"

/* In milliseconds. The longest keeps the kernel's count of them within an int. */
enum {
    SHORT_TIMEOUT = 5 * 1000,
    QUERY_TIMEOUT = 60 * 1000,
    CHANGE_TIMEOUT = 900 * 1000,
    LONGEST_TIMEOUT = 14 * 86400 * 1000,
};

enum { DEVICE_NODE_SIZE = 128 };

/* Shared by all devices. */
struct policy {
    uint64_t timeout; /* 0: the defaults */
    /*
     * By clock_now, or 0. It is set while a command with --wait only looks. A question is then not waited for
     * beyond it, except that each has SHORT_TIMEOUT, so that the last attempt can still be answered.
     */
    uint64_t deadline;

    /*
     * A job is using the drive. A question may then queue behind its erase or its first load for hours, and
     * the kernel's timeout must not expire meanwhile, since that can end in a reset.
     */
    bool is_during_job;
    bool verbose;
    struct transcript *transcript; /* or NULL */
};

/* The unit attentions that a PERSISTENT RESERVE OUT raises for other paths: a bit for each ASCQ of 2Ah. */
enum { ATTENTION_CLEARED = 1 << 0x03, ATTENTION_RELEASED = 1 << 0x04, ATTENTION_PREEMPTED = 1 << 0x05 };

struct device {
    bool is_open;
    int fd;
    char node[DEVICE_NODE_SIZE];
    /* Set by the caller, or NULL. It hears of each reset or medium change, and may add a line to the notice.
     */
    struct text (*on_new_tape)(const char *node);
    bool may_be_remapped;   /* the target has reported a change of its LUNs */
    struct transfer *begun; /* see device_begin */
    const struct policy *policy;
    struct journal *journal; /* for notices */

    /* Set by a caller that has raised these on purpose, through another path. They are then no news. */
    unsigned provoked;
    struct sense loss; /* the last of them that told of a lost registration */
};

enum sharing { OPEN_SHARED, OPEN_EXCLUSIVE };

bool device_open(struct device *device, const char *node, enum sharing sharing, const struct policy *policy,
                 struct journal *journal, struct failure *why);
void device_close(struct device *device);

/* None of these records a failure: what counts as one is the caller's to say. */

/* `reply` is NULL for a question that has none. */
struct outcome device_ask(struct device *device, struct question question, uint8_t *reply, size_t size);

/* The same for an answer that the work can do without. It waits SHORT_TIMEOUT at most. */
struct outcome device_ask_briefly(struct device *device, struct question question, uint8_t *reply,
                                  size_t size);

/*
 * Sends a question that has no parameter list, and does not wait. The next device_ask of the same question
 * gets this answer, and its timeout counts from now. Until then the device is silent, and in the end overdue.
 */
void device_begin(struct device *device, struct question question, size_t size);
void device_await(struct device *device, uint64_t milliseconds); /* less than a second */
bool device_is_silent(const struct device *device);
bool device_is_overdue(const struct device *device);

/* Is a command that was given up on, to any device, still with the kernel? */
bool device_any_is_overdue(void);

/* Any command. A request can be made only with scsi/transfer.h, which the queries may not include. */
struct request;
struct outcome device_send(struct device *device, const struct request *request);

/* Fails if a deferred error has been reported to any command that used this journal. */
bool device_check_deferred(const struct journal *journal, struct failure *why);

#endif
