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

/* The guards. Each fails with its refusal, which is STATUS_NO unless this path's key is the obstacle. */

/* Those that need no watching. */
bool recovery_guard(const struct recovery *recovery, const struct snapshot *snapshot,
                    const struct terms *terms, const struct recover_options *options, struct failure *why);

/* The holder must have been seen to do nothing. */
bool recovery_guard_activity(const struct snapshot *snapshot, const struct terms *terms,
                             const struct activity *activity, struct failure *why);

/* For --idle: the holder of `snapshot` has been idle for so long, on a clock that is believed. */
bool recovery_guard_idle(const struct snapshot *snapshot, uint64_t milliseconds, bool clock_is_believed,
                         struct failure *why);

/* The key of the registration, or of the holder, that has this port. MAYBE: the drive does not show ports. */
enum answer recovery_key_of_port(const struct snapshot *snapshot, const struct port *port, uint64_t *key);

#endif
