/* What one look at a drive has shown, through one path. It is a value: copy it freely, and never edit one. */
#ifndef TAPEPR_RULES_SNAPSHOT_H
#define TAPEPR_RULES_SNAPSHOT_H

#include "base/journal.h"
#include "rules/lists.h"
#include "rules/replies.h"
#include "wire/naming.h"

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

/* Through which path a snapshot was taken, and for whom. */
struct subject {
    const struct path *path;
    const char *typed; /* the user's own name for that very path, or NULL */
    uint64_t key;      /* ours */
    uint64_t old_key;  /* another that this host's paths may have, from --old-key; or 0 */
    const struct names *names;
    struct lists *lists; /* where the lists of its snapshots are kept */
};

struct snapshot {
    struct subject subject;
    struct failure failure; /* of the look; the state is then unknown */
    enum state state;
    struct replies replies; /* that it was judged from, so that it can be judged again with one more */

    /* From PERSISTENT RESERVE IN. */
    bool readable; /* the generation, the reservation and the registrations are known */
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
    bool is_not_enforced; /* the drive lets it in, although it is neither holder nor registrant */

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

/* This path's entry, if it has a port and no other entry could be this path's just as well. Else NULL. */
const struct pr_registration *snapshot_certain_own(const struct snapshot *snapshot);

size_t snapshot_count_key(const struct snapshot *snapshot, uint64_t key);
/* False if the list gives this path's key otherwise than the drive has taken it. Then no key in it can be
 * relied on. */
bool snapshot_lists_true_keys(const struct snapshot *snapshot);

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
