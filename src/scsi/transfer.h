/* One attempt at one command, through libsgutils2's sg_pt layer, with a wait of our own. */
#ifndef TAPEPR_SCSI_TRANSFER_H
#define TAPEPR_SCSI_TRANSFER_H

#include "scsi/outcome.h"
#include "wire/cdb.h"

enum effect {
    EFFECT_NONE,
    EFFECT_CHANGE,
    EFFECT_COPY,  /* moves the tape, so it must never run twice */
    EFFECT_RESET, /* no command but a logical unit reset; the CDB has only a name */
};

struct request {
    struct cdb cdb;
    enum effect effect;
    bool needs_position;    /* after a reset or a medium change it is not sent again */
    bool needs_reservation; /* nor after a unit attention that this path has been preempted or cleared */
    bool stops_at_signal;   /* once a signal has come it is not sent, nor sent again */
    const char *detail;     /* the parameters in words; may be NULL */
    const uint8_t *out;
    uint8_t *in;
    size_t size;                   /* of whichever of the two is set */
    uint64_t extra;                /* milliseconds to add to the default wait */
    uint64_t least_kernel_timeout; /* in milliseconds, where the usual one is too short */
    bool optional;                 /* the work goes on without it, so its answer is not worth a long wait */
};

enum { SENSE_MAX = 252 };

struct raw_sense {
    size_t length;
    uint8_t bytes[SENSE_MAX];
};

/* A command that is given up on keeps the descriptor, and `fd` is then set to a copy of it. */
struct outcome transfer(int *fd, const struct request *request, uint64_t wait, struct raw_sense *sense);

struct transfer;

/* The same in two halves, for a question. The first returns NULL, with errno, if it could not be sent. */
struct transfer *transfer_begin(int fd, const struct request *request, uint64_t wait);
struct outcome transfer_end(struct transfer *attempt, int *fd, bool waits, uint8_t *in,
                            struct raw_sense *sense);

/* Waits for less than a second, and returns whether the answer is there. */
bool transfer_await(struct transfer *attempt, uint64_t milliseconds);

bool transfer_is_answered(const struct transfer *attempt);
bool transfer_is_overdue(const struct transfer *attempt);
bool transfer_any_is_abandoned(void);
bool transfer_is_of(const struct transfer *attempt, const struct cdb *cdb);

#endif
