/* What one look at a drive has shown, through one path. It is a value: copy it freely, and never edit one. */
#ifndef TAPEPR_RULES_SNAPSHOT_H
#define TAPEPR_RULES_SNAPSHOT_H

#include "base/journal.h"
#include "host/path.h"
#include "wire/attributes.h"
#include "wire/naming.h"
#include "wire/pr_in.h"

/* The STATES of tapepr(8). */
enum state {
    STATE_UNKNOWN, /* the look failed; or it did not, and the drive cannot tell free from mine */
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

/* What a drive can do. It is learnt by asking the drive, never from its model name. */
struct support {
    enum answer pr_in, pr_out, full_status, report_capabilities;
    struct pr_capabilities capabilities;
    bool lacks_plain_register, lacks_read_buffer, lacks_attributes; /* each has been refused */
    bool reverses_keys;                                             /* see quirks.h */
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

/* Through which path a snapshot was taken, and for whom. */
struct subject {
    const struct path *path;
    const char *typed; /* the user's own name for that very path, or NULL */
    uint64_t key;      /* ours */
    const struct names *names;
};

struct snapshot {
    struct subject subject;
    struct failure failure; /* of the look; the state is then unknown */
    enum state state;

    /* From PERSISTENT RESERVE IN. */
    bool readable; /* the generation and the reservation are known */
    bool listed;   /* so are the registrations */
    bool damaged;  /* but some may be missing, or lack their ports */
    bool has_ports;
    bool lost;              /* the drive has lost its reservation information */
    const char *limitation; /* a clause that says why this drive is never readable; NULL on most drives */
    uint32_t generation;
    struct pr_reservation reservation;
    struct pr_registrations registrations; /* kept by lists.h */

    /* This path's part in it. */
    enum answer registered;
    uint64_t own_key;                  /* 0 if it is not registered, or if its key is not known */
    bool lacks_our_key;                /* whatever else is not known, it is not registered under our key */
    const struct pr_registration *own; /* its entry; among equal entries without ports, any one */
    bool has_access;                   /* as a registrant, under another's type 5 or 6 */

    /* Who else holds it. */
    const struct path *holding_path; /* another path of this host, or NULL */
    bool login_has_ended;            /* an iSCSI login of this host that no path has now */
    struct holder holder;
};

bool state_is_legacy(enum state state);

/* Persistent or legacy, by anyone. */
bool state_is_held(enum state state);

/* By another path or host. */
bool state_is_anothers(enum state state);

/* The single holder's registration, or NULL. */
const struct pr_registration *snapshot_holder(const struct snapshot *snapshot);

/* The holder's initiator port, from either source, or NULL. */
const struct port *snapshot_holder_port(const struct snapshot *snapshot);

size_t snapshot_count_key(const struct snapshot *snapshot, uint64_t key);
bool snapshot_is_registered_as(const struct snapshot *snapshot, uint64_t key);

/* Does this path hold the drive under that key, as far as its key is known? */
bool snapshot_holds_as(const struct snapshot *snapshot, uint64_t key);

/* Does it hold a reservation of type 7 or 8 together with others? */
bool snapshot_is_shared(const struct snapshot *snapshot);

/* Is the same reservation in the same hands? The registrations may differ. */
bool snapshot_same_reservation(const struct snapshot *a, const struct snapshot *b);

/* That, and the same generation, which also shows a holder that let go and came back under its old key. */
bool snapshot_same(const struct snapshot *a, const struct snapshot *b);

#endif
