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

/* How to look at a drive. These are added up. */
enum look_flag {
    LOOK_SPARING = 1 << 0,  /* send nothing down a path that is in use on this host */
    LOOK_IDENTITY = 1 << 1, /* first ask the device who it is */
    LOOK_ACCESS = 1 << 2,   /* probe whether this path is let in, even where the list leaves no doubt */
    LOOK_HOLDER = 1 << 3,   /* read the holder's attributes, even if this path is the holder */
    LOOK_KEY = 1 << 4,      /* find this path's key, even where the state does not depend on it */
    LOOK_DOUBT = 1 << 5,    /* the list has just been at odds with the drive's answers: try every key */
    LOOK_FOR_JOB = 1 << 6,  /* a job is to use the tape node, so st hears the unit attentions first */
    LOOK_WAITING = 1 << 7,  /* with that: if the path is shut out, ask no more, and leave them for st */
    LOOK_BRIEF = 1 << 8,    /* before a RESERVE: as few commands as will do, if the drive is free */
    LOOK_RESERVED = 1 << 9, /* after a GOOD to our RESERVE: likewise */

    LOOK_FOR_LIST = LOOK_SPARING,
    LOOK_FOR_STATUS = LOOK_SPARING | LOOK_IDENTITY | LOOK_ACCESS | LOOK_HOLDER,
    LOOK_FOR_CHANGE = LOOK_IDENTITY | LOOK_ACCESS | LOOK_KEY,
};

struct observer {
    struct machine *machine;
    struct journal *journal; /* for notices */
    struct path path;
    const char *typed; /* the user's name for this very path, or NULL */
    uint64_t key;

    bool by_identity; /* it was named by its serial number or WWN */
    bool must_match;  /* so, or because work on it has begun, another unit at this address is a failure */
    bool confirmed;   /* it has said who it is since the node was opened */
    bool swapped;     /* it is not the unit that the kernel remembers */

    struct device device;
    struct device *called; /* none, or one for each of observer_paths: see roll_call.h */
    size_t called_count;
    bool via_other_path; /* `device` is another path's, since this one is in local use */

    struct support support;
    bool knows_capabilities; /* they have been read since the node was opened */
    bool st_has_listened;    /* likewise; see attention.h */
    bool passed_read_buffer; /* likewise */
    bool st_was_shut_out;    /* at any time so far */
};

struct observer observer_make(struct machine *machine, struct journal *journal, const struct match *match,
                              const char *typed);

/* The same drive through another of this host's paths. It is closed, and must be that drive. */
struct observer observer_beside(const struct observer *observer, const struct path *path);

/* A snapshot that shows nothing yet. Each points into its observer, and must not outlive that. */
struct snapshot observer_blank(const struct observer *observer);

/* The failure of a command that was not answered with GOOD, with what is known of this drive. */
bool observer_fail(const struct observer *observer, const struct outcome *outcome, struct failure *why);

/* Does only what is not done yet. Of the flags it heeds LOOK_SPARING and LOOK_IDENTITY. */
bool observer_open(struct observer *observer, unsigned flags, struct failure *why);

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
