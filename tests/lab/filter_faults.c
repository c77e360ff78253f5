/* FILTER_FAULT: one command goes wrong, in one of the ways of `faults` below. */
#include "filter.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum delivery { DROPPED, CARRIED_OUT };

static const struct fault {
    const char *name;
    enum delivery delivery;
    uint8_t status, host_status, driver_status, sense[3];
    int error, signal;
    bool hangs, deferred;
} faults[] = {
    {"attention", .sense = {UNIT_ATTENTION, 0x2a, 0x01}},
    {"reset", .sense = {UNIT_ATTENTION, 0x29, 0x00}},
    {"medium", .sense = {UNIT_ATTENTION, 0x28, 0x00}},
    {"not-ready", .sense = {NOT_READY, 0x04, 0x01}},
    {"no-link", .sense = {NOT_READY, 0x08, 0x00}},
    {"deferred", .sense = {MEDIUM_ERROR, 0x0c, 0x00}, .deferred = true},
    {"busy", .status = 0x08},
    {"task-set-full", .status = 0x28},
    {"timeout-before", .host_status = 0x03},
    {"timeout-after", CARRIED_OUT, .host_status = 0x03},
    {"driver-timeout", .driver_status = 0x06},
    {"transport", .host_status = 0x0e},
    {"aborted-after", CARRIED_OUT, .sense = {0x0b, 0x47, 0x00}},
    {"no-effect", .status = 0},
    {"vanish", .error = ENODEV},
    {"hang-before", .hangs = true},
    {"hang-after", CARRIED_OUT, .hangs = true},
    {"sigterm", CARRIED_OUT, .signal = SIGTERM},
    {"sigkill", CARRIED_OUT, .signal = SIGKILL},
    /* How Linux 4.13 to 4.19 report a conflict, if the command gets one. */
    {"nexus-conflict", CARRIED_OUT, .status = 0x18, .host_status = 0x11},
    {"nexus-only", CARRIED_OUT, .host_status = 0x11},
};

static int inflict(const struct fault *fault, const struct sent *sent)
{
    if (fault->signal == SIGTERM)
        kill(getpid(), SIGTERM);
    const int result = fault->delivery == CARRIED_OUT ? filter_as_drive(sent) : 0;
    if (fault->signal == SIGKILL)
        kill(getpid(), SIGKILL);
    if (fault->signal || (fault->host_status == 0x11 && sent->io->status != 0x18))
        return result;
    if (fault->hangs)
        sleep(3600);
    if (fault->error) {
        errno = fault->error;
        return -1;
    }
    if (fault->sense[0]) {
        filter_sense(sent, fault->sense[0], fault->sense[1], fault->sense[2]);
        if (fault->deferred)
            sent->io->sbp[0] = 0x71;
        return 0;
    }
    filter_status(sent, fault->status);
    sent->io->host_status = fault->host_status;
    sent->io->driver_status = fault->driver_status;
    return 0;
}

static const char *next_item(const char *list)
{
    const char *comma = strchr(list, ',');
    return comma ? comma + 1 : NULL;
}

static int answer_with(const struct sent *sent, const char *hex)
{
    uint8_t bytes[1024];
    size_t length = 0;
    for (; hex[0] && hex[0] != ',' && hex[1] && length < sizeof bytes; hex += 2)
        bytes[length++] = (uint8_t)strtoul((const char[]){hex[0], hex[1], 0}, NULL, 16);
    return filter_reply(sent, bytes, length);
}

int filter_with_faults(const struct sent *sent)
{
    for (const char *item = getenv("FILTER_FAULT"); item && *item; item = next_item(item)) {
        const size_t length = strcspn(item, "@");
        const struct fault *fault = faults, *const end = faults + sizeof faults / sizeof faults[0];
        while (fault < end && (strlen(fault->name) != length || strncmp(fault->name, item, length) != 0))
            fault++;
        if (fault == end || !item[length])
            abort(); /* a misspelt fault must not pass for a survived one */
        if (filter_is_time(sent, item + length + 1))
            return inflict(fault, sent);
    }
    for (const char *item = getenv("FILTER_REPLY"); item && *item; item = next_item(item))
        if (strncmp(sent->cdb, item, strcspn(item, ":")) == 0)
            return answer_with(sent, strchr(item, ':') + 1);
    return filter_as_drive(sent);
}
