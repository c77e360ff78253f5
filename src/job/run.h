/* A command of the user's while the drives are held: `run`, and the --prepare of `copy`. */
#ifndef TAPEPR_JOB_RUN_H
#define TAPEPR_JOB_RUN_H

#include "job/loss_watch.h"
#include "job/operation.h"

struct run_request {
    uint64_t patience;
    int conflict_status; /* for a drive that cannot be had */
    bool stops_if_lost;
    char *const *argv; /* NULL: only reserve, and give up again */
};

/* The command. Returns the exit status, and sets `command_status` if it got that far. */
int run(const struct operations *operations, const struct run_request *request, int *command_status);

/*
 * What stands for the node of a tape drive that has none. sg takes whatever is written to its node for a
 * command and reports it as written, so an archive sent there is lost without an error; and with $TAPE unset,
 * tar would write to standard output. This name cannot be opened, and not even root can create it.
 */
extern const char run_no_tape_node[];

/* Sets the variable to the node through which a program reads and writes this device. */
void run_set_node(const char *variable, struct drive *drive);

/* Sets $TAPE and $TAPEPR_SG; or, with NULL, unsets them. */
void run_set_tape(struct drive *drive);

/*
 * After reserve_all: runs it with the nodes closed, and returns its exit status. Nothing is sent meanwhile,
 * except by `watch`, which may be NULL.
 */
int run_command(struct session *session, const struct operations *operations, char *const argv[],
                struct loss_watch *watch);

/* Then: fails if the reservation was taken away meanwhile, with STATUS_CONFLICT, or if the drive reports a
 * write error. */
bool run_check_still_held(struct operation *operation);

#endif
