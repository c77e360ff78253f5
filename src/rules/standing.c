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

    /*
     * One initiator port may reach the drive through several target ports, and each of those is a path of its
     * own. SCST behind two targets neither says which one this is nor sets MULTIP, so only a known number
     * settles it.
     */
    const enum answer same_port =
        ports_known || entry->all_target_ports || path->identity.target_port_is_zero ? YES : MAYBE;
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

struct standing standing_by_list(const struct snapshot *snapshot, const struct path *path)
{
    struct standing standing = {.registered = snapshot->readable && !snapshot->damaged ? NO : MAYBE};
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

enum answer standing_is_named_holder(const struct snapshot *snapshot, const struct path *path)
{
    const struct nexus *nexus = &snapshot->holder.nexus;
    const enum answer listed = snapshot->reservation.held ? standing_by_list(snapshot, path).holds : MAYBE;
    if (listed != MAYBE || !nexus->port.length)
        return listed;
    return standing_owns(snapshot, path,
                         &(struct pr_registration){.port = nexus->port, .target_port = nexus->target_port});
}

bool standing_has_suspects(const struct snapshot *snapshot)
{
    const struct subject *subject = &snapshot->subject;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        const enum likeness likeness = port_compare(&entry->port, &subject->path->port);
        const bool has_our_key = entry->key == subject->key || entry->key == subject->old_key;
        if (likeness == PORT_OTHER_LOGIN && !port_has_reversed_isid(&entry->port, &subject->path->port))
            return true;
        if (likeness == PORT_DIFFERENT && has_our_key)
            return true;
    }
    return false;
}
