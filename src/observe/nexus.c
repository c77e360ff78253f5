#include "observe/nexus.h"

#include "host/adapter.h"
#include "observe/probe.h"
#include "rules/quirks.h"

enum reading nexus_cannot_tell(const struct observer *observer, struct failure *why)
{
    fail(why, STATUS_IN_USE, "only %s itself can show whether it holds the drive, and that path is in use%s",
         observer->path.sg, observer->via_other_path ? "\n--probe asks anyway." : "");
    return READ_FAILED;
}

/* Does the holder's entry look like another's, and yet could be this path's? */
static bool doubts_holder(const struct observer *observer, const struct snapshot *snapshot, unsigned flags)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (holder && standing_is_other_login(&observer->path, holder))
        return true;
    return snapshot->reservation.held &&
           (flags & LOOK_DOUBT || (flags & LOOK_ACCESS && probe_has_suspects(observer, snapshot)));
}

/* Which access probes could add to what the list says? */
static enum probes choose_probes(const struct observer *observer, const struct snapshot *snapshot,
                                 unsigned flags, struct standing standing)
{
    const struct support *support = &observer->support;
    /*
     * After our RESERVE, only a legacy reservation could still shut this path out. That needs no probe where
     * one has just passed, or where the drive cannot be tgt and a refused READ FULL STATUS has cost a command
     * already.
     */
    if (flags & LOOK_RESERVED && standing.holds == YES) {
        const bool is_worth_it = support->full_status == YES || quirk_tgt_may_hide_legacy(support);
        return is_worth_it && !observer->passed_read_buffer ? PROBE_UNIT_READY : PROBE_NOTHING;
    }

    /*
     * A brief look verifies only "ours already", since no read-back will follow; `list` only where it may be
     * tgt.
     */
    const bool verifies = flags & LOOK_ACCESS ||
                          (flags & LOOK_BRIEF ? standing.holds == YES
                                              : flags & LOOK_SPARING && quirk_tgt_may_hide_legacy(support));
    if (!verifies && standing.holds != MAYBE)
        return PROBE_NOTHING;
    if (standing.holds != YES)
        return standing_shows_in_access(snapshot->reservation.type) ? PROBE_ALL : PROBE_UNIT_READY;
    /*
     * The other probes would renew the holder's time of last use, and only on iSCSI can the list be wrong
     * about it.
     */
    return port_protocol(&observer->path.port) == PROTOCOL_ISCSI && !snapshot->holder.known
               ? PROBE_ALL
               : PROBE_UNIT_READY;
}

/* Not before a RESERVE that is going to be refused anyway, since another holds the drive alone. */
static bool needs_key(const struct snapshot *snapshot, unsigned flags, struct standing standing)
{
    return flags & LOOK_KEY && !(flags & LOOK_BRIEF && standing.holds == NO && snapshot->reservation.key);
}

/* Could the probes of keys add to what the list and the access probes say? */
static bool keys_are_in_question(const struct observer *observer, const struct snapshot *snapshot,
                                 unsigned flags, struct standing standing)
{
    const bool may_share = flags & LOOK_ACCESS && type_admits_registrants(snapshot->reservation.type) &&
                           standing.registered == MAYBE && !standing.shut_out;
    if (standing.holds == MAYBE || may_share)
        return true;
    if (!needs_key(snapshot, flags, standing))
        return false;
    if (standing.registered == YES)
        return !standing.key && !(standing.holds == YES && snapshot->reservation.key);
    return standing.registered == MAYBE || flags & LOOK_DOUBT || probe_has_suspects(observer, snapshot);
}

enum reading nexus_find_standing(struct observer *observer, const struct snapshot *snapshot, unsigned flags,
                                 struct standing *standing, struct failure *why)
{
    /*
     * First the list. A GOOD to our RESERVE settles what it leaves open, and a suspect entry opens it again.
     */
    const struct pr_reservation *reservation = &snapshot->reservation;
    const struct standing listed = standing_by_list(snapshot, &observer->path);
    const bool under_other_key = reservation->key && reservation->key != observer->key;
    *standing = listed;
    if (flags & LOOK_RESERVED && listed.holds == MAYBE && !under_other_key)
        *standing = (struct standing){.registered = YES, .holds = YES, .key = observer->key};
    else if (listed.registered != YES && listed.holds == NO && doubts_holder(observer, snapshot, flags))
        standing->holds = MAYBE;
    const enum answer unprobed = standing->holds;

    /* Then what the drive lets through. */
    enum access access;
    if (!probe_access(observer, choose_probes(observer, snapshot, flags, *standing), &access, why))
        return READ_FAILED;
    *standing = standing_after_access(*standing, snapshot, &observer->path, access);
    const bool rests_on_probes =
        unprobed == MAYBE || standing->holds != unprobed || (standing->shut_out && !reservation->held);

    /*
     * Last, the keys. A probe also passes if the holder lets go and reserves again around it, which leaves no
     * trace. So before another's key is taken for this path's, the drive is asked about that key.
     */
    const bool passed_under_other_key = standing->holds == YES && listed.holds != YES && under_other_key;
    if (passed_under_other_key)
        standing->holds = MAYBE;
    if (keys_are_in_question(observer, snapshot, flags, *standing)) {
        const bool wanted_key = needs_key(snapshot, flags, *standing);
        const bool doubt = flags & LOOK_DOUBT ||
                           (listed.registered == NO && access != ACCESS_NOT_REFUSED && !standing->shut_out);
        const enum reading reading = probe_keys(observer, snapshot, access, doubt, standing, why);
        if (reading != READ_DONE)
            return reading;
        if (wanted_key && standing->registered == NO && quirk_mhvtl_refuses_registrants_release(snapshot))
            standing->registered = MAYBE;
    }

    /* If those could not be asked, the best of the earlier answers stands. */
    if (standing->holds == MAYBE)
        standing->holds = passed_under_other_key ? YES : listed.holds == NO ? NO : MAYBE;
    if (standing->holds == MAYBE)
        return nexus_cannot_tell(observer, why);
    /* The probes came after the list, so they bear on it only if nothing has changed in between. */
    return rests_on_probes ? read_whether_unchanged(observer, snapshot, why) : READ_DONE;
}

enum answer nexus_seems_to_hold(const struct snapshot *snapshot, const struct path *path, bool persistent)
{
    const struct nexus *nexus = &snapshot->holder.nexus;
    const enum answer listed = persistent ? standing_by_list(snapshot, path).holds : MAYBE;
    if (listed != MAYBE || !nexus->port.length)
        return listed;
    return standing_owns(snapshot, path,
                         &(struct pr_registration){.port = nexus->port, .target_port = nexus->target_port});
}

static bool holds_through(struct observer *observer, const struct path *path, const struct snapshot *snapshot,
                          unsigned flags, bool persistent)
{
    struct observer beside = observer_beside(observer, path);
    struct failure ignored = {0};
    struct standing standing;
    enum access access;
    bool holds = observer_may_ask(observer, path) && observer_open(&beside, flags & LOOK_IDENTITY, &ignored);
    if (holds && persistent)
        holds = nexus_find_standing(&beside, snapshot, 0, &standing, &ignored) == READ_DONE &&
                standing.holds == YES;
    else if (holds) /* the probes also pass if the holder has let go, so this path must still be shut out */
        holds = probe_access(&beside, PROBE_ALL, &access, &ignored) && access != ACCESS_REFUSED &&
                probe_access(observer, PROBE_ALL, &access, &ignored) &&
                (access == ACCESS_REFUSED) != observer->via_other_path;
    observer_close(&beside);
    return holds;
}

const struct path *nexus_find_holding_path(struct observer *observer, const struct snapshot *snapshot,
                                           unsigned flags, bool persistent)
{
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        const enum answer holds =
            observer_is_on(observer, path) ? NO : nexus_seems_to_hold(snapshot, path, persistent);
        if (holds == YES || (holds == MAYBE && holds_through(observer, path, snapshot, flags, persistent)))
            return path;
    }
    return NULL;
}

enum answer nexus_is_held_here(const struct observer *observer, const struct snapshot *snapshot)
{
    bool shows_ports = false;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (!entry->holder || !port_is_shown(&entry->port))
            continue;
        if (port_compare(&entry->port, &observer->path.port) != PORT_DIFFERENT ||
            adapter_is_local(&entry->port))
            return YES;
        shows_ports = true;
    }
    const bool under_our_key = snapshot_count_key(snapshot, observer->key) &&
                               (!snapshot->reservation.key || snapshot->reservation.key == observer->key);
    return !shows_ports && under_our_key ? MAYBE : NO;
}

bool nexus_login_has_ended(const struct observer *observer, const struct snapshot *snapshot)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (snapshot->holding_path || !holder || port_protocol(&holder->port) != PROTOCOL_ISCSI)
        return false;
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count; i++)
        if (port_compare(&holder->port, &paths.list[i].port) >= PORT_COVERED)
            return false;
    return true;
}
