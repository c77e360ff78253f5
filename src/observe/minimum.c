#include "observe/minimum.h"

#include "observe/nexus.h"
#include "observe/probe.h"
#include "wire/pr_out.h"

enum reading minimum_look(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    struct support *support = &observer->support;
    struct failure *why = &snapshot->failure;
    enum access access;
    if (support->pr_in != NO) {
        fail(why, STATUS_UNSUPPORTED, "the drive refuses READ KEYS or READ RESERVATION");
        return READ_FAILED;
    }
    snapshot->limitation = "the drive has no PERSISTENT RESERVE IN";
    if (flags & LOOK_RESERVED)
        return READ_DONE;
    /* The REGISTER that follows shows whether there are persistent reservations at all. */
    if (flags & LOOK_BRIEF && !(flags & LOOK_ACCESS) && !observer->via_other_path) {
        if (!probe_access(observer, PROBE_READ_BUFFER, &access, why))
            return READ_FAILED;
        if (access != ACCESS_REFUSED)
            return READ_DONE;
    }

    const struct outcome outcome = device_ask(&observer->device, pr_out_without_list(), NULL, 0);
    if (outcome.kind == OUTCOME_CONFLICT)
        return READ_LEGACY;
    support->pr_out = outcome_is_unknown_opcode(&outcome) ? NO : YES;
    if (support->pr_out == YES && outcome.kind != OUTCOME_GOOD &&
        outcome_status(&outcome) != STATUS_ILLEGAL) {
        observer_fail(observer, &outcome, why);
        return READ_FAILED;
    }
    if (!probe_access(observer, PROBE_ALL, &access, why))
        return READ_FAILED;
    if (support->pr_out == NO && access != ACCESS_REFUSED) {
        observer_fail(observer, &outcome, why);
        return READ_FAILED;
    }
    if (observer->via_other_path)
        return nexus_cannot_tell(observer, why);
    if (access != ACCESS_REFUSED)
        return READ_DONE;

    /* The conflict may be that of a legacy reservation which has come since the first question. */
    if (support->pr_out == YES && read_whether_legacy(observer))
        return READ_CHANGED;
    snapshot->holding_path = nexus_find_holding_path(observer, snapshot, flags, false);
    snapshot->state = support->pr_out == NO    ? STATE_LEGACY_OTHER
                      : snapshot->holding_path ? STATE_OTHER_PATH
                                               : STATE_OTHER;
    return READ_DONE;
}
