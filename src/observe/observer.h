/*
 * One path to a drive, open for questions: which node to ask through, and whether the right drive is behind
 * it.
 */
#ifndef TAPEPR_OBSERVE_OBSERVER_H
#define TAPEPR_OBSERVE_OBSERVER_H

#include "local/usage.h"
#include "observe/inventory.h"
#include "observe/lookup.h"
#include "rules/words.h"
#include "scsi/device.h"

/* What one command knows of this host. All of its drives share it. */
struct machine {
    struct policy policy;
    struct names names;
    struct usage usage;
    struct inventory inventory;
    uint64_t key;     /* ours; 0 in a query on a host that has none */
    uint64_t old_key; /* another that this host's paths may have */
};

struct observer {
    struct machine *machine;
    struct journal *journal; /* for notices */
    struct lists *lists;     /* for the registrations of its snapshots */
    struct path path;
    const char *typed; /* the user's name for this very path, or NULL */
    uint64_t key;

    bool by_identity; /* it was named by its serial number or WWN */
    bool must_match;  /* so, or because work on it has begun, another unit at this address is a failure */
    bool confirmed;   /* it has said who it is since the node was opened */
    bool swapped;     /* it is not the unit that the kernel remembers */
    bool has_met_other_unit;   /* likewise, and that has been a failure */
    bool has_hung_exclusively; /* a command was given up on while the sg node was open exclusively */

    /*
     * A drive tells each path only once of a reset, and a job that has the path open needs to hear of it. So
     * a query, or a command that is still waiting, sends nothing down a path that is in use on this host.
     */
    bool spares_users;

    struct device device;
    struct device *asked; /* none, or one for each of observer_paths: see ask_all.h */
    size_t asked_count;
    bool via_other_path; /* `device` is another path's, since this one is in local use */

    struct support support;
    bool knows_capabilities; /* they have been read since the node was opened */
};

/* It is closed, and spares local users. */
struct observer observer_make(struct machine *machine, struct journal *journal, struct lists *lists,
                              const struct match *match, const char *typed);

/* The same drive through another of this host's paths. It is closed, and must be that drive. */
struct observer observer_on_path(const struct observer *observer, const struct path *path);

/* For its snapshots. This points into the observer, so they must not outlive that. */
struct subject observer_subject(const struct observer *observer);

/* A snapshot that shows nothing yet. */
struct snapshot observer_blank(const struct observer *observer);

/* The failure of a command that was not answered with GOOD, with what is known of this drive. */
bool observer_fail(const struct observer *observer, const struct outcome *outcome, struct failure *why);

/*
 * Opens the path's node, or another path's if this one is to be spared. The device is asked who it is only if
 * the kernel does not know.
 */
bool observer_open(struct observer *observer, struct failure *why);

/* The same, and has the device say who it is, unless it has done so since the node was opened. */
bool observer_confirm(struct observer *observer, struct failure *why);

/* For a command that is about to change the drive, which it can do only through the path itself. */
void observer_stop_sparing(struct observer *observer);

/* The same drive has come back as `path`, perhaps under other names. The observer must be closed. */
void observer_follow(struct observer *observer, const struct path *path);

/* Only opens the node of one of the drive's paths, into `device`. */
bool observer_open_node(const struct observer *observer, const struct path *path, enum sharing sharing,
                        struct device *device, struct failure *why);

/* Opens the node again, so that no other program can have it, or so that others can again. */
bool observer_reopen(struct observer *observer, enum sharing sharing, struct failure *why);

/*
 * For a pause, in which others may have the node exclusively. Afterwards the device must say again who it is.
 */
void observer_close(struct observer *observer);

/*
 * This host's paths to the drive, as the kernel remembers them; or this one alone, if it is not among them.
 */
struct paths observer_paths(const struct observer *observer);

bool observer_is_on(const struct observer *observer, const struct path *path);

/* May a question go down that path: is it up, and not in use on this host? */
bool observer_may_ask(const struct observer *observer, const struct path *path);

#endif
