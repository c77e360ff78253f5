/* How one command ended, and that in words and as an exit status. */
#ifndef TAPEPR_SCSI_OUTCOME_H
#define TAPEPR_SCSI_OUTCOME_H

#include "base/journal.h"

enum outcome_kind {
    OUTCOME_GOOD,
    OUTCOME_CONFLICT,
    OUTCOME_SENSE,
    OUTCOME_STATUS,    /* any other SCSI status */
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

/* No answer of the device's came, so nothing says whether it acted. */
bool outcome_is_unanswered(const struct outcome *outcome);

/* "invalid field in CDB (illegal request, 5/24/00)" */
struct text sense_text(const struct sense *sense);

struct text outcome_text(const struct outcome *outcome);
int outcome_status(const struct outcome *outcome);

/* Records it as the failure, with its sense; in its own words if `message` is NULL. */
int outcome_fail_as(const struct outcome *outcome, struct journal *journal, int status, const char *message);
int outcome_fail(const struct outcome *outcome, struct journal *journal);

#endif
