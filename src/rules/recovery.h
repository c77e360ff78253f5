/* What `recover` is going to do to a drive, and the guards that may stop it. */
#ifndef TAPEPR_RULES_RECOVERY_H
#define TAPEPR_RULES_RECOVERY_H

#include "rules/activity.h"
#include "rules/terms.h"

/* The value of --holder. */
struct named_holder {
    bool given;
    uint64_t key;     /* 0, without a port, is `all` */
    struct port port; /* length 0: it was given by its key */
};

struct recover_options {
    struct named_holder holder;
    bool keep, reset, registrations;
    uint64_t observe; /* milliseconds */
    uint64_t idle;    /* likewise; 0: not asked for */
};

enum way {
    WAY_NOTHING, /* there is no reservation to end */
    WAY_RELEASE, /* through the path of this host that holds it, or may */
    WAY_PREEMPT, /* or CLEAR, on a drive that has no PREEMPT */
    WAY_RELEASE_LEGACY,
    WAY_RESET,
};

struct recovery {
    enum way way;
    const struct path *through; /* with WAY_RELEASE, another path than the one that was named; else NULL */
    uint64_t victim;
    bool unregisters;              /* with WAY_NOTHING: this path's own registration goes */
    struct pr_registrations sweep; /* one entry for each key that only loses registrations */
    bool sweeps_all;               /* whoever's they are, so CLEAR would do as well */
    bool has_work;
};

/* What the plan needs to know of this host. */
struct local_facts {
    bool can_open_holding_path;
    bool our_key_is_only_ours; /* every registration under it is of a port of this host */
};

struct recovery recovery_plan(const struct snapshot *snapshot, const struct terms *terms,
                              const struct recover_options *options, struct local_facts local);

enum refusal {
    REFUSAL_NONE,
    REFUSAL_NEEDS_RESET,
    REFUSAL_HOLDER_NOT_SHOWN,
    REFUSAL_NEEDS_HOLDER_ALL,
    REFUSAL_OTHER_HOLDER,
    REFUSAL_OTHER_KEY, /* on this path */
    REFUSAL_IDLE_NOT_SHOWN,
    REFUSAL_NOT_IDLE,
    REFUSAL_AT_WORK,
    REFUSAL_ACTIVITY_NOT_SHOWN,
};

/* The guards that need no watching, and the one that does. */
enum refusal recovery_guard(const struct recovery *recovery, const struct snapshot *snapshot,
                            const struct terms *terms, const struct recover_options *options);
enum refusal recovery_guard_activity(const struct snapshot *snapshot, const struct terms *terms,
                                     const struct activity *activity);

/* The key of the registration, or of the holder, that has this port. MAYBE: the drive does not show ports. */
enum answer recovery_key_of_port(const struct snapshot *snapshot, const struct port *port, uint64_t *key);

#endif
