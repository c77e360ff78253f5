/* Has a job lost its reservation, and why? */
#ifndef TAPEPR_RULES_LOSS_H
#define TAPEPR_RULES_LOSS_H

#include "rules/snapshot.h"

/* `held` is the snapshot from before the job, and `list` has been read since through any path. */
enum answer loss_by_list(const struct snapshot *held, const struct list *list);

/* `holder` is the job's nexus as the attributes described it before the job. */
bool loss_by_attributes(const struct nexus *holder, const struct attributes *attributes);

/*
 * Has the drive been without power between two looks? Only that sets the generation back, and it does so even
 * where the reservation persists.
 */
bool loss_of_power(const struct snapshot *before, const struct snapshot *after);

/* A sentence on the cause, from the unit attentions that the job's path has had since the job began. */
struct text words_loss(const struct attentions *attentions, const struct snapshot *before,
                       const struct snapshot *after);

#endif
