/* What others do: the states in which tapepr finds the drive, and what happens while it runs. */
#ifndef EXPLORE_OTHERS_H
#define EXPLORE_OTHERS_H

#include "san.h"

enum condition { IDLE, PERSISTING, WRITING, REWINDING, JUST_RESET, INFORMATION_LOST };

enum { LEGACY = 0x10 };

struct start {
    const char *name;
    uint64_t keys[NEXUSES];
    uint8_t type; /* 0, a type of persistent reservation, or LEGACY */
    int holder;
    enum condition condition;
};

enum deed {
    /* Done to the drive, just before one of tapepr's commands. */
    RESERVES,
    RELEASES,
    UNREGISTERS,
    REPLACES_KEY,
    PREEMPTS,
    CLEARS,
    RESERVES_LEGACY,
    RELEASES_LEGACY,
    RESETS,
    POWER_FAILS,
    WRITE_FAILS, /* only during the job of `run` */

    /* Done to that command, or to tapepr. */
    COMMAND_LOST,
    ANSWER_LOST,
    COMMAND_IGNORED, /* GOOD, and nothing done */
    NODE_BUSY,       /* another program has the sg node open when tapepr wants it for itself */
    KILLED_BEFORE,
    KILLED_AFTER, /* the drive acts, but tapepr does not live to hear of it */
    TERMINATED,   /* SIGTERM comes while tapepr waits for this step, and so before the next */
    ANSWER_HANGS, /* the drive acts, and no answer ever comes */

    /* The unit does not carry the command out, and shows a fault instead. */
    FAILS_ONCE,
    FAILS_ALWAYS,  /* and whenever the same command comes again */
    FAILS_A_WHILE, /* as do all commands, for longer than tapepr repeats one. Only with --wait */
};

enum fault { NO_FAULT, FAULT_BUSY, FAULT_NOT_READY, FAULT_HARDWARE, FAULT_HANG };

struct disturbance {
    const char *name;
    enum deed deed;
    int nexus;
    enum fault fault;
};

/* Both tables end with a NULL name, and both searches return NULL for a name that is not there. */
extern const struct start starts[];
extern const struct disturbance disturbances[];
const struct start *start_find(const char *name);
const struct disturbance *disturbance_find(const char *name);

/* Returns false if this drive cannot be brought into that state. */
bool start_arrange(const struct start *start, struct san *san);

/* For the deeds that are done to the drive. Returns false if the drive is afterwards as it was. */
bool disturb_drive(const struct disturbance *disturbance, struct drive *drive);

/* Whether another path than tapepr's own holds the drive, in either way. */
bool is_held_by_others(const struct drive *drive);
/* Those release it, and unregister. */
void let_holders_leave(struct drive *drive);

#endif
