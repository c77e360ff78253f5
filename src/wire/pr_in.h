/* PERSISTENT RESERVE IN replies (SPC-4 6.15). Decoders get the bytes that really arrived. */
#ifndef TAPEPR_WIRE_PR_IN_H
#define TAPEPR_WIRE_PR_IN_H

#include "wire/port.h"
#include "wire/type.h"

enum reply_quality {
    REPLY_WHOLE,
    REPLY_DAMAGED, /* what was decoded is good, but it may not be all */
    REPLY_USELESS,
};

struct pr_reservation {
    bool held;
    uint64_t key; /* 0 under types 7 and 8 */
    enum pr_type type;
};

struct pr_registration {
    uint64_t key;
    bool holder;
    bool all_target_ports;
    uint16_t target_port; /* 0: not known, or all */
    struct port port;
};

struct pr_registrations {
    struct pr_registration *list; /* the caller frees it */
    size_t count;
};

struct pr_capabilities {
    bool replace_lost;     /* RLR_C */
    bool compatible;       /* CRH */
    bool specify_ports;    /* SIP_C */
    bool all_target_ports; /* ATP_C */
    bool can_persist;      /* PTPL_C */
    bool persisting;       /* PTPL_A */
    bool types_known;      /* TMV */
    uint8_t allow_commands;
    uint16_t types; /* bit n: type n */
};

/* Whether a list of keys or of full status may go on past a buffer of `size` bytes. */
bool pr_in_may_be_cut(const uint8_t *reply, size_t length, size_t size);

/*
 * How many of the `length` bytes in a buffer of `size` belong to this reply. Some adapters report no
 * residual, and sg then returns what earlier replies have left in its own buffer, which must not be taken for
 * damage.
 */
size_t pr_in_own_length(const uint8_t *reply, size_t length, size_t size);

enum reply_quality pr_in_decode_keys(const uint8_t *reply, size_t length, uint32_t *generation,
                                     struct pr_registrations *registrations);
enum reply_quality pr_in_decode_full_status(const uint8_t *reply, size_t length, uint32_t *generation,
                                            struct pr_registrations *registrations,
                                            struct pr_reservation *reservation);
bool pr_in_decode_reservation(const uint8_t *reply, size_t length, uint32_t *generation,
                              struct pr_reservation *reservation);
bool pr_in_decode_capabilities(const uint8_t *reply, size_t length, struct pr_capabilities *capabilities);

/* False if there is no memory for it. */
bool pr_registrations_add(struct pr_registrations *registrations, const struct pr_registration *entry);
size_t pr_registrations_with_key(const struct pr_registrations *registrations, uint64_t key);

#endif
