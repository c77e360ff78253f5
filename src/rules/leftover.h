/* May another path free a reservation that a job has left behind? Only if it is provably that job's. */
#ifndef TAPEPR_RULES_LEFTOVER_H
#define TAPEPR_RULES_LEFTOVER_H

#include "rules/snapshot.h"

/* Under which key, and through which I_T nexus, the job reserved. */
struct job_nexus {
    uint64_t key;
    struct port port;     /* length 0: not known */
    uint16_t target_port; /* 0: not known */
};

/*
 * Is this path known to be that nexus, whatever its nodes and its address are now? It is not if the target
 * port is not known, or if the port is a bare iSCSI name: both would fit another path of this host just as
 * well.
 */
bool leftover_is_same_nexus(const struct path *path, const struct port *port, uint16_t target_port);

enum leftover {
    LEFTOVER_STAYS,
    LEFTOVER_NONE,             /* the job's reservation has ended in some other way */
    LEFTOVER_REGISTRATION,     /* so it has, but the job's registration may still be there */
    LEFTOVER_ON_THIS_PATH,     /* the snapshot's path is the job's after all, and can release it */
    LEFTOVER_CAN_BE_PREEMPTED, /* through the snapshot's path, and nobody else loses anything by that */
};

/* With LEFTOVER_STAYS, `why` has the reason. */
enum leftover leftover_judge(const struct snapshot *snapshot, const struct job_nexus *job,
                             struct failure *why);

#endif
