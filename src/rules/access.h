/* What the answers to the probes of access show. One conflict proves much, and one GOOD little. */
#ifndef TAPEPR_RULES_ACCESS_H
#define TAPEPR_RULES_ACCESS_H

#include "rules/snapshot.h"

enum access {
    ACCESS_NOT_ASKED,
    ACCESS_NOT_SHOWN,    /* a probe has failed, and only weaker ones have passed */
    ACCESS_NOT_REFUSED,  /* no conflict, but only from commands that some drive always lets through */
    ACCESS_READS_BUFFER, /* GOOD to READ BUFFER, which LIO allows to every registrant */
    ACCESS_GRANTED,      /* GOOD to a command that the drive refuses to every path that it shuts out */
    ACCESS_REFUSED,
};

/* From the probes in the snapshot's replies. */
enum access access_of(const struct snapshot *snapshot);

/* The answer that is the reason for ACCESS_NOT_SHOWN, or NULL. */
const struct outcome *access_fault(const struct access_probes *probes);

/*
 * A drive that tells its holder's idle time counts READ POSITION and READ BUFFER as use of the tape. A
 * monitoring check on the holding host would then keep `recover --idle` from ever freeing the drive. So after
 * TEST UNIT READY the probes end if the drive has named this path as the holder, or if that command has shown
 * as much.
 */
bool access_would_renew_idle_time(const struct snapshot *snapshot);

#endif
