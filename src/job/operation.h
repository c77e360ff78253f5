/* What a changing command has for each of its drives: the drive's record, a change, and the local lock. */
#ifndef TAPEPR_JOB_OPERATION_H
#define TAPEPR_JOB_OPERATION_H

#include "change/change.h"
#include "local/lock.h"
#include "query/drive.h"

/* The options that bear on all drives of a command. */
struct session {
    struct machine machine;
    struct journal journal; /* for what concerns no single drive */
    struct terms terms;
    struct dry_run *dry_run; /* NULL in earnest */
    bool yes, quiet, json;

    /* Shows the drive's plan and asks. A no is the drive's failure. */
    bool (*confirm)(const struct session *session, struct drive *drive, const char *question);
};

struct operation {
    struct session *session;
    struct drive *drive;
    struct change change;
    struct lock lock;
    struct operation *next;
    uint64_t locked_unit; /* the path_unit_hash that the lock is for */
    bool found_held;      /* this path held the drive before we came to reserve it */
    bool was_seen_lost;   /* by --stop-if-lost */
    bool note_owes;       /* our job's note in the lock says that it is to be released */
};

struct operations {
    struct operation *list;
    size_t count;
};

bool operations_make(struct session *session, const struct drives *drives, struct operations *operations);

/* Gives each drive its last look, for the report. */
void operations_publish(const struct operations *operations);
void operations_free(struct operations *operations);

/* Their drives, which must be neighbours in their list. */
struct drives operations_drives(const struct operations *operations);

/* Where the functions of src/job leave the cause when they fail. */
struct failure *operation_why(const struct operation *operation);

/* A change through another path, or under other terms. `observer` is room for its observer. */
struct change operation_on_path(const struct operation *operation, const struct path *path,
                                struct terms terms, struct observer *observer);

/* Closes `other`, which has left the drive free, and goes on through the operation's own path. */
void operation_resume(struct operation *operation, const struct change *other);

/* Opens the drive's lock without taking it. */
bool operation_open_lock(struct operation *operation, bool as_job, struct failure *why);

/* Links them by `next` in an order that is the same on every host, and returns the first. */
struct operation *operations_in_order(const struct operations *operations);

/*
 * Locks them all, settles their paths, and has each device say who it is. A job on this host that we are no
 * part of is a conflict.
 */
bool operations_enter(const struct operations *operations, bool as_job);
void operations_leave(const struct operations *operations);

#endif
