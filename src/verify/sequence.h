/* Makes the checks of advice/checks.h, one after another, on a drive that has been found free. */
#ifndef TAPEPR_VERIFY_SEQUENCE_H
#define TAPEPR_VERIFY_SEQUENCE_H

#include "verify/pair.h"

struct sequence {
    struct pair *pair;
    bool is_dry_run;  /* the drive is then supposed to keep every promise */
    struct list list; /* the last that was read */

    struct holdings holdings;
    bool has_met_gateway; /* the drive has listed one of the paths under a port of another transport */
    bool has_lost_track;  /* the list shows neither what a check began with, nor what it should have led to */
    struct judgement judgements[CHECK_COUNT];
    bool was_refused_access[CHECK_COUNT]; /* a path that should have been let in was not */
};

/* Fails if something other than a failed check cuts it short. It leaves the tidying to tidy.h. */
bool sequence_run(struct sequence *sequence, struct failure *why);

#endif
