/* From the replies of one look to a snapshot: who holds the drive, and what this path's part in that is. */
#ifndef TAPEPR_RULES_JUDGE_H
#define TAPEPR_RULES_JUDGE_H

#include "rules/snapshot.h"

/* Where the replies do not decide, the state is unknown and the snapshot has the reason as its failure. */
struct snapshot judge(const struct replies *replies, struct subject subject);

/* A snapshot with only what the drive has said in so many words: its list, and its holder's attributes. */
struct snapshot snapshot_unjudged(const struct replies *replies, struct subject subject);

/* The same for a look that has failed half way. */
struct snapshot judge_failure(const struct replies *replies, struct subject subject,
                              const struct failure *failure);

/* Do the list and the probes of access leave it open whether this path holds the drive, or shares it? */
bool judge_needs_keys(const struct replies *replies, struct subject subject);

/* Could the probes of keys tell more about this path's registration than the snapshot does? */
bool judge_leaves_key_open(const struct snapshot *snapshot);

#endif
