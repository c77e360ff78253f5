/*
 * The profiles. Where a drive's manual is silent, as on whether TEST UNIT READY meets a conflict or whether
 * NOT READY comes first, some profiles give one answer and some the other, so that tapepr can rely on
 * neither.
 */
#include "profile.h"

#include <string.h>

#define BIT(n) (UINT64_C(1) << (n))
#define UP_TO(n) (BIT((n) + 1) - 1)

#define ALL_TYPES (BIT(1) | BIT(3) | BIT(5) | BIT(6) | BIT(7) | BIT(8))
/* RESERVE, RELEASE, CLEAR, and REGISTER AND MOVE. */
#define MINIMUM_ACTIONS (BIT(1) | BIT(2) | BIT(3) | BIT(7))

#define SPC4                                                                                          \
    (BIT(HAS_APTPL) | BIT(HAS_SPEC_I_PT) | BIT(HAS_ALL_TG_PT) | BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | \
     BIT(HAS_PORTS_PAGE) | BIT(HAS_BYTE_COUNTERS) | BIT(READY_TEST_PASSES_PERSISTENT))
#define IBM_LTO                                                                                             \
    (BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | BIT(HAS_PORTS_PAGE) | BIT(HAS_BYTE_COUNTERS) |                   \
     BIT(HAS_DEVICE_STATUS) | BIT(HAS_HIDDEN_PORT) | BIT(MODE_SENSE_PASSES) | BIT(LOGS_TAKE_NO_ATTENTION) | \
     BIT(WRITE_ERROR_PERSISTS))
#define SCST \
    (SPC4 | BIT(ZERO_MOVE_KEY_BLAMES_CDB) | BIT(PREEMPT_SPARES_SENDER) | BIT(ALL_TG_PT_ONLY_IN_REGISTER))

static const struct profile profiles[] = {
    {"spc4", "STRICT", "SPC-4 TAPE", DRIVE_TAPE, DRIVE_FCP, UP_TO(8), UP_TO(3), ALL_TYPES, 1,
     SPC4 | BIT(MOVE_NEEDS_KNOWN_PORT)},
    {"ibm", "IBM", "ULT3580-TD8", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), BIT(3) | BIT(6), 0,
     IBM_LTO | BIT(HAS_ATTRIBUTES) | BIT(HAS_LOGIN_TABLE) | BIT(NOT_READY_BEFORE_CONFLICT)},
    {"ibm-old", "IBM", "ULT3580-TD5", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), BIT(3) | BIT(6), 0,
     IBM_LTO | BIT(HAS_VENDOR_ATTRIBUTES)},
    {"hp", "HP", "Ultrium 4-SCSI", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(2), BIT(3) | BIT(6) | BIT(8), 0,
     BIT(HAS_APTPL) | BIT(HAS_SPEC_I_PT) | BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | BIT(HAS_PORTS_PAGE) |
         BIT(HAS_BYTE_COUNTERS) | BIT(HAS_DEVICE_STATUS) | BIT(READY_TEST_PASSES_PERSISTENT) |
         BIT(READY_TEST_PASSES_LEGACY) | BIT(RELEASE_CHECKS_CDB_FIRST)},
    {"t10000", "STK", "T10000C", DRIVE_TAPE, DRIVE_FCP, UP_TO(6), UP_TO(2), BIT(3) | BIT(6), 0,
     BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | BIT(HAS_BYTE_COUNTERS) | BIT(MODE_SENSE_PASSES) |
         BIT(READY_TEST_PASSES_PERSISTENT) | BIT(READY_TEST_PASSES_LEGACY) | BIT(NOT_READY_BEFORE_CONFLICT) |
         BIT(RELEASE_CHECKS_CDB_FIRST)},
    {"sdlt600", "QUANTUM", "SDLT600", DRIVE_TAPE, DRIVE_FCP, UP_TO(6), UP_TO(1),
     BIT(1) | BIT(3) | BIT(5) | BIT(6), 0,
     BIT(HAS_APTPL) | BIT(HAS_READ_BUFFER) | BIT(HAS_BYTE_COUNTERS) | BIT(NOT_READY_BEFORE_CONFLICT) |
         BIT(CONFLICT_BEFORE_ATTENTION) | BIT(RELEASE_CHECKS_CDB_FIRST)},
    {"minimum-register", "STRICT", "MINIMUM TAPE 0", DRIVE_TAPE, DRIVE_FCP, BIT(0) | MINIMUM_ACTIONS, 0,
     BIT(3), 0, BIT(HAS_BYTE_COUNTERS) | BIT(RELEASE_CHECKS_CDB_FIRST)},
    {"minimum-ignore", "STRICT", "MINIMUM TAPE 6", DRIVE_TAPE, DRIVE_FCP, BIT(6) | MINIMUM_ACTIONS, 0, BIT(3),
     0,
     BIT(HAS_READ_BUFFER) | BIT(MODE_SENSE_PASSES) | BIT(READY_TEST_PASSES_PERSISTENT) |
         BIT(NOT_READY_BEFORE_CONFLICT) | BIT(CONFLICT_BEFORE_OPCODE) | BIT(RELEASE_CHECKS_CDB_FIRST) |
         BIT(OLDER_MOVE) | BIT(ZERO_MOVE_KEY_BLAMES_CDB)},
    {"none", "STRICT", "SCSI-2 TAPE", DRIVE_TAPE, DRIVE_FCP, 0, 0, 0, 0, BIT(HAS_READ_BUFFER)},

    {"scst-iscsi", "SCST_FIO", "TAPE", DRIVE_TAPE, DRIVE_ISCSI, UP_TO(7), UP_TO(3), ALL_TYPES, 4,
     SCST | BIT(ISID_REVERSED)},
    {"scst-local", "SCST_FIO", "TAPE", DRIVE_TAPE, DRIVE_SAS, UP_TO(7), UP_TO(3), ALL_TYPES, 4,
     SCST | BIT(TARGET_PORT_ZERO)},
    {"scst-targets", "SCST_FIO", "TAPE", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), ALL_TYPES, 4,
     SCST | BIT(TARGET_PORT_UNTOLD)},
    {"quadstor", "IBM", "ULT3580-TD6", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), BIT(3) | BIT(6), 0,
     BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | BIT(HAS_BYTE_COUNTERS) | BIT(RELEASE_CHECKS_CDB_FIRST) |
         BIT(LIKE_QUADSTOR)},
    {"bridge", "STRICT", "BRIDGED TAPE", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), ALL_TYPES, 1,
     SPC4 | BIT(TRANSPORT_ID_ZERO)},
    {"reversed", "STRICT", "REVERSING TAPE", DRIVE_TAPE, DRIVE_FCP, UP_TO(7), UP_TO(3), ALL_TYPES, 1,
     SPC4 | BIT(KEYS_REVERSED)},
    {"tgt", "IET", "VIRTUAL-TAPE", DRIVE_TAPE, DRIVE_ISCSI, UP_TO(4) | BIT(6) | BIT(7), UP_TO(2), ALL_TYPES,
     0,
     BIT(MODE_SENSE_PASSES) | BIT(READY_TEST_PASSES_PERSISTENT) | BIT(PERSISTENT_COMMANDS_PASS_LEGACY) |
         BIT(PREEMPT_SPARES_SENDER) | BIT(LIKE_TGT)},
    /* Unlike mhvtl, this tells initiators apart: no program can share a drive that does not. */
    {"mhvtl", "IBM", "ULT3580-TD8", DRIVE_TAPE, DRIVE_FCP, UP_TO(6), UP_TO(2), BIT(3), 0,
     BIT(HAS_CRH) | BIT(HAS_BYTE_COUNTERS) | BIT(HAS_DEVICE_STATUS) | BIT(LIKE_MHVTL)},

    {"scalar", "QUANTUM", "Scalar i3-i6", DRIVE_CHANGER, DRIVE_FCP, UP_TO(6), UP_TO(3),
     BIT(3) | BIT(6) | BIT(8), 0,
     BIT(HAS_CRH) | BIT(HAS_READ_BUFFER) | BIT(MODE_SENSE_PASSES) | BIT(READY_TEST_PASSES_PERSISTENT) |
         BIT(READY_TEST_PASSES_LEGACY)},
    {"ts4500", "IBM", "03584L32", DRIVE_CHANGER, DRIVE_FCP, 0, 0, 0, 0,
     BIT(HAS_READ_BUFFER) | BIT(MODE_SENSE_PASSES) | BIT(LOG_SENSE_MEETS_LEGACY)},

    {"disk", "STRICT", "DISK", DRIVE_DISK, DRIVE_FCP, UP_TO(7), UP_TO(3), ALL_TYPES, 1,
     SPC4 & ~BIT(HAS_BYTE_COUNTERS)},
    {"manager", "STRICT", "COPY MANAGER", DRIVE_PROCESSOR, DRIVE_FCP, 0, 0, 0, 0, BIT(HAS_PORTS_PAGE)},
};

/* Like HP's M2402, but for descriptor E4h. It is not among the listed profiles, which tests go through in
 * turn. */
static const struct profile basic_manager = {"basic-manager",
                                             "STRICT",
                                             "BASIC MANAGER",
                                             DRIVE_PROCESSOR,
                                             DRIVE_FCP,
                                             0,
                                             0,
                                             0,
                                             0,
                                             BIT(HAS_PORTS_PAGE) | BIT(LACKS_FILEMARKS_SEGMENT) |
                                                 BIT(LACKS_HAND_BACK_SEGMENT)};

const char *drive_profile_name(size_t index)
{
    return index < sizeof profiles / sizeof *profiles ? profiles[index].name : NULL;
}

const struct profile *profile_find(const char *name)
{
    for (size_t i = 0; drive_profile_name(i); i++)
        if (strcmp(profiles[i].name, name) == 0)
            return &profiles[i];
    return strcmp(basic_manager.name, name) == 0 ? &basic_manager : NULL;
}
