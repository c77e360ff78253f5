/* What `diagnose` finds, and which remedy goes with each finding. words/findings.c has the sentences. */
#ifndef TAPEPR_RULES_FINDINGS_H
#define TAPEPR_RULES_FINDINGS_H

#include "rules/activity.h"

/* The FINDINGS of tapepr(8). */
enum finding_code {
    FINDING_NOT_RESERVED,
    FINDING_LEFTOVER_REGISTRATIONS,
    FINDING_REMOVAL_PREVENTED,
    FINDING_HELD_BY_THIS_PATH,
    FINDING_HELD_UNDER_OTHER_KEY,
    FINDING_LEFT_BY_KILLED_RUN,
    FINDING_HELD_ON_OTHER_PATH,
    FINDING_HELD_BY_ENDED_LOGIN,
    FINDING_HELD_BY_OTHER,
    FINDING_SHARED_ACCESS,
    FINDING_CAN_SHARE,
    FINDING_LEGACY_MINE,
    FINDING_LEGACY_OTHER_PATH,
    FINDING_LEGACY_OTHER,
    FINDING_HOLDER_ACTIVE,
    FINDING_HOLDER_QUIET,
    FINDING_ACTIVITY_UNKNOWN,
    FINDING_HOLDER_GONE,
    FINDING_PERSISTS,
    FINDING_RESERVATION_LOST,
    FINDING_CANNOT_READ,
    FINDING_NO_RESERVATIONS,
    FINDING_LOCKED_LOCALLY,
    FINDING_OPEN_LOCALLY,
    FINDING_CODES,
};

enum remedy {
    REMEDY_NONE,
    REMEDY_WAIT,
    REMEDY_RELEASE,
    REMEDY_REGISTER,
    REMEDY_RECOVER,
    REMEDY_RECOVER_ON_HOLDING_PATH,
    REMEDY_RECOVER_REGISTRATIONS,
    REMEDY_REPLACE_LOST,
};

struct finding {
    enum finding_code code;
    enum remedy remedy;
};

struct findings {
    struct finding list[FINDING_CODES];
    size_t count;
};

/* The cartridge, and who keeps it in the drive. */
struct medium {
    struct device_status status;
    enum answer removal_prevented;
    size_t locker_count;
    struct nexus locker; /* the first */
};

/* All that `diagnose` gathers beside the snapshot. query/diagnose.c fills it in. */
struct evidence {
    struct support support;
    struct activity activity;
    bool changes_hands; /* so often that no holder could be watched for the whole time */
    struct medium medium;
    enum answer logged_in; /* the holder's port */
    uint64_t our_key;
    bool has_st;              /* the st driver has this path */
    bool path_in_use;         /* on this host */
    bool holding_path_in_use; /* likewise */
    int32_t killed_run;       /* the process that left this path holding the drive; 0: none */
};

/* All but FINDING_LOCKED_LOCALLY and FINDING_OPEN_LOCALLY, which query/diagnose.c adds for each process. */
struct findings findings_of(const struct snapshot *snapshot, const struct evidence *evidence);

/* Does a reservation keep this path from using the drive? */
bool findings_block(const struct snapshot *snapshot);

#endif
