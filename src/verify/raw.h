/* The questions of `verify`, whose answers are kept as they came. They change nothing. */
#ifndef TAPEPR_VERIFY_RAW_H
#define TAPEPR_VERIFY_RAW_H

#include "advice/exclusion.h"
#include "observe/observer.h"

/* Sends the probes until one meets a conflict. It fails if one gets no answer that is about itself. */
bool raw_probe_access(struct observer *observer, struct access_answers *answers, struct failure *why);

/* The drive's list. It fails if keys may be missing from it, since one of those could be a stranger's. */
bool raw_read_list(struct observer *observer, struct list *list, struct failure *why);

#endif
