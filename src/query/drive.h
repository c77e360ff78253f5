/* One drive of a command: the way to ask it, and all that the report is going to say of it. */
#ifndef TAPEPR_QUERY_DRIVE_H
#define TAPEPR_QUERY_DRIVE_H

#include "advice/findings.h"
#include "observe/look.h"

struct drive {
    struct journal journal;
    bool found;
    bool named_by_partition;
    bool has_choice;        /* it was named by its identity, and has several paths */
    bool is_bound_to_nexus; /* something of ours is on this I_T nexus, so no other path can take its place */
    struct observer observer;
    struct lists lists;

    struct snapshot snapshot; /* the last look */
    bool has_looked;
    struct medium medium;
    enum answer holder_logged_in;
    struct findings findings;

    struct lines plan;   /* what is about to happen */
    struct lines result; /* what did */
    char *return_segment;
};

struct drives {
    struct drive *list;
    size_t count;
};

/*
 * One drive for each operand; one that is not `found` has the failure. With `distinct`, a path that is named
 * twice is there once. These two fail only as a whole, into `journal`.
 */
bool drives_from_operands(struct machine *machine, char *const operands[], size_t count, bool distinct,
                          struct drives *drives, struct journal *journal);

/* Every tape drive and changer. */
bool drives_of_host(struct machine *machine, struct drives *drives, struct journal *journal);

/* Renews the snapshot, through the best path if there is a choice. It records no failure. */
void drive_look(struct drive *drive, look_function *look_through);

/*
 * Between two attempts of a wait: goes on with what the drive's name stands for now. It fails if that is
 * nothing, which may pass, and if it is another drive, which sets the observer's `has_met_other_unit`.
 */
bool drive_find_again(struct drive *drive);

/* Why its state is `unknown`. */
struct text drive_reason(const struct drive *drive);

/* The first failure's status. */
int drives_status(const struct drives *drives);
void drives_free(struct drives *drives);

#endif
