/*
 * What a job has left on a drive, because its tapepr was killed or because its path failed. The job's note in
 * the lock says what that is, and on which I_T nexus.
 */
#ifndef TAPEPR_JOB_LEFTOVER_H
#define TAPEPR_JOB_LEFTOVER_H

#include "job/operation.h"

/*
 * Before a new job: removes what an earlier one left. Where it cannot be proved that the reservation is that
 * job's, a notice says why it stays, and that is no failure.
 */
bool leftover_clean_up(struct operation *operation);

/*
 * At the end of our own job, whose path has failed: frees the drive through another path. The path's failure
 * stands in `why`, and is given a line on what was done or why not. Returns whether nothing is left to
 * release.
 */
bool leftover_free_elsewhere(struct operation *operation, struct failure *why);

#endif
