/* Holds the strict drive's spc4 profile to the kernel's own target (LIO), one raw command at a time. */
#ifndef RIG_COMPARE_H
#define RIG_COMPARE_H

#include "../drive/drive.h"

/* Three initiators act, and the fourth only looks. Each is the strict drive's nexus of that number. */
enum { ACTORS = 3, WATCHER = ACTORS, INITIATORS };

enum {
    TEST_UNIT_READY = 0x00,
    READ_BLOCK_LIMITS = 0x05,
    READ = 0x08,
    WRITE = 0x0a,
    INQUIRY = 0x12,
    RESERVE_6 = 0x16,
    RELEASE_6 = 0x17,
    MODE_SENSE = 0x1a,
    ALLOW_REMOVAL = 0x1e,
    READ_POSITION = 0x34,
    LOG_SENSE = 0x4d,
    PR_IN = 0x5e,
    PR_OUT = 0x5f,
};
enum { READ_KEYS, READ_RESERVATION, REPORT_CAPABILITIES, READ_FULL_STATUS };
enum { REGISTER, RESERVE, RELEASE, CLEAR, PREEMPT, PREEMPT_AND_ABORT, REGISTER_AND_IGNORE, MOVE };
enum { INVALID_TYPE = 2 };

/* An answer as one number: the status, or for CHECK CONDITION the sense key, ASC and ASCQ as 0xKKAAQQ. */
enum { GOOD = DRIVE_GOOD, CONFLICT = DRIVE_CONFLICT };

struct step {
    int nexus;
    uint8_t cdb[10];
    uint64_t key, action_key;
    uint8_t flags;   /* APTPL, and for a move UNREG */
    int destination; /* of a move */
};

/* One of the two: the nodes that lead to LIO, or the strict drive. */
struct target {
    int nodes[INITIATORS];
    struct drive *drive;
    char *const *ports;  /* iSCSI names, with their ISIDs */
    uint32_t generation; /* when it was last looked at */
};

/* All that can be seen of one step. */
struct outcome {
    uint32_t answer;
    char reply[128];      /* to a PERSISTENT RESERVE IN, without the generation and in a fixed order */
    char state[256];      /* from READ FULL STATUS, with the persistence flag */
    uint32_t generations; /* how many it added */
    char attentions[128]; /* that each initiator then gets */
};

struct outcome target_try(struct target *target, const struct step *step);

/* No reservation, no registration and no unit attention. The strict drive is made anew. */
void target_start_afresh(struct target *target);

struct disagreement {
    const struct step *step;
    const struct drive_state *before; /* on which both agreed */
    const struct outcome *strict, *lio;
};

/* The listed departure of LIO from SPC-4 that explains it, or NULL. */
const char *departure_find(const struct disagreement *found);

#endif
