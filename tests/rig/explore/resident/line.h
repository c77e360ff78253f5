/*
 * Between the explorer and a tapepr that has resident.so preloaded. Each order gets one report.
 *
 * To start a process costs many times more than all that a schedule then asks of it. So the process stays
 * when tapepr ends, and can be put back to its beginning, or to a checkpoint that was made while it waited
 * for an answer. With RIG_FRESH in its environment it ends for good instead, as gcov and the sanitizers need.
 */
#ifndef RESIDENT_LINE_H
#define RESIDENT_LINE_H

#include "../../shim/protocol.h"

/* The process starts with a SOCK_SEQPACKET socket and an empty file for its checkpoints, as these. */
enum { LINE_FD = 62, STORE_FD = 63 };
enum { LINE_MAX_DATA = 1 << 16, CHECKPOINTS = 96 };

/* The opcode by which the job of `run` reports. It never reaches the drive. */
enum { JOB_OPCODE = 0xff };

/* What becomes of a request. */
struct reply {
    struct rig_answer answer;
    bool never_comes;   /* the thread that asked waits for ever */
    bool after_sigterm; /* the signal comes while it waits */
};

enum order_kind { ORDER_START, ORDER_REPLY, ORDER_SAVE, ORDER_RESTORE };

/* The data-in of a reply follows. */
struct order {
    enum order_kind kind;
    unsigned seed;      /* to start: of the random numbers */
    bool keeps_files;   /* to start: the host's /run/lock stays as another tapepr has left it */
    unsigned slot;      /* to save or restore: below CHECKPOINTS */
    bool job_has_ended; /* to save: see checkpoint_save */
    struct reply reply;
};

enum report_kind { REPORT_REQUEST, REPORT_END, REPORT_DONE, REPORT_REFUSED };

/* The data-out of a request follows. */
struct report {
    enum report_kind kind;
    int wait_status;       /* of an end, as waitpid would give it */
    uint64_t milliseconds; /* since tapepr started, by its own clock */
    struct rig_request request;
};

#endif
