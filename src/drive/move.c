#include "drive/move.h"

#include <scsi/sg_lib.h>
#include <string.h>

#include "drive/change.h"
#include "drive/explain.h"
#include "drive/state.h"
#include "host/naming.h"
#include "wire/key.h"
#include "wire/xcopy.h"

static int refuse_self(struct drive *drive, const struct port *port)
{
    return journal_fail(&drive->journal, STATUS_ILLEGAL,
                        "%s is this path's own initiator port: a reservation cannot be moved to itself\n"
                        "`tapepr id DRIVE` on the receiving host prints the port to give.",
                        port_text(port).s);
}

/* Finds the destination's one registration, so that a bare iSCSI name does not get a twin. */
static int match_registration(struct drive *drive, struct destination *to, const char *port_option)
{
    const struct pr_registrations *all = &drive->view.registrations;
    const struct pr_registration *found = NULL;
    bool ports_differ = false, targets_differ = false;
    struct text candidates = {""};
    for (const struct pr_registration *entry = all->list; entry && entry < all->list + all->count; entry++) {
        if (port_compare(&entry->port, &to->port) < PORT_COVERED ||
            state_is_own(&drive->path, entry) == YES ||
            (to->target_port && entry->target_port && entry->target_port != to->target_port))
            continue;
        ports_differ |= found && port_compare(&found->port, &entry->port) != PORT_SAME;
        targets_differ |= found && found->target_port != entry->target_port;
        found = entry;
        text_append(&candidates, "\n%s at target port %u", port_text(&entry->port).s, entry->target_port);
    }
    if (ports_differ || targets_differ)
        return journal_fail(&drive->journal, STATUS_USAGE,
                            "the destination is registered more than once; give %s:%s",
                            ports_differ ? "its port in full" : port_option, candidates.s);
    if (found) {
        to->port = found->port;
        to->found_key = found->key;
        to->target_port = to->target_port ? to->target_port : found->target_port;
    }
    return STATUS_OK;
}

/* 0 unless it is certain that the drive has just one. Page 83h only tells which port we came through. */
static uint16_t only_target_port(struct drive *drive)
{
    uint16_t own = drive->path.identity.target_port;
    const struct pr_registrations *all = &drive->view.registrations;
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < all->count + paths.count; i++) {
        const uint16_t seen =
            i < all->count ? all->list[i].target_port : paths.list[i - all->count].identity.target_port;
        if (seen && own && seen != own)
            return 0;
        own = own ? own : seen;
    }

    uint8_t reply[4096];
    struct scsi_ports ports;
    const struct outcome outcome =
        device_ask(&drive->device, cdb_vpd(VPD_PORTS, sizeof reply), reply, sizeof reply);
    if (pages_decode_ports(reply, outcome.received, &ports) && ports.target_count > 0)
        return ports.target_count == 1 ? ports.targets[0] : 0;
    if (outcome.kind != OUTCOME_GOOD && outcome_status(&outcome) != STATUS_ILLEGAL)
        explain_outcome(drive, &outcome);
    const bool no_page = outcome_status(&outcome) == STATUS_ILLEGAL ||
                         (outcome.kind == OUTCOME_GOOD && ports.target_count == 0);
    return !no_page || drive->path.identity.multiport ? 0 : own ? own : 1;
}

int move_complete(struct drive *drive, struct destination *to, const char *port_option)
{
    int status = match_registration(drive, to, port_option);
    if (!status && port_compare(&to->port, &drive->path.port) >= PORT_COVERED)
        status = refuse_self(drive, &to->port);
    if (status)
        return status;
    if (!drive->view.has_ports && drive->view.registrations.count != 1)
        journal_notice(&drive->journal, "the drive does not show ports: if the destination is registered "
                                        "already, its key is replaced, and the move back unregisters it");
    to->key = to->key ? to->key : to->found_key ? to->found_key : drive->key;
    to->target_port = to->target_port ? to->target_port : only_target_port(drive);
    if (to->target_port || drive->journal.failure.status)
        return drive->journal.failure.status;
    return journal_fail(&drive->journal, STATUS_USAGE,
                        "the drive has several target ports, and it is not known which one %s uses\n"
                        "Give %s; `tapepr id DRIVE` on the receiving host prints it.",
                        port_text(&to->port).s, port_option);
}

struct destination move_home(struct drive *drive)
{
    const struct pr_registration *holder =
        drive->view.state == STATE_MINE && !drive->supposed ? state_holder(&drive->view) : NULL;
    struct destination home = {drive->path.port, drive->key, drive->path.identity.target_port, drive->key};
    if (holder && holder->port.length)
        home.port = holder->port;
    if (holder && holder->target_port)
        home.target_port = holder->target_port;
    home.target_port = home.target_port ? home.target_port : only_target_port(drive);
    if (!home.target_port)
        home.port.length = 0;
    return home;
}

struct pr_out move_back(const struct drive *drive, const struct destination *to,
                        const struct destination *home)
{
    return (struct pr_out){.action = PR_REGISTER_AND_MOVE,
                           .key = to->key,
                           .action_key = home->key,
                           .persist = change_persists(drive),
                           .unregister = !to->found_key,
                           .target_port = home->target_port,
                           .ports = &home->port,
                           .port_count = 1};
}

int move_check_position(struct drive *drive)
{
    if (!drive->journal.disturbed || drive->path.identity.type != DEVICE_TAPE)
        return STATUS_OK;
    return journal_fail(
        &drive->journal, STATUS_ATTENTION,
        "stopped: the drive reports a reset or a medium change\nGoing on could overwrite the start "
        "of the tape, or another cartridge. Position the tape again, then start over.");
}

bool move_is_holder(const struct drive *drive, const struct destination *to)
{
    const struct view *view = &drive->view;
    const struct pr_registration *holder = state_holder(view);
    if (view->state != STATE_OTHER && view->state != STATE_OTHER_PATH)
        return false;
    if (holder && holder->port.length)
        return port_compare(&holder->port, &to->port) >= PORT_COVERED;
    return !view->readable || view->reservation.key == to->key;
}

static int explain_refusal(struct drive *drive, const struct outcome *outcome, const struct destination *to)
{
    struct journal *journal = &drive->journal;
    /* A drive whose lists are always 24 bytes long may find fault with that first. */
    if (outcome_is_unsupported(outcome) || outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x1a, 0x00)) {
        outcome_fail_as(outcome, journal, STATUS_UNSUPPORTED,
                        state_is_blind(drive)
                            ? "either the drive is not reserved, or it does not support REGISTER AND MOVE"
                            : "the drive does not support REGISTER AND MOVE");
        journal_explain(journal,
                        "Two hosts can share it instead: release it here, then `%s --type "
                        "exclusive-access-registrants-only`, and `tapepr register` on the other.",
                        explain_command(drive, "reserve").s);
        return STATUS_UNSUPPORTED;
    }
    if (outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x00))
        return outcome_fail_as(
            outcome, journal, STATUS_ILLEGAL,
            text_format("the drive does not know the port %s at its target port %u (5/26/00)\n"
                        "Both must be as `tapepr id DRIVE` prints them on the receiving host, which "
                        "must be allowed to see the drive.",
                        port_text(&to->port).s, to->target_port)
                .s);
    return move_check_position(drive) ? STATUS_ATTENTION : change_fail(drive, outcome);
}

int move_send(struct drive *drive, const struct destination *to, bool unregister, bool *moved)
{
    int status = move_check_position(drive);
    if (status)
        return status;
    const enum pr_type type =
        drive->view.reservation.held ? drive->view.reservation.type : PR_EXCLUSIVE_ACCESS;
    const struct outcome outcome = change_send(drive, (struct pr_out){.action = PR_REGISTER_AND_MOVE,
                                                                      .type = type,
                                                                      .key = drive->key,
                                                                      .action_key = to->key,
                                                                      .unregister = unregister,
                                                                      .target_port = to->target_port,
                                                                      .ports = &to->port,
                                                                      .port_count = 1});
    if (change_is_dry(drive))
        return STATUS_OK;
    *moved = outcome.kind == OUTCOME_GOOD || change_is_unsure(&outcome);
    if (!change_may_have_run(drive, &outcome))
        return explain_refusal(drive, &outcome, to);

    status = change_read_back(drive);
    if (status)
        return status;
    const bool took = move_is_holder(drive, to);
    const bool lets_us_in = drive->view.state == STATE_MINE || drive->view.state == STATE_UNKNOWN;
    /* On a blind drive, one probe against one GOOD does not settle it. */
    *moved = !lets_us_in || (state_is_blind(drive) && outcome.kind == OUTCOME_GOOD);
    if (!took && !lets_us_in)
        return journal_fail(&drive->journal, STATUS_CONFLICT, "after the move the drive is %s",
                            explain_state(drive).s);
    status = change_conclude(drive, &outcome, took);
    return status ? status : move_check_position(drive);
}

static int check_holding(struct drive *drive)
{
    const struct view *view = &drive->view;
    if (type_is_all_registrants(view->reservation.type))
        return journal_fail(&drive->journal, STATUS_CONFLICT,
                            "a reservation of type %s cannot be moved: every registrant holds it\n"
                            "The other host need only run `tapepr register`.",
                            type_name(view->reservation.type));
    if (view->state == STATE_MINE && view->path_key != drive->key)
        return explain_registration_conflict(drive);
    if (view->state == STATE_MINE || view->state == STATE_UNKNOWN)
        return STATUS_OK;
    return journal_fail(&drive->journal, STATUS_CONFLICT,
                        "only the holder can move a reservation, and the drive is %s\n%s: %s",
                        explain_state(drive).s, view->state == STATE_FREE ? "First" : "See",
                        explain_command(drive, view->state == STATE_FREE ? "reserve" : "diagnose").s);
}

static struct text way_back(struct drive *drive, const struct destination *to)
{
    const struct destination home = move_home(drive);
    if (!home.port.length) {
        journal_overcome(&drive->journal, "going on");
        journal_notice(&drive->journal, "this path's own port is not known, so the way back cannot be given");
        return (struct text){""};
    }
    const struct pr_out back = move_back(drive, to, &home);
    uint8_t segment[XCOPY_MAX_RETURN];
    drive->return_segment = strdup(text_hex(segment, xcopy_encode_return(&back, 0, segment), "").s);
    return text_format("tapepr move %s --key %s --to %s --to-key %s --target-port %u%s",
                       explain_portable_name(drive).s, key_text(to->key).s, port_text(&home.port).s,
                       key_text(home.key).s, home.target_port, back.unregister ? " --unregister" : "");
}

int move_command(struct drive *drive, struct destination to, bool unregister)
{
    int status = state_know(drive);
    status = status ? status : check_holding(drive);
    status = status ? status : change_prepare(drive, PR_NO_TYPE);
    status = status ? status : move_complete(drive, &to, "--target-port");
    if (status)
        return status;
    if (to.found_key && to.found_key != to.key)
        journal_notice(&drive->journal, "the destination's key %s is replaced", key_text(to.found_key).s);

    const struct text back = way_back(drive, &to);
    bool moved = false;
    status = move_send(drive, &to, unregister, &moved);
    status = status ? status : change_check_flag(drive);
    if (status && moved && back.s[0])
        journal_explain(&drive->journal, "The reservation %s moved. To move it back, on the host of %s: %s",
                        move_is_holder(drive, &to) ? "has" : "may have", port_text(&to.port).s, back.s);
    if (status)
        return status;
    if (state_is_blind(drive) && !change_is_dry(drive))
        journal_notice(&drive->journal,
                       "%s: this path is shut out now, but the new holder could not be read back",
                       explain_blind);
    /* Our own key would name us, not the destination. */
    const struct naming naming =
        naming_find(&drive->session->names, to.key == drive->key ? 0 : to.key, &to.port);
    drive_done(drive, "moved to %s%sport %s at target port %u, under key %s", naming.name,
               naming.name[0] ? ", " : "", port_text(&to.port).s, to.target_port, key_text(to.key).s);
    return back.s[0] ? drive_done(drive, "To move it back, on that host:\n  %s", back.s) : STATUS_OK;
}
