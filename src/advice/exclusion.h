/*
 * Whether a path is shut out, for `verify`. This goes by the drive's raw answers alone. It allows for no
 * quirk, since a target's departures are the very thing that `verify` is to find.
 */
#ifndef TAPEPR_ADVICE_EXCLUSION_H
#define TAPEPR_ADVICE_EXCLUSION_H

#include "rules/replies.h"
#include "wire/naming.h"

enum grade { GRADE_NOT_TRIED, GRADE_PASSED, GRADE_FAILED };

struct judgement {
    enum grade grade;
    struct text detail; /* what the drive did, or why the check was not tried; may be empty after a pass */
};

PRINTF_LIKE(2, 3) struct judgement judgement_make(enum grade grade, const char *format, ...);

/* The commands that a reservation may refuse, and that touch no medium, in the order of sending. */
enum access_probe { BY_UNIT_READY, BY_READ_POSITION, BY_READ_BUFFER, BY_MODE_SENSE, ACCESS_PROBES };

/* One that was not sent has no `command`. */
struct access_answers {
    struct outcome to[ACCESS_PROBES];
};

/* The name of the command that met a reservation conflict, or NULL. */
const char *exclusion_refused_command(const struct access_answers *answers);

/* For a path that does not hold an exclusive-access reservation, and so must be shut out. `whose` names it in
 * the detail: "its", "the first path's". */
struct judgement exclusion_judge(const struct access_answers *answers, bool may_be_registered,
                                 const char *whose);

/* The two checks of --outsider, on a path of a host that is told that another one holds the drive. */
struct judgement exclusion_judge_holder_seen(const struct list *list, const struct path *path,
                                             const struct names *names);
struct judgement exclusion_judge_outsider(const struct list *list, const struct access_answers *answers);

#endif
