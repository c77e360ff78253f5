/* What a kind of device has, and where it departs from SPC-4. */
#ifndef RIG_DRIVE_PROFILE_H
#define RIG_DRIVE_PROFILE_H

#include "drive.h"

enum trait {
    /* As REPORT CAPABILITIES shows them. */
    HAS_APTPL,
    HAS_SPEC_I_PT,
    HAS_ALL_TG_PT,
    HAS_CRH,

    HAS_READ_BUFFER,
    HAS_PORTS_PAGE,        /* VPD page 88h */
    HAS_BYTE_COUNTERS,     /* log page 0Ch */
    HAS_DEVICE_STATUS,     /* log page 11h */
    HAS_ATTRIBUTES,        /* dynamic runtime attributes, by A3h and A4h */
    HAS_VENDOR_ATTRIBUTES, /* the same by D1h and D2h */
    HAS_LOGIN_TABLE,
    HAS_HIDDEN_PORT, /* shows a second target port that is not fitted */

    /* Which commands meet a conflict, and what is reported first. */
    READY_TEST_PASSES_PERSISTENT,
    READY_TEST_PASSES_LEGACY,
    MODE_SENSE_PASSES,
    LOG_SENSE_MEETS_LEGACY,
    PERSISTENT_COMMANDS_PASS_LEGACY,
    NOT_READY_BEFORE_CONFLICT,
    CONFLICT_BEFORE_ATTENTION, /* SAM's order: only the unit attention of a reset outranks a conflict */
    CONFLICT_BEFORE_OPCODE,
    LOGS_TAKE_NO_ATTENTION, /* LOG SENSE and READ BUFFER */

    /*
     * Table 30 and clause 4.19.5 of IBM's reference: only TEST UNIT READY and the commands that move the tape
     * are told of a write error, after any conflict, and they are told again until the cartridge is unloaded.
     */
    WRITE_ERROR_PERSISTS,

    /* PERSISTENT RESERVE OUT. */
    RELEASE_CHECKS_CDB_FIRST, /* 5/24/00 for a scope or type that it lacks, whoever asks */
    OLDER_MOVE,               /* 5/24/00 for a move from an unregistered nexus */
    ZERO_MOVE_KEY_BLAMES_CDB,
    MOVE_NEEDS_KNOWN_PORT,
    PREEMPT_SPARES_SENDER,
    ALL_TG_PT_ONLY_IN_REGISTER,

    /* Copy managers. */
    LACKS_FILEMARKS_SEGMENT, /* 10h */
    LACKS_HAND_BACK_SEGMENT, /* 15h */

    /* Odd targets. */
    ISID_REVERSED,
    TARGET_PORT_ZERO,
    TARGET_PORT_UNTOLD, /* not in page 83h, MULTIP is clear, and page 88h is all zeros */
    TRANSPORT_ID_ZERO,
    KEYS_REVERSED,
    LIKE_TGT,
    LIKE_MHVTL,
    LIKE_QUADSTOR,
};

struct profile {
    const char *name, *vendor, *product;
    enum drive_kind kind;
    enum drive_transport transport;
    uint16_t out_actions; /* a bit for each service action */
    uint16_t in_actions;
    uint16_t types;
    uint8_t allow_commands;
    uint64_t traits; /* a bit for each */
};

__attribute__((visibility("hidden"))) const struct profile *profile_find(const char *name);

#endif
