/*
 * One look at a drive: who holds it, and what this path's part in that is. It changes nothing. If it fails,
 * the snapshot has the failure, and its state is unknown.
 */
#ifndef TAPEPR_OBSERVE_LOOK_H
#define TAPEPR_OBSERVE_LOOK_H

#include "observe/observer.h"

typedef struct snapshot look_function(struct observer *observer);

/* For every command but `list`, before a step and after it. */
struct snapshot look(struct observer *observer);

/* For `list`: only the drive's list where that is enough, and on the kernel's word for which drive this is.
 */
struct snapshot look_for_list(struct observer *observer);

/*
 * Two separate questions. Each judges the replies of `seen` again with one more.
 *
 * The first asks for this path's key, which a change needs and the state seldom depends on. It sends nothing
 * if the probes of keys have been tried already. The second is for `list`, where it is to name the holder.
 */
struct snapshot look_add_key(struct observer *observer, const struct snapshot *seen);
struct snapshot look_add_holder(struct observer *observer, const struct snapshot *seen);

/* A look, and then this path's key where that is open. */
struct snapshot look_with_key(struct observer *observer);

/* For `reserve` and `diagnose`: says so if the drive seems to see a gateway in place of this path. */
void look_notice_gateway(const struct observer *observer, const struct snapshot *seen);

#endif
