/*
 * Dynamic runtime attributes (IBM's LTO SCSI Reference, 6.2): who holds the drive and who prevents removal,
 * since when, and what each host has written about itself.
 */
#ifndef TAPEPR_WIRE_ATTRIBUTES_H
#define TAPEPR_WIRE_ATTRIBUTES_H

#include "wire/port.h"
#include "wire/type.h"

/* The most bytes in each of the attributes that a host writes. */
enum {
    ATTRIBUTES_MAX_DEVICE = 32,
    ATTRIBUTES_MAX_HOST = 32,
    ATTRIBUTES_MAX_DRIVER = 16,
    ATTRIBUTES_MAX_PROCESS = 8,
};

enum { ATTRIBUTES_MAX_LIST = 128 };

/* What we write as the name of the driver. */
#define ATTRIBUTES_OUR_DRIVER "tapepr"

/* A reading of the drive's clock. Hosts and the library can set that clock, which changes `origin`. */
struct timestamp {
    bool known;
    uint8_t origin; /* 0: it has run since power-on */
    uint64_t milliseconds;
};

/* An I_T nexus. The strings are clean text, and empty where its host wrote none. */
struct nexus {
    /* The drive keeps 24 bytes of a TransportID, so most iSCSI ports are cut, and then not known here. */
    struct port port;
    uint16_t target_port;          /* 0: not known */
    struct timestamp since;        /* when it reserved, or prevented removal */
    struct timestamp last_command; /* other than INQUIRY, LOG SENSE, PERSISTENT RESERVE IN and the like */
    char host[4 * ATTRIBUTES_MAX_HOST + 1];
    char device[4 * ATTRIBUTES_MAX_DEVICE + 1];
    char driver[4 * ATTRIBUTES_MAX_DRIVER + 1];
    char process[4 * ATTRIBUTES_MAX_PROCESS + 1];
};

/*
 * The logical unit's own attributes. Each nexus in them is a snapshot from the time `since`, its
 * `last_command` too: for how long a holder has been idle, use attributes_find_nexus.
 */
struct attributes {
    struct timestamp now;
    bool reserved;
    bool legacy;       /* by RESERVE(6) or RESERVE(10) */
    enum pr_type type; /* PR_NO_TYPE for a legacy reservation */
    size_t holder_count;
    struct nexus holder; /* the first */
    size_t locker_count;
    struct nexus locker; /* the first of those that prevent removal */
};

/*
 * False, with `attributes` zeroed, for a reply that is empty, malformed or cut short: a reservation that is
 * missing from it would pass for none. A single value of the wrong size is only not known.
 */
bool attributes_decode(const uint8_t *reply, size_t length, struct attributes *attributes);

/*
 * The present attributes of one nexus, from the reply for every nexus; `target_port` 0 stands for any.
 * False, with `live` zeroed, if none fits, if two do (cut iSCSI names), or if the reply is not whole.
 * `port` must not point into `live`.
 */
bool attributes_find_nexus(const uint8_t *reply, size_t length, const struct port *port, uint16_t target_port,
                           struct nexus *live);

/*
 * The parameter list that tells the drive who we are; returns its length. A host name that is too long loses
 * labels from its end, and a device name loses its start.
 */
size_t attributes_encode_host(const char *host, const char *device, uint32_t process,
                              uint8_t list[ATTRIBUTES_MAX_LIST]);

/*
 * The list that deletes the driver's name and the process id. The drive keeps what a host wrote, and would
 * else show them for whichever program reserves through this path next. Returns its length.
 */
size_t attributes_encode_end_of_process(uint8_t list[ATTRIBUTES_MAX_LIST]);

#endif
