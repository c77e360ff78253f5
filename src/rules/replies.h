/*
 * What a drive has answered in one look, before anything is concluded from it. observe/gather.c fills in the
 * fields in the order in which they stand here, and rules/judge.c makes a snapshot of them.
 */
#ifndef TAPEPR_RULES_REPLIES_H
#define TAPEPR_RULES_REPLIES_H

#include "host/path.h"
#include "scsi/outcome.h"
#include "wire/attributes.h"
#include "wire/pr_in.h"

enum answer { MAYBE, NO, YES };

/* What a drive can do. It is learnt by asking the drive, never from its model name. */
struct support {
    enum answer pr_in, pr_out, full_status, report_capabilities;
    struct pr_capabilities capabilities;
    bool lacks_plain_register, lacks_attributes; /* each has been refused */
    bool has_older_attributes; /* it has taken IBM's own opcode for them, and not the standard one */
};

/* How the drive has answered PERSISTENT RESERVE IN. */
enum list_answer {
    LIST_NOT_READ,
    LIST_READ,
    LIST_CONFLICT, /* the command passes every persistent reservation, so this means RESERVE(6) or (10) */
    LIST_LACKS_PR_IN,
    LIST_LACKS_PR_OUT, /* and so the drive has no persistent reservations at all */
};

/* The reservation and the registrations. */
struct list {
    enum list_answer answer;
    bool has_ports; /* it is from READ FULL STATUS, and not from READ KEYS and READ RESERVATION */
    bool damaged;   /* some entries may be missing, or lack their ports */
    uint32_t generation;
    struct pr_reservation reservation;
    struct pr_registrations registrations; /* kept by rules/lists.h */
};

/* A stretch of time on the drive's own clock. */
struct age {
    bool known;
    uint64_t milliseconds;
};

/* The holder as the drive's dynamic runtime attributes describe it. */
struct holder {
    bool known;
    struct nexus nexus;
    struct age held, idle;
};

/* The answers to the probes of access, which rules/access.c grades. One that was not sent has no `command`.
 */
struct access_probes {
    struct outcome unit_ready; /* TEST UNIT READY, which also shows a lasting write error */
    struct outcome position;   /* READ POSITION */
    struct outcome buffer;     /* READ BUFFER */
    struct outcome mode;       /* MODE SENSE */
};

/* What a RELEASE that matches no reservation, and so releases nothing, says of its key (SPC-4 5.13.11.3). */
enum key_answer {
    KEY_NOT_ASKED,
    KEY_CANNOT_ASK,    /* the drive rejects both forms, or another program has the sg node open */
    KEY_REFUSED,       /* a conflict for every key that was offered */
    KEY_OF_REGISTRANT, /* GOOD: this path is registered under it, and has no reservation to release */
    KEY_OF_HOLDER,     /* 5/26/04: this path holds the reservation, but not that type or scope */
};

struct key_probes {
    enum key_answer answer;
    uint64_t key;         /* that was accepted; 0 if the drive would have accepted any */
    enum answer may_move; /* after KEY_REFUSED: does a REGISTER AND MOVE take this path for the holder? */
    bool is_by_type; /* the drive rejects a wrong scope, so only the type was wrong. LIO and mhvtl do not */
};

/* What this host's other ports and paths have to do with a reservation that this path does not hold. */
struct other_paths {
    bool holder_port_is_local;       /* the holder has one of this host's initiator ports, or iSCSI names */
    bool login_has_ended;            /* it is an iSCSI login that none of this host's paths has now */
    const struct path *holding_path; /* or NULL */
};

/* What trials have shown since the look (change/trial.h). All zeros: nothing. */
struct trials {
    enum answer registered;
    uint64_t key;       /* with `registered`; 0 if it is none of those that were tried */
    bool lacks_our_key; /* whatever else is not known, this path is not registered under our key */
    enum answer holds;
    enum pr_type type;  /* with `holds` */
    uint32_t registers; /* REGISTER commands that have passed, each of which counts up the generation */
};

struct replies {
    bool via_other_path; /* this path is in use here, so the probes show only how another one is treated */
    struct support support;
    struct list list;
    struct holder holder;
    struct access_probes probes;
    struct key_probes keys;
    struct other_paths others;
    struct trials trials;
};

#endif
