/* The release promise: on an undisturbed case, an earlier build and today's give the same result. */
#ifndef EXPLORE_COMPARE_H
#define EXPLORE_COMPARE_H

#include "sweep.h"

/* Reads the table of corrected results, or ends the process with a message. */
void corrections_read(const char *path);
size_t corrections_count(void);
void correction_print(size_t index);
/* Whether the options leave in every case that it names, so that it must have been needed. */
bool correction_was_tried(size_t index, const struct options *options);

/* Returns false if there is a difference that no correction covers. `list` prints those. */
bool compare_case(struct stage *release, struct stage *today, const struct schedule *schedule,
                  struct results *results, bool list);

#endif
