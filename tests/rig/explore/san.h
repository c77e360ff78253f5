/* The SAN on which the explorer plays: one drive that three hosts share, and what a copy needs. */
#ifndef EXPLORE_SAN_H
#define EXPLORE_SAN_H

#include "../world/world.h"

/* The drive's nexuses. Host a has two paths; tapepr is given the first. M is the copy manager's. */
enum { A, A2, B, C, M, NEXUSES };

/* The hosts' default keys, and that of some other program on host a. */
#define KEY_A UINT64_C(0x686f737461000000)
#define KEY_B UINT64_C(0x686f737462000000)
#define KEY_C UINT64_C(0x686f737463000000)
#define KEY_FOREIGN UINT64_C(0x40000000c0000207)

/* Who sent a command, as the history keeps it. */
enum sender { SENT_BY_OTHERS, SENT_BY_FIRST, SENT_BY_SECOND, SENT_BY_KERNEL };

enum service_action {
    REGISTER,
    RESERVE,
    RELEASE,
    CLEAR,
    PREEMPT,
    PREEMPT_AND_ABORT,
    REGISTER_AND_IGNORE,
    REGISTER_AND_MOVE,
};

enum {
    OPCODE_WRITE_FILEMARKS = 0x10,
    OPCODE_INQUIRY = 0x12,
    OPCODE_RESERVE_6 = 0x16,
    OPCODE_RELEASE_6 = 0x17,
    OPCODE_PR_IN = 0x5e,
    OPCODE_PR_OUT = 0x5f
};

/* What the profile has, found by asking it. */
struct abilities {
    bool read_reservation, report_capabilities;
    bool shows_ports; /* in READ FULL STATUS, spelt as they were given */
    bool plain_register, reserve, preempt;
    bool motion;
    bool reads_under_legacy; /* answers PERSISTENT RESERVE IN in spite of a legacy reservation */
    bool ibm;
    bool departs_from_standard; /* where `verify` looks: it garbles keys, or tells no victim of a PREEMPT */
    uint16_t target_port;       /* as the drive numbers it */
};

struct san {
    const char *profile;
    struct world *world;
    struct drive *drive, *disk, *manager; /* the last two only if it was made for a copy */
    const struct world_path *paths[NEXUSES], *disk_path, *manager_path;
    struct abilities can;
    int listener;
};

struct san *san_new(const char *profile, bool for_copy);
void san_free(struct san *san);
/* Replaces every unit with a new one. */
void san_renew(struct san *san, bool loaded);

/*
 * Commands from others than tapepr. They are sent again after a unit attention, and return whether GOOD came.
 */
bool san_send(struct drive *drive, int nexus, const uint8_t *cdb, size_t length);
bool san_reserve_out(struct drive *drive, int nexus, enum service_action action, uint8_t type,
                     uint64_t action_key);
/* Registers, changes the key or, with 0, unregisters, by whichever service action the drive has. */
bool san_register(struct drive *drive, int nexus, uint64_t key, bool aptpl);

#endif
