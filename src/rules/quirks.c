#include "rules/quirks.h"

#include <string.h>

bool quirk_scst_reverses_isids(const struct snapshot *snapshot, const struct path *path)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct port *listed = &snapshot->registrations.list[i].port;
        if (port_has_short_isid(listed) || port_has_reversed_isid(listed, &path->port))
            return true;
    }
    return false;
}

struct port quirk_scst_spelling(const struct port *port)
{
    /* From its 16th session on, open-iscsi's reversed ISID has all 12 digits, and shows only by its end. */
    static const char reversed_end[] = "3d0200";
    const struct text text = port_text(port);
    const size_t length = strlen(text.s);
    if (port_protocol(port) != PROTOCOL_ISCSI || port_is_bare(port) || port_has_short_isid(port) ||
        strcmp(text.s + length - strlen(reversed_end), reversed_end) == 0)
        return *port;
    return port_with_reversed_isid(port);
}

bool quirk_scst_has_target_port_zero(const struct snapshot *snapshot, const struct path *path)
{
    const struct pr_registration *own = snapshot->own;
    return path->identity.target_port_is_zero || (!path->identity.target_port && own && own->port.length &&
                                                  !own->all_target_ports && own->target_port == 0);
}

bool quirk_bridge_hides_port(const struct port *listed, const struct path *path)
{
    return port_is_hidden(listed) || port_protocol(listed) != port_protocol(&path->port);
}

bool quirk_tgt_may_hide_legacy(const struct replies *replies)
{
    return replies->support.full_status != YES && outcome_is_unsupported(&replies->probes.buffer);
}

bool quirk_tgt_hides_own_legacy(const struct support *support)
{
    const struct pr_capabilities *has = &support->capabilities;
    return support->full_status == NO && support->report_capabilities == YES && !has->compatible &&
           !has->specify_ports && !has->all_target_ports;
}

bool quirk_tgt_may_reserve_under_old_key(const struct snapshot *snapshot, uint64_t key)
{
    return snapshot->state == STATE_FREE && !snapshot->has_ports && snapshot->own_key &&
           snapshot->own_key != key;
}

bool quirk_lio_admits_other_logins(const struct snapshot *snapshot, const struct path *path)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const enum likeness likeness = port_compare(&snapshot->registrations.list[i].port, &path->port);
        if (likeness == PORT_OTHER_LOGIN || likeness == PORT_COVERED)
            return true;
    }
    return false;
}

uint64_t quirk_lio_control_key(uint64_t key)
{
    return key ^ UINT64_C(0x5a5a5a5a5a5a5a5a);
}

bool quirk_lio_refuses_holders_release(const struct snapshot *snapshot, const struct path *path)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    const bool is_anothers = holder && holder->port.length && !path->port_is_guessed &&
                             !quirk_bridge_hides_port(&holder->port, path) &&
                             port_compare(&holder->port, &path->port) == PORT_DIFFERENT;
    return !is_anothers && !quirk_lio_admits_other_logins(snapshot, path);
}

bool quirk_lio_may_disown_holder(bool has_moved, const struct outcome *outcome)
{
    return has_moved || outcome->kind == OUTCOME_CONFLICT;
}

bool quirk_mhvtl_has_no_strong_probe(const struct identity *identity, const struct replies *replies)
{
    return identity->type == DEVICE_TAPE && replies->support.full_status != YES &&
           outcome_is_unsupported(&replies->probes.buffer);
}

bool quirk_mhvtl_refuses_registrants_release(const struct snapshot *snapshot)
{
    return !snapshot->has_ports && snapshot->registrations.count > (snapshot->reservation.held ? 1U : 0U);
}

bool quirk_lio_may_want_all_target_ports(const struct support *support, bool changes_key_without_it)
{
    return changes_key_without_it && support->capabilities.all_target_ports && support->full_status == YES;
}

bool quirk_is_ibm(const struct identity *identity)
{
    return strcmp(identity->vendor, "IBM") == 0;
}

bool quirk_hp_may_omit_removal_lock(const struct identity *identity)
{
    return strcmp(identity->vendor, "HP") == 0;
}
