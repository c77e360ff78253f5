/* A drive as one path sees it: the model that commands fill in and reports show. */
#ifndef TAPEPR_DRIVE_DRIVE_H
#define TAPEPR_DRIVE_DRIVE_H

#include "drive/session.h"
#include "wire/pr_in.h"

enum state {
    STATE_UNKNOWN,
    STATE_FREE,
    STATE_MINE,
    STATE_OTHER_PATH,
    STATE_OTHER,
    STATE_LEGACY_MINE,
    STATE_LEGACY_OTHER,
    STATE_COUNT,
};

extern const char *const state_names[STATE_COUNT];

enum answer { MAYBE, NO, YES };

/* Learnt by asking the drive, never from its model name. */
struct support {
    enum answer pr_in, pr_out, full_status, report_capabilities, plain_register;
    struct pr_capabilities capabilities;
    bool capabilities_fresh;
};

struct view {
    enum state state;
    bool fresh;    /* we have changed nothing since */
    bool readable; /* the generation and the reservation are known */
    bool listed;   /* so are the registrations */
    bool damaged;  /* but some may be missing, or lack their ports */
    bool has_ports;
    bool lost; /* the drive has lost its reservation information */
    uint32_t generation;
    struct pr_reservation reservation;
    struct pr_registrations registrations;
    enum answer registered; /* this path; if so, under `path_key` */
    uint64_t path_key;
    bool not_under_our_key; /* as a probe showed, on a blind drive */
    bool has_access;        /* as a registrant, under another's type 5 or 6 */
};

/* What this command has made, or may have made, and takes back if it fails. */
struct debt {
    bool reservation, registration;
    enum pr_type type;
    uint64_t found_key; /* this path's before; 0: none */
    bool all_target_ports;
    bool found_persisting; /* APTPL before */
    uint32_t found_generation;
    bool may_predate; /* a blind drive did not say: undoing could end a reservation that was there before */
};

struct finding {
    const char *code;
    struct text message;
    struct text remedy; /* empty if there is none */
};

struct drive {
    struct session *session;
    struct journal journal;
    bool found;
    bool named_by_partition;
    bool choose_path; /* named by its serial number, and it has several */
    struct path path;
    bool asked_identity; /* sysfs lacked it */

    struct device device;
    bool detour; /* `device` is another path's, since this one is in local use */
    struct lock lock;
    uint64_t key;

    struct support support;
    struct view view;
    struct debt debt;
    bool in_doubt; /* a change was given up on and may still land */
    bool left_something;
    bool supposed; /* the view is a dry run's fancy, and must be read again before it is shown */

    struct lines plan;
    struct lines result;
    char *return_segment;
    struct finding *findings;
    size_t finding_count;
};

struct drives {
    struct drive *list;
    size_t count;
};

/* Does nothing if it is open. A careful session gets another path instead of one in local use. */
int drive_open(struct drive *drive);

/* For a pause: the node is closed, so that others may have it exclusively, and what we saw is stale. */
void drive_close(struct drive *drive);

/* Goes on through another path to the same drive. */
void drive_switch(struct drive *drive, const struct path *path);

/* All of this host's paths to it, this one included. Good until the next call for any drive. */
struct paths drive_paths(struct drive *drive);

/* Opens another of those paths, unless it is in local use or out of order. No failure is recorded. */
bool drive_open_aside(struct drive *drive, const struct path *path, struct device *device);

void drive_forget_view(struct drive *drive);

/* For a dry run: the next steps are planned as if this path now held the drive, or as if it were cleared. */
void drive_suppose(struct drive *drive, enum state state, enum pr_type type);

/* A line of what is about to happen, and of what did. */
PRINTF_LIKE(2, 3) void drive_plan(struct drive *drive, const char *format, ...);
PRINTF_LIKE(2, 3) int drive_done(struct drive *drive, const char *format, ...);

/* The first failure's status. */
int drives_status(const struct drives *drives);
void drives_free(struct drives *drives);

#endif
