#include "observe/other_paths.h"

#include "host/adapter.h"
#include "observe/gather.h"
#include "observe/probe.h"
#include "rules/access.h"
#include "rules/judge.h"
#include "rules/standing.h"

/* Has a holder one of this host's initiator ports? MAYBE where the drive shows none, and the key is ours. */
static enum answer is_holder_local(const struct snapshot *snapshot)
{
    const struct subject *subject = &snapshot->subject;
    bool shows_ports = false;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (!entry->holder || !port_is_shown(&entry->port))
            continue;
        if (port_compare(&entry->port, &subject->path->port) != PORT_DIFFERENT ||
            adapter_is_local(&entry->port))
            return YES;
        shows_ports = true;
    }
    const bool under_our_key = snapshot_count_key(snapshot, subject->key) &&
                               (!snapshot->reservation.key || snapshot->reservation.key == subject->key);
    return !shows_ports && under_our_key ? MAYBE : NO;
}

static bool is_still_shut_out(struct observer *observer, const struct snapshot *snapshot)
{
    struct replies replies = snapshot->replies;
    if (observer->via_other_path || !probe_access(observer, &replies, &(struct failure){0}))
        return false;
    const struct snapshot again = snapshot_unjudged(&replies, snapshot->subject);
    return access_of(&again) == ACCESS_REFUSED;
}

/* Looks at the drive through that path, to see whether it has the reservation of the snapshot. */
static bool holds_through(struct observer *observer, const struct path *path, const struct snapshot *snapshot)
{
    struct observer other = observer_on_path(observer, path);
    struct replies replies = {0};
    bool is_unchanged = false;
    const bool answered =
        observer_may_ask(observer, path) && gather(&other, &replies, &is_unchanged, &(struct failure){0});
    const struct snapshot there = judge(&replies, observer_subject(&other));
    observer_close(&other);
    if (!answered || !is_unchanged || replies.via_other_path)
        return false;
    if (snapshot->reservation.held)
        return there.state == STATE_MINE && there.generation == snapshot->generation &&
               there.reservation.key == snapshot->reservation.key;
    if (there.state == STATE_LEGACY_MINE)
        return true;

    /*
     * On a drive that shows no more than whom it lets through, that path would also pass if the holder had
     * let go in the meantime. So it is the holder only if this path is still shut out afterwards.
     */
    return access_of(&there) != ACCESS_REFUSED && access_of(&there) != ACCESS_NOT_SHOWN &&
           is_still_shut_out(observer, snapshot);
}

static const struct path *find_holding_path(struct observer *observer, const struct snapshot *snapshot)
{
    const struct paths paths = observer_paths(observer);
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        const enum answer holds =
            observer_is_on(observer, path) ? NO : standing_is_named_holder(snapshot, path);
        if (holds == YES || (holds == MAYBE && holds_through(observer, path, snapshot)))
            return path;
    }
    return NULL;
}

/* Each new login of an iSCSI initiator has a new ISID, and what the old one held stays behind on the drive.
 */
static bool login_has_ended(const struct observer *observer, const struct snapshot *snapshot)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (!holder || port_protocol(&holder->port) != PROTOCOL_ISCSI)
        return false;
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count; i++)
        if (port_compare(&holder->port, &paths.list[i].port) >= PORT_COVERED)
            return false;
    return true;
}

struct other_paths other_paths_ask(struct observer *observer, const struct snapshot *snapshot)
{
    /* Where this path is in use and could not be probed, to find the holder elsewhere is what rules it out.
     */
    const bool is_undecided = snapshot->failure.status == STATUS_IN_USE;
    if (!state_is_anothers(snapshot->state) && !is_undecided)
        return (struct other_paths){0};

    const enum answer is_local = snapshot->reservation.held ? is_holder_local(snapshot) : MAYBE;
    struct other_paths others = {.holder_port_is_local = is_local == YES};
    if (is_local != NO || is_undecided)
        others.holding_path = find_holding_path(observer, snapshot);
    others.login_has_ended = is_local == YES && !others.holding_path && login_has_ended(observer, snapshot);
    return others;
}
