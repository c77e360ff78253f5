#include "observe/gather.h"

#include "observe/attributes.h"
#include "observe/probe.h"
#include "observe/reading.h"
#include "rules/judge.h"

bool gather_list(struct observer *observer, struct replies *replies, struct failure *why)
{
    replies->via_other_path = observer->via_other_path;
    const bool is_read = read_list(observer, &replies->list, why);
    replies->support = observer->support;
    return is_read;
}

bool gather_probes(struct observer *observer, struct replies *replies, bool *is_unchanged,
                   struct failure *why)
{
    const struct subject subject = observer_subject(observer);

    /* The attributes come before the probes, which the drive may count as use of the tape. */
    const struct snapshot so_far = snapshot_unjudged(replies, subject);
    replies->holder = attributes_ask_holder(observer, &so_far);
    if (!probe_access(observer, replies, why))
        return false;

    /* These may need the sg node to themselves, which other programs notice, so only where the state needs
     * them. */
    if (judge_needs_keys(replies, subject) && !probe_keys(observer, &replies->list, &replies->keys, why))
        return false;
    return read_whether_unchanged(observer, &replies->list, is_unchanged, why);
}

bool gather(struct observer *observer, struct replies *replies, bool *is_unchanged, struct failure *why)
{
    /* If the target has mapped its LUNs anew meanwhile, the device is asked again who it is; else that is
     * free. */
    return observer_confirm(observer, why) && gather_list(observer, replies, why) &&
           gather_probes(observer, replies, is_unchanged, why) && observer_confirm(observer, why);
}
