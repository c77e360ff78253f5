#include "rules/standing.h"

#include "rules/quirks.h"

enum answer standing_owns(const struct snapshot *snapshot, const struct path *path,
                          const struct pr_registration *entry)
{
    const bool ports_known = entry->target_port && path->identity.target_port;
    if (ports_known && entry->target_port != path->identity.target_port)
        return NO;
    if (!entry->port.length || quirk_bridge_hides_port(&entry->port, path))
        return MAYBE;

    const enum answer same_port =
        ports_known || entry->all_target_ports || !path->identity.multiport ? YES : MAYBE;
    if (port_has_reversed_isid(&entry->port, &path->port))
        return same_port;
    switch (port_compare(&entry->port, &path->port)) {
    case PORT_DIFFERENT:
        return path->port_is_guessed ? MAYBE : NO;
    case PORT_OTHER_LOGIN:
        return NO;
    case PORT_COVERED:
        return MAYBE;
    case PORT_SAME:
        break;
    }
    return port_is_bare(&entry->port) || quirk_scst_reverses_isids(snapshot, path) ? MAYBE : same_port;
}

bool standing_is_other_login(const struct path *path, const struct pr_registration *entry)
{
    return port_compare(&entry->port, &path->port) == PORT_OTHER_LOGIN &&
           !port_has_reversed_isid(&entry->port, &path->port);
}

struct standing standing_by_list(const struct snapshot *snapshot, const struct path *path)
{
    struct standing standing = {.registered = snapshot->listed && !snapshot->damaged ? NO : MAYBE};
    const struct pr_registration *own = NULL, *holder = snapshot_holder(snapshot);
    for (size_t i = 0; i < snapshot->registrations.count && !own; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        const enum answer owns = standing_owns(snapshot, path, entry);
        if (owns != NO)
            standing.registered = owns;
        if (owns == YES)
            own = entry;
    }
    standing.key = own ? own->key : 0;

    if (!snapshot->reservation.held)
        standing.holds = NO;
    else if (type_is_all_registrants(snapshot->reservation.type))
        standing.holds = standing.registered;
    else if (holder && own)
        standing.holds = holder == own ? YES : NO;
    else
        standing.holds = holder ? standing_owns(snapshot, path, holder) : MAYBE;
    return standing;
}

bool standing_shows_in_access(enum pr_type type)
{
    return type == PR_EXCLUSIVE_ACCESS || type == PR_EXCLUSIVE_ACCESS_REGISTRANTS ||
           type == PR_EXCLUSIVE_ACCESS_ALL;
}

struct standing standing_after_access(struct standing standing, const struct snapshot *snapshot,
                                      const struct path *path, enum access access)
{
    const enum pr_type type = snapshot->reservation.type;
    if (access == ACCESS_REFUSED) {
        /* If the list says that this path has access, then the entry that seemed to be its own is not. */
        const bool contradicts =
            standing.holds == YES || (standing.registered == YES && type_admits_registrants(type));
        if (contradicts)
            standing = (struct standing){.registered = MAYBE};
        standing.holds = NO;
        standing.shut_out = true;
        return standing;
    }
    if (!standing_shows_in_access(type) || standing.holds == YES || access == ACCESS_NOT_REFUSED)
        return standing;
    if (standing.registered == YES && (type != PR_EXCLUSIVE_ACCESS || access != ACCESS_READS_POSITION))
        return standing;

    /* The drive lets this path in, whatever the list says. What remains to be found is as whom. */
    if (quirk_lio_admits_other_logins(snapshot, path))
        return standing.registered == YES ? standing : (struct standing){.registered = MAYBE, .holds = MAYBE};
    const bool holds = type == PR_EXCLUSIVE_ACCESS_ALL ||
                       (type == PR_EXCLUSIVE_ACCESS && access == ACCESS_READS_POSITION) ||
                       (snapshot->registrations.count == 1 && !snapshot->damaged);
    if (holds && standing.holds == MAYBE)
        return (struct standing){.registered = YES, .holds = YES};
    return (struct standing){.registered = standing.registered == NO ? MAYBE : YES, .holds = MAYBE};
}

static const struct pr_registration *find_own_entry(const struct snapshot *snapshot, const struct path *path)
{
    const struct pr_registration *best = NULL;
    int best_rank = -1;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        const enum answer owns = standing_owns(snapshot, path, entry);
        const int rank =
            3 * (entry->holder == (snapshot->state == STATE_MINE)) + (owns == YES ? 2 : owns == MAYBE);
        if (entry->key == snapshot->own_key && rank > best_rank) {
            best = entry;
            best_rank = rank;
        }
    }
    return best;
}

struct snapshot standing_conclude(struct snapshot snapshot, const struct path *path, struct standing standing,
                                  bool by_this_host)
{
    const struct pr_registrations *all = &snapshot.registrations;
    snapshot.registered = standing.holds == YES ? YES : standing.registered;
    snapshot.own_key = standing.key;
    if (standing.holds == YES && snapshot.reservation.key)
        snapshot.own_key = snapshot.reservation.key;
    if (snapshot.registered == YES && !snapshot.own_key && all->count > 0 && !snapshot.damaged &&
        snapshot_count_key(&snapshot, all->list[0].key) == all->count)
        snapshot.own_key = all->list[0].key;

    if (standing.holds == YES)
        snapshot.state = STATE_MINE;
    else if (snapshot.reservation.held)
        snapshot.state = by_this_host ? STATE_OTHER_PATH : STATE_OTHER;
    else
        snapshot.state = standing.shut_out ? STATE_LEGACY_OTHER : STATE_FREE;
    snapshot.has_access = standing.holds != YES && snapshot.registered == YES && !standing.shut_out &&
                          type_admits_registrants(snapshot.reservation.type);
    snapshot.own = find_own_entry(&snapshot, path);
    return snapshot;
}
