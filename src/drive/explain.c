#include "drive/explain.h"

#include <scsi/sg_lib.h>

#include "drive/state.h"
#include "host/naming.h"
#include "wire/key.h"

const char explain_blind[] = "the drive has no PERSISTENT RESERVE IN";

struct text explain_command_on(const struct drive *drive, const struct path *path, const char *command)
{
    struct text text = text_format("tapepr %s %s", command, path_name(path));
    if (drive->key && drive->key != naming_own_key())
        text_append(&text, " --key %s", key_text(drive->key).s);
    if (!path_is_tape_or_changer(path) && !text_after(command, "status") && !text_after(command, "diagnose"))
        text_append(&text, " --any-device");
    return text;
}

struct text explain_command(const struct drive *drive, const char *command)
{
    return explain_command_on(drive, &drive->path, command);
}

struct text explain_portable_name(const struct drive *drive)
{
    const char *serial = drive->path.identity.serial;
    const bool usable = serial[0] && serial[0] != '-' && serial[0] != '/' && serial[0] != '.';
    struct text name = text_quote(usable ? serial : "DRIVE");
    if (!path_is_tape_or_changer(&drive->path))
        text_append(&name, " --any-device");
    return name;
}

struct text explain_registration(const struct drive *drive, const struct pr_registration *entry)
{
    return naming_text(&drive->session->names, entry->key, &entry->port);
}

struct text explain_holder(const struct drive *drive)
{
    enum { SHOWN = 4 };
    const struct view *view = &drive->view;
    const struct pr_registration *holder = state_holder(view);
    if (!view->readable)
        return text_format("another path or host (%s, so it does not say which)", explain_blind);
    if (holder && holder->port.length && view->state == STATE_OTHER && holder->key == drive->key &&
        !naming_find(&drive->session->names, 0, &holder->port).name[0])
        return text_format("another host or a copy manager (under our key %s, port %s)",
                           key_text(holder->key).s, port_text(&holder->port).s);
    if (!type_is_all_registrants(view->reservation.type))
        return naming_text(&drive->session->names, view->reservation.key, holder ? &holder->port : NULL);

    struct text text = text_format("every registrant");
    for (size_t i = 0; i < view->registrations.count && i < SHOWN; i++)
        text_append(&text, "%s %s", i ? "," : ":",
                    explain_registration(drive, &view->registrations.list[i]).s);
    if (view->registrations.count > SHOWN)
        text_append(&text, " and %zu more", view->registrations.count - SHOWN);
    return text;
}

struct text explain_state(const struct drive *drive)
{
    const struct view *view = &drive->view;
    const struct text type =
        view->readable ? text_format(" (%s)", type_text(view->reservation.type).s) : (struct text){""};
    switch (view->state) {
    case STATE_FREE:
        return text_format("not reserved");
    case STATE_MINE:
        return text_format("reserved%s by this path%s%s", type.s, view->readable ? ", as " : "",
                           view->readable ? explain_holder(drive).s : "");
    case STATE_OTHER_PATH:
        if (!view->readable)
            return text_format("reserved by this host through another path");
        return text_format("reserved%s by this host through another path or an earlier login, as %s", type.s,
                           explain_holder(drive).s);
    case STATE_OTHER:
        return text_format("reserved%s by %s", type.s, explain_holder(drive).s);
    case STATE_LEGACY_MINE:
        return text_format("under a legacy RESERVE(6) or (10) that this path holds");
    case STATE_LEGACY_OTHER:
        return text_format(
            "under a legacy RESERVE(6) or (10) of another path or host, which the drive does not name");
    default:
        break;
    }
    if (view->fresh && state_is_blind(drive))
        return text_format("either free or reserved by this path: %s, so the two look alike", explain_blind);
    return text_format("in a state that could not be read");
}

bool explain_is_ended_login(struct drive *drive)
{
    const struct pr_registration *holder = state_holder(&drive->view);
    if (!holder || port_protocol(&holder->port) != PROTOCOL_ISCSI)
        return false;
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < paths.count; i++)
        if (port_compare(&holder->port, &paths.list[i].port) >= PORT_COVERED)
            return false;
    return true;
}

static void advise_other_path(struct drive *drive)
{
    const struct path *holding = state_holding_path(drive);
    if (holding)
        journal_explain(&drive->journal, "That path is %s. Use it, or see what to do with: %s", holding->sg,
                        explain_command(drive, "diagnose").s);
    else
        journal_explain(&drive->journal, "%sTo see how to get the drive back: %s",
                        explain_is_ended_login(drive) ? "That iSCSI login has ended. " : "",
                        explain_command(drive, "diagnose").s);
}

static void advise_other(struct drive *drive)
{
    const struct view *view = &drive->view;
    if (view->has_access)
        journal_explain(&drive->journal, "This path shares it as a registrant. To stop sharing: %s",
                        explain_command(drive, "unregister").s);
    else if (type_admits_registrants(view->reservation.type))
        journal_explain(&drive->journal,
                        "Under this type every registrant has access. To share the drive: %s",
                        explain_command(drive, "register").s);
    if (view->readable && view->reservation.key == drive->key)
        journal_explain(&drive->journal, "That key is ours too, but this path is not the holder.");
    journal_explain(&drive->journal, "To see whether the holder is at work, and how to free the drive: %s",
                    explain_command(drive, "diagnose").s);
}

int explain_registration_conflict(struct drive *drive)
{
    const struct view *view = &drive->view;
    struct journal *journal = &drive->journal;
    if (view->registered == YES && view->path_key != drive->key) {
        const struct text key = key_text(view->path_key);
        return journal_fail(
            journal, STATUS_CONFLICT,
            "reservation conflict: this path %s under another key, that of %s\n"
            "It may be another program's. To act as that program, give --key %s; to take over from "
            "it, --old-key %s or --force (with register, reserve, release or unregister).",
            view->state == STATE_MINE ? "holds the drive" : "is registered",
            naming_text(&drive->session->names, view->path_key, NULL).s, key.s, key.s);
    }
    if (view->state == STATE_MINE)
        return journal_fail(
            journal, STATUS_CONFLICT,
            "reservation conflict: this path holds the drive already, as %s\nTo change the type, "
            "first: %s",
            type_text(view->reservation.type).s, explain_command(drive, "release").s);
    if (!view->readable)
        return journal_fail(journal, STATUS_CONFLICT,
                            "reservation conflict: this path is not registered under %s, and %s to say more\n"
                            "If it has another key, give that with --key or --old-key.",
                            key_text(drive->key).s, explain_blind);
    return journal_fail(journal, STATUS_CONFLICT,
                        "reservation conflict: %s\nThe drive is not reserved now. Try again, or see: %s",
                        view->registered == NO ? "this path is not registered"
                                               : "another host acted at the same time",
                        explain_command(drive, "status").s);
}

int explain_conflict(struct drive *drive)
{
    const enum state state = drive->view.state;
    if (drive->journal.failure.status)
        return STATUS_CONFLICT;
    if (state == STATE_FREE || state == STATE_MINE || state == STATE_UNKNOWN)
        return explain_registration_conflict(drive);
    journal_fail(&drive->journal, STATUS_CONFLICT, "reservation conflict: the drive is %s",
                 explain_state(drive).s);
    if (state == STATE_OTHER_PATH)
        advise_other_path(drive);
    else if (state == STATE_OTHER)
        advise_other(drive);
    else
        journal_explain(&drive->journal,
                        "No persistent reservation command can end that. To see what can: %s",
                        explain_command(drive, "diagnose").s);
    return STATUS_CONFLICT;
}

int explain_outcome(struct drive *drive, const struct outcome *outcome)
{
    struct text message = outcome_text(outcome);
    if (outcome_is_unknown_opcode(outcome) && drive->support.pr_out != YES) {
        message = text_format("this %s does not support persistent reservations", path_kind(&drive->path).s);
    } else if (outcome_has_sense(outcome, SPC_SK_DATA_PROTECT, 0x44, 0x01)) {
        drive->view.lost = true;
        message =
            text_format("the drive has lost its reservation information, and refuses nearly everything\n"
                        "Once no other host is using it: %s",
                        explain_command(drive, "replace-lost").s);
    } else if (outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x55, 0x04)) {
        message =
            text_format("the drive's table of registrations is full (5/55/04)\n"
                        "Only a path that is registered already can make room. `%s` lists them; on the host "
                        "of one, run: tapepr recover %s --registrations",
                        explain_command(drive, "status").s, explain_portable_name(drive).s);
    } else if (outcome_is_attention(outcome)) {
        message = text_format("%s: unit attentions without end, the last being %s", outcome->command,
                              sense_text(&outcome->sense).s);
    }
    return outcome_fail_as(outcome, &drive->journal, outcome_status(outcome), message.s);
}

int explain_no_effect(struct drive *drive, const char *command)
{
    return journal_fail(&drive->journal, STATUS_NO_EFFECT,
                        "the drive answered GOOD to %s, but did not carry it out", command);
}

void explain_leftover(struct drive *drive)
{
    const struct view *view = &drive->view;
    drive->left_something = true;
    const bool sure = view->fresh && view->registered == YES;
    const bool reserved = sure ? view->state == STATE_MINE : drive->debt.reservation;
    /* `release` refuses while another holds the drive. */
    const bool other = view->fresh && (view->state == STATE_OTHER || view->state == STATE_OTHER_PATH);
    journal_explain(&drive->journal, "%s%s: this path's %s under key %s. To remove it: %s",
                    drive->in_doubt ? "The command may still take effect. " : "",
                    sure ? "Left on the drive" : "May be left on the drive",
                    reserved ? "reservation and registration" : "registration", key_text(drive->key).s,
                    explain_command(drive, reserved && !other ? "release" : "unregister").s);
    if (drive->journal.failure.status == STATUS_NO_DEVICE)
        journal_explain(&drive->journal, "If this path does not come back, on any host: tapepr diagnose %s",
                        text_quote(drive->path.identity.serial).s);
}
