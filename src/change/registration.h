/*
 * This path's registration: REGISTER, or REGISTER AND IGNORE EXISTING KEY, since a drive may have only one.
 */
#ifndef TAPEPR_CHANGE_REGISTRATION_H
#define TAPEPR_CHANGE_REGISTRATION_H

#include "change/change.h"

struct register_options {
    bool ignore_existing, all_target_ports;
    const struct port *also; /* SPEC_I_PT */
    size_t also_count;
};

/* Before a change: a look, the capabilities and this path's key. A legacy reservation is a conflict. */
bool registration_look(struct change *change, struct failure *why);

/*
 * Sends `step`, a REGISTER, in whichever form the drive takes. `may_ignore` allows the form that checks no
 * key.
 */
struct outcome registration_send(struct change *change, const struct pr_out *step, bool may_ignore);

/*
 * Registers this path under `key`, unless it is. `options` may be NULL. With `reads_back` it also makes sure
 * of that; a caller whose next step needs the registration can leave it to that step.
 */
bool registration_make(struct change *change, uint64_t key, const struct register_options *options,
                       bool reads_back, struct failure *why);

#endif
