/* How one command ended, and that in words and as an exit status. */
#ifndef TAPEPR_SCSI_OUTCOME_H
#define TAPEPR_SCSI_OUTCOME_H

#include "base/journal.h"

enum outcome_kind {
    OUTCOME_GOOD,
    OUTCOME_CONFLICT,
    OUTCOME_SENSE,
    OUTCOME_STATUS,    /* any other SCSI status */
    OUTCOME_NOT_SENT,  /* because of a signal, or of doubt about the device; the code is the exit status */
    OUTCOME_TIMEOUT,   /* the kernel's: the command is over, but it may have run */
    OUTCOME_TRANSPORT, /* likewise */
    OUTCOME_ERRNO,     /* likewise */
    OUTCOME_GAVE_UP,   /* we stopped waiting: it may still run */
};

struct outcome {
    const char *command;
    enum outcome_kind kind;
    int code; /* the SCSI status, host status or errno */
    struct sense sense;
    bool deferred; /* the sense is about an earlier command */
    bool has_segment;
    uint16_t segment; /* at which a copy was aborted */
    size_t received;
    uint64_t waited; /* milliseconds */
};

/* From what SG_IO left in its header. */
struct outcome outcome_decode(int status, int host_status, bool driver_error, bool driver_timeout,
                              const uint8_t *sense, size_t sense_length);

bool outcome_has_sense(const struct outcome *outcome, uint8_t key, uint8_t asc, uint8_t ascq);
bool outcome_is_attention(const struct outcome *outcome);
bool outcome_is_unknown_opcode(const struct outcome *outcome);

/* An unknown opcode or an invalid field in the CDB, which is how a missing service action shows. */
bool outcome_is_unsupported(const struct outcome *outcome);

/* Only the second: the device has the command, but not this service action, type or flag. */
bool outcome_is_invalid_field(const struct outcome *outcome);

/*
 * A reservation conflict; or NOT READY with 08/00, which is what LIO says to a path that is not registered.
 */
bool outcome_is_refusal(const struct outcome *outcome);

/* 5/26/04: this path holds the reservation, but its RELEASE named another type or scope. */
bool outcome_is_invalid_release(const struct outcome *outcome);

/*
 * A unit attention for a change in the LUNs or in the INQUIRY data: another unit may now be at this address.
 */
bool outcome_is_remapping(const struct outcome *outcome);

/*
 * A medium or hardware error that is the drive's present condition. Medium errors with ASC 30h do not count:
 * they only say that the cartridge is of the wrong kind, as a cleaning cartridge is.
 */
bool outcome_is_drive_error(const struct outcome *outcome);

/* No answer of the device's came, so nothing says whether it acted. */
bool outcome_is_unanswered(const struct outcome *outcome);

/* No answer, or an abort: it may have run or not. */
bool outcome_is_unsure(const struct outcome *outcome);

/* That, or GOOD: only the device's state can tell. */
bool outcome_may_have_run(const struct outcome *outcome);

/* "invalid field in CDB (illegal request, 5/24/00)" */
struct text sense_text(const struct sense *sense);

struct text outcome_text(const struct outcome *outcome);
int outcome_status(const struct outcome *outcome);

/* Each makes it the failure, with its sense; the second in the outcome's own words. */
bool outcome_fail_as(const struct outcome *outcome, int status, const char *message, struct failure *why);
bool outcome_fail(const struct outcome *outcome, struct failure *why);

#endif
