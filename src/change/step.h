/* One step in full: send it, read the drive back, and compare with what the standard promises. */
#ifndef TAPEPR_CHANGE_STEP_H
#define TAPEPR_CHANGE_STEP_H

#include "change/change.h"

/* Reads the capabilities, and refuses terms that they rule out. */
bool step_check_support(struct change *change, struct failure *why);

bool step_carry_out(struct change *change, const struct pr_out *step, struct failure *why);

/* Its second half, for a caller that has sent the step. `before` is `now` as it was then. */
bool step_conclude(struct change *change, const struct snapshot *before, const struct pr_out *step,
                   const struct outcome *outcome, struct failure *why);

/* The failure of a command that was not answered with GOOD. A refusal is explained from a new look. */
bool step_fail(struct change *change, const struct outcome *outcome, struct failure *why);

/* Checks that --persist or --no-persist took effect. */
bool step_check_aptpl(struct change *change, struct failure *why);

/* How much must be as it was. */
enum sameness {
    SAME_REGISTRANTS, /* the same reservation, and nobody has registered */
    SAME_GENERATION,  /* the same reservation, and nothing at all has happened to the registrations */
};

/*
 * Before something is taken from others: looks again, and fails with STATUS_NO if the drive is not as
 * expected.
 */
bool step_check_unchanged(struct change *change, enum sameness sameness, struct failure *why);

/* After others have had their turn: looks, and sets whether this path still holds the drive under our key. */
bool step_check_held(struct change *change, bool *held, struct failure *why);

#endif
