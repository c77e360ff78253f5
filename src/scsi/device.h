/* One open sg node. Every command goes through device_send, which owns retries, tracing and the dry run. */
#ifndef TAPEPR_SCSI_DEVICE_H
#define TAPEPR_SCSI_DEVICE_H

#include "scsi/transfer.h"

/* In milliseconds. The longest keeps the kernel's count of them within an int. */
enum { QUERY_TIMEOUT = 60 * 1000, CHANGE_TIMEOUT = 900 * 1000, LONGEST_TIMEOUT = 14 * 86400 * 1000 };

/* A command that a dry run held back. */
struct unsent {
    struct unsent *next;
    char node[32];
    struct cdb cdb;
    struct text detail;
    size_t size;
    uint8_t data[];
};

/* Shared by all devices. */
struct policy {
    uint64_t timeout; /* 0: the defaults */
    bool verbose;
    bool dry_run;
    struct unsent *unsent; /* in the order of sending */
};

struct device {
    bool is_open;
    int fd;
    char node[32];
    struct policy *policy;
    struct journal *journal;
};

int device_open(struct device *device, const char *node, struct policy *policy, struct journal *journal);
void device_close(struct device *device);

/* Records no failure: what counts as one is the caller's to say. */
struct outcome device_send(struct device *device, const struct request *request);

/* A command that only reads. */
struct outcome device_ask(struct device *device, struct cdb cdb, uint8_t *reply, size_t size);

void policy_free(struct policy *policy);

#endif
