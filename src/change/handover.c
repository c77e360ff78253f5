#include "change/handover.h"

#include <scsi/sg_lib.h>

#include "change/step.h"
#include "rules/quirks.h"
#include "rules/standing.h"
#include "rules/words.h"

/* Finds the destination's one registration, so that a bare iSCSI name does not get a twin. */
static bool match_registration(const struct change *change, struct destination *to, const char *port_option,
                               struct failure *why)
{
    const struct snapshot *now = &change->now;
    const struct pr_registration *found = NULL;
    bool ports_differ = false, targets_differ = false;
    struct text candidates = {""};
    for (size_t i = 0; i < now->registrations.count; i++) {
        const struct pr_registration *entry = &now->registrations.list[i];
        if (port_compare(&entry->port, &to->port) < PORT_COVERED ||
            standing_owns(now, &change->observer->path, entry) == YES ||
            (to->has_target_port && entry->target_port && entry->target_port != to->target_port))
            continue;
        ports_differ |= found && port_compare(&found->port, &entry->port) != PORT_SAME;
        targets_differ |= found && found->target_port != entry->target_port;
        found = entry;
        text_append(&candidates, "\n%s at target port %u", port_text(&entry->port).s, entry->target_port);
    }
    if (ports_differ || targets_differ)
        return fail(why, STATUS_USAGE, "the destination is registered more than once; give %s:%s",
                    ports_differ ? "its port in full" : port_option, candidates.s);
    if (found) {
        to->port = found->port;
        to->found_key = found->key;
    }
    if (found && found->target_port && !to->has_target_port) {
        to->target_port = found->target_port;
        to->has_target_port = true;
    }
    return true;
}

/*
 * Sets `has_target_port` only if it is certain that the drive has just one. Page 83h tells only which is
 * ours.
 */
static bool find_only_target_port(struct change *change, struct destination *to, struct failure *why)
{
    const struct path *path = &change->observer->path;
    const struct identity *identity = &path->identity;
    const struct pr_registrations *all = &change->now.registrations;
    const struct paths paths = observer_paths(change->observer);
    uint16_t own = identity->target_port;
    if (quirk_scst_has_target_port_zero(&change->seen, path)) {
        to->target_port = 0;
        to->has_target_port = true;
        return true;
    }
    for (size_t i = 0; i < all->count + paths.count; i++) {
        const uint16_t seen =
            i < all->count ? all->list[i].target_port : paths.list[i - all->count].identity.target_port;
        if (seen && own && seen != own)
            return true;
        own = own ? own : seen;
    }

    uint8_t reply[4096];
    struct scsi_ports ports;
    const struct outcome outcome =
        device_ask(&change->observer->device, cdb_vpd(VPD_PORTS, sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD && outcome_status(&outcome) != STATUS_ILLEGAL)
        return observer_fail(change->observer, &outcome, why);
    if (pages_decode_ports(reply, outcome.received, &ports) && ports.target_count > 0) {
        to->target_port = ports.targets[0];
        to->has_target_port = ports.target_count == 1 && to->target_port != 0;
    } else {
        to->target_port = own ? own : 1;
        to->has_target_port = ports.target_count == 0 && !identity->multiport;
        if (to->has_target_port && !identity->target_port)
            journal_notice(change->observer->journal,
                           "the drive does not say which target ports it has, so %u is a guess\n"
                           "If the receiving host uses another, neither host gets the drive, and `tapepr "
                           "recover` has to free it. "
                           "After `tapepr register` there, no guess is needed.",
                           to->target_port);
    }
    return true;
}

bool handover_spell_port(const struct snapshot *listed, struct port *port, struct failure *why)
{
    if (quirk_scst_reverses_isids(listed, listed->subject.path)) {
        *port = quirk_scst_spelling(port);
        return true;
    }
    /* A copy comes here before it has registered, when the list may be empty, and again afterwards. */
    const bool is_empty = listed->readable && listed->registrations.count == 0;
    return !port_has_short_isid(port) || is_empty ||
           fail(why, STATUS_USAGE,
                "%s: an ISID has 12 hexadecimal digits, and this drive does not shorten them\n"
                "`tapepr id DRIVE` on the receiving host prints the port to give.",
                port_text(port).s);
}

bool handover_complete(struct change *change, struct destination *to, const char *port_option,
                       struct failure *why)
{
    const struct snapshot *now = &change->now;
    const struct path *path = &change->observer->path;
    if (to->has_target_port && to->target_port == 0 && !quirk_scst_has_target_port_zero(&change->seen, path))
        return fail(why, STATUS_USAGE,
                    "%s '0': this drive does not report such a port; they are counted from 1", port_option);
    if (!handover_spell_port(&change->seen, &to->port, why) ||
        !match_registration(change, to, port_option, why))
        return false;
    if (port_stands_for(&to->port, &path->port))
        return fail(why, STATUS_ILLEGAL,
                    "%s is this path's own initiator port: a reservation cannot be moved to itself\n"
                    "`tapepr id DRIVE` on the receiving host prints the port to give.",
                    port_text(&to->port).s);
    if (!now->has_ports && now->registrations.count != 1)
        journal_notice(change->observer->journal,
                       "the drive does not show ports: if the destination is registered "
                       "already, its key is replaced, and it is not registered once the drive has come back");
    if (!to->key)
        to->key = to->found_key ? to->found_key : change->terms.key;
    if (!to->has_target_port && !find_only_target_port(change, to, why))
        return false;
    return to->has_target_port ||
           fail(why, STATUS_USAGE,
                "the drive has several target ports, and it is not known which one %s uses\n"
                "Give %s; `tapepr id DRIVE` on the receiving host prints it.",
                port_text(&to->port).s, port_option);
}

bool handover_find_home(struct change *change, struct destination *home, struct failure *why)
{
    const struct path *path = &change->observer->path;
    const struct pr_registration *own = change->now.own;
    const uint64_t key = change->terms.key;
    *home = (struct destination){
        .port = path->port, .key = key, .target_port = path->identity.target_port, .found_key = key};
    if (own && port_is_shown(&own->port))
        home->port = own->port;
    if (own && own->target_port)
        home->target_port = own->target_port;
    home->has_target_port = home->target_port != 0;
    if (!home->has_target_port && !find_only_target_port(change, home, why))
        return false;
    return home->has_target_port && home->port.length;
}

static struct pr_out move_step(const struct change *change, uint64_t key, const struct destination *to,
                               bool unregister)
{
    return (struct pr_out){.action = PR_REGISTER_AND_MOVE,
                           .key = key,
                           .action_key = to->key,
                           .persist = terms_aptpl(&change->terms, &change->observer->support),
                           .unregister = unregister,
                           .target_port = to->target_port,
                           .ports = &to->port,
                           .port_count = 1};
}

struct pr_out handover_way_back(const struct change *change, const struct destination *to,
                                const struct destination *home)
{
    return move_step(change, to->key, home, !to->found_key);
}

bool handover_check_position(const struct change *change, struct failure *why)
{
    const struct observer *observer = change->observer;
    if (!device_check_deferred(observer->journal, why))
        return false;
    return !observer->journal->disturbed || observer->path.identity.type != DEVICE_TAPE ||
           fail(why, STATUS_ATTENTION,
                "stopped: the drive reports a reset or a medium change\nGoing on could overwrite the start "
                "of the "
                "tape, or another cartridge. Position the tape again, then start over.");
}

static bool fail_unsupported(const struct change *change, const struct outcome *outcome, struct failure *why)
{
    const struct pr_capabilities *capabilities = &change->observer->support.capabilities;
    outcome_fail_as(outcome, STATUS_UNSUPPORTED,
                    change->now.state == STATE_UNKNOWN
                        ? "either the drive is not reserved, or it does not support REGISTER AND MOVE"
                        : "the drive does not support REGISTER AND MOVE",
                    why);
    if (capabilities->types >> PR_EXCLUSIVE_ACCESS_REGISTRANTS & 1)
        return failure_add(
            why,
            "Two hosts can share it instead: release it here, then `%s --type %s`, and `tapepr "
            "register` on the other.",
            words_command(&change->now, "reserve").s, type_name(PR_EXCLUSIVE_ACCESS_REGISTRANTS));
    return failure_add(
        why,
        "Have the other host wait for it with `tapepr reserve --wait`, then: %s. A third host could "
        "take it in between.",
        words_command(&change->now, "release").s);
}

bool handover_move(struct change *change, const struct destination *to, bool unregister, bool *may_have_moved,
                   struct failure *why)
{
    if (!handover_check_position(change, why))
        return false;
    const struct snapshot before = change->now;
    struct pr_out step = move_step(change, change->terms.key, to, unregister);
    step.type = before.reservation.held ? before.reservation.type : PR_EXCLUSIVE_ACCESS;
    const struct outcome outcome = change_send_step(change, &step);
    *may_have_moved = outcome_may_have_run(&outcome);

    /* A drive whose lists are always 24 bytes long may find fault with that first. */
    if (outcome_is_unsupported(&outcome) || outcome_has_sense(&outcome, SPC_SK_ILLEGAL_REQUEST, 0x1a, 0x00))
        return fail_unsupported(change, &outcome, why);
    if (outcome_has_sense(&outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x00))
        return outcome_fail_as(
            &outcome, STATUS_ILLEGAL,
            text_format("the drive does not know the port %s at its target port %u (5/26/00)\n"
                        "Both must be as `tapepr id DRIVE` prints them on the receiving host, "
                        "which must be allowed to see the drive.",
                        port_text(&to->port).s, to->target_port)
                .s,
            why);
    if (!*may_have_moved && !handover_check_position(change, why))
        return false;
    if (step_conclude(change, &before, &step, &outcome, why))
        return handover_check_position(change, why);
    /* Where nothing can be read, one probe against one GOOD does not settle it. */
    if (change->is_current && !state_is_anothers(change->now.state) &&
        (change->now.readable || outcome.kind != OUTCOME_GOOD))
        *may_have_moved = false;
    return false;
}
