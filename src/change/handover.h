/* REGISTER AND MOVE: handing the reservation to another initiator port, and the way back. */
#ifndef TAPEPR_CHANGE_HANDOVER_H
#define TAPEPR_CHANGE_HANDOVER_H

#include "change/change.h"

/* What is not given is left for handover_complete to find. */
struct destination {
    struct port port;
    uint64_t key; /* 0: not given */
    bool has_target_port;
    uint16_t target_port;
    uint64_t found_key; /* under which it is registered already, or 0 */
};

/*
 * Spells the port as the drive does, which only a list with entries shows. An ISID that is too short for any
 * other drive is refused.
 */
bool handover_spell_port(const struct snapshot *listed, struct port *port, struct failure *why);

/* After a look. `port_option` is what the user is told to give where the target port is not certain. */
bool handover_complete(struct change *change, struct destination *to, const char *port_option,
                       struct failure *why);

/*
 * This path as a destination, as the drive spells it. False, perhaps with no failure, if that is not known.
 */
bool handover_find_home(struct change *change, struct destination *home, struct failure *why);

/* The move by which `to` gives the drive back, leaving its own registration as it was. */
struct pr_out handover_way_back(const struct change *change, const struct destination *to,
                                const struct destination *home);

/* Sends it and confirms the new holder. `may_have_moved` is set as soon as that is so, on failure too. */
bool handover_move(struct change *change, const struct destination *to, bool unregister, bool *may_have_moved,
                   struct failure *why);

/* Fails if a reset, a medium change or a deferred error has been reported. */
bool handover_check_position(const struct change *change, struct failure *why);

#endif
