#include "rules/access.h"

#include <scsi/sg_lib.h>

#include "rules/quirks.h"
#include "rules/standing.h"

static bool has_passed(const struct outcome *outcome)
{
    return outcome->command && outcome->kind == OUTCOME_GOOD;
}

/* That the drive lacks a command, or a cartridge, is to be expected. Any other sense may have hidden a
 * conflict. */
static bool is_fault(const struct outcome *outcome)
{
    enum { MEDIUM_NOT_PRESENT = 0x3a };
    return outcome->kind == OUTCOME_SENSE && outcome->sense.key != SPC_SK_ILLEGAL_REQUEST &&
           outcome->sense.asc != MEDIUM_NOT_PRESENT;
}

const struct outcome *access_fault(const struct access_probes *probes)
{
    const struct outcome *const earlier[] = {&probes->unit_ready, &probes->position, &probes->buffer};
    for (size_t i = 0; i < COUNT_OF(earlier); i++)
        if (is_fault(earlier[i]))
            return earlier[i];
    /* A device that has not carried out even the last resort has shown nothing. */
    return probes->mode.kind == OUTCOME_SENSE ? &probes->mode : NULL;
}

/* IBM's drives refuse TEST UNIT READY to every path that they shut out. That is used where their list leaves
 * it open. */
static bool is_granted_by_unit_ready(const struct snapshot *snapshot)
{
    const struct path *path = snapshot->subject.path;
    return snapshot->holder.known && quirk_is_ibm(&path->identity) &&
           has_passed(&snapshot->replies.probes.unit_ready) &&
           standing_is_named_holder(snapshot, path) == MAYBE;
}

bool access_would_renew_idle_time(const struct snapshot *snapshot)
{
    return is_granted_by_unit_ready(snapshot) ||
           (snapshot->holder.known && standing_is_named_holder(snapshot, snapshot->subject.path) == YES);
}

enum access access_of(const struct snapshot *snapshot)
{
    const struct access_probes *probes = &snapshot->replies.probes;
    if (!probes->unit_ready.command)
        return ACCESS_NOT_ASKED;
    if (probes->unit_ready.kind == OUTCOME_CONFLICT || probes->position.kind == OUTCOME_CONFLICT ||
        probes->buffer.kind == OUTCOME_CONFLICT || probes->mode.kind == OUTCOME_CONFLICT)
        return ACCESS_REFUSED;
    if (has_passed(&probes->position) || is_granted_by_unit_ready(snapshot))
        return ACCESS_GRANTED;
    if (has_passed(&probes->buffer))
        return ACCESS_READS_BUFFER;

    /* Where the drive has named this path as its holder, the probes have ended early and nothing rests on
     * them. */
    return access_fault(probes) && !access_would_renew_idle_time(snapshot) ? ACCESS_NOT_SHOWN
                                                                           : ACCESS_NOT_REFUSED;
}
