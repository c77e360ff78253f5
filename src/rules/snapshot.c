#include "rules/snapshot.h"

const char *const state_names[STATE_COUNT] = {
    [STATE_UNKNOWN] = "unknown",           [STATE_FREE] = "free",   [STATE_MINE] = "mine",
    [STATE_OTHER_PATH] = "other-path",     [STATE_OTHER] = "other", [STATE_LEGACY_MINE] = "legacy-mine",
    [STATE_LEGACY_OTHER] = "legacy-other",
};

bool state_is_legacy(enum state state)
{
    return state == STATE_LEGACY_MINE || state == STATE_LEGACY_OTHER;
}

bool state_is_held(enum state state)
{
    return state != STATE_FREE && state != STATE_UNKNOWN;
}

bool state_is_anothers(enum state state)
{
    return state == STATE_OTHER || state == STATE_OTHER_PATH || state == STATE_LEGACY_OTHER;
}

const struct pr_registration *snapshot_holder(const struct snapshot *snapshot)
{
    if (type_is_all_registrants(snapshot->reservation.type))
        return NULL;
    for (size_t i = 0; i < snapshot->registrations.count; i++)
        if (snapshot->registrations.list[i].holder)
            return &snapshot->registrations.list[i];
    return NULL;
}

const struct port *snapshot_holder_port(const struct snapshot *snapshot)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (holder && holder->port.length && !state_is_legacy(snapshot->state))
        return &holder->port;
    return snapshot->holder.nexus.port.length ? &snapshot->holder.nexus.port : NULL;
}

size_t snapshot_count_key(const struct snapshot *snapshot, uint64_t key)
{
    return pr_registrations_with_key(&snapshot->registrations, key);
}

const struct pr_registration *snapshot_certain_own(const struct snapshot *snapshot)
{
    const struct pr_registration *own = snapshot->own;
    if (!own || !port_is_shown(&own->port))
        return NULL;
    const bool is_holder = snapshot->state == STATE_MINE && own == snapshot_holder(snapshot);
    return is_holder || (!snapshot->damaged && snapshot_count_key(snapshot, own->key) == 1) ? own : NULL;
}

bool snapshot_lists_true_keys(const struct snapshot *snapshot)
{
    return !snapshot->own || snapshot->own->key == snapshot->own_key;
}

bool snapshot_is_registered_as(const struct snapshot *snapshot, uint64_t key)
{
    return snapshot->registered == YES && snapshot->own_key == key;
}

bool snapshot_holds_as(const struct snapshot *snapshot, uint64_t key)
{
    return snapshot->state == STATE_MINE && (snapshot->own_key == key || snapshot->own_key == 0);
}

bool snapshot_is_shared(const struct snapshot *snapshot)
{
    return snapshot->state == STATE_MINE && type_is_all_registrants(snapshot->reservation.type) &&
           snapshot->registrations.count > 1;
}

bool snapshot_same_reservation(const struct snapshot *a, const struct snapshot *b)
{
    const struct port *x = snapshot_holder_port(a), *y = snapshot_holder_port(b);
    if (x && y && port_compare(x, y) != PORT_SAME)
        return false;
    /* Where nothing can be read, `unknown` stands for both free and mine. */
    if (!a->readable && !b->readable && (a->state == STATE_UNKNOWN || b->state == STATE_UNKNOWN))
        return a->failure.status == b->failure.status && !state_is_anothers(a->state) &&
               !state_is_anothers(b->state) && !state_is_legacy(a->state) && !state_is_legacy(b->state);
    return a->state == b->state && (!b->readable || (a->reservation.key == b->reservation.key &&
                                                     a->reservation.type == b->reservation.type));
}

bool snapshot_same(const struct snapshot *a, const struct snapshot *b)
{
    return snapshot_same_reservation(a, b) && (!b->readable || a->generation == b->generation);
}
