/* The results as TAP, and the replay of one schedule with its trace. Each returns whether all was well. */
#ifndef EXPLORE_REPORT_H
#define EXPLORE_REPORT_H

#include "sweep.h"

/* `again` is the command that, with a schedule's name after it, replays that. */
bool report_exploration(const struct options *options, const struct results *results, const char *again);

bool report_comparison(const struct options *options, const struct results *results, const char *again);
bool replay(const struct options *options, const char *name);

#endif
