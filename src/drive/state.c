#include "drive/state.h"

#include <string.h>

#include "drive/explain.h"
#include "drive/probe.h"
#include "drive/reading.h"
#include "host/adapter.h"

/* A probe and the reading before it may straddle somebody's change. Then the look starts over. */
enum { CHANGED_MEANWHILE = -1, ROUNDS = 5 };

bool state_is_blind(const struct drive *drive)
{
    return drive->support.pr_in == NO;
}

bool state_is_legacy(enum state state)
{
    return state == STATE_LEGACY_MINE || state == STATE_LEGACY_OTHER;
}

enum answer state_is_own(const struct path *path, const struct pr_registration *entry)
{
    const bool ports_known = entry->target_port && path->identity.target_port;
    if (ports_known && entry->target_port != path->identity.target_port)
        return NO;
    /* Behind a bridge, the drive sees the bridge's port. */
    if (!entry->port.length || port_protocol(&entry->port) != port_protocol(&path->port))
        return MAYBE;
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
    const bool one_port = ports_known || entry->all_target_ports || !path->identity.multiport;
    return one_port && !port_is_bare(&entry->port) ? YES : MAYBE;
}

bool state_is_local(const struct drive *drive, const struct pr_registration *entry)
{
    return entry->port.length && (port_compare(&entry->port, &drive->path.port) != PORT_DIFFERENT ||
                                  adapter_is_local(&entry->port));
}

const struct pr_registration *state_holder(const struct view *view)
{
    for (size_t i = 0; i < view->registrations.count && !type_is_all_registrants(view->reservation.type); i++)
        if (view->registrations.list[i].holder)
            return &view->registrations.list[i];
    return NULL;
}

const struct path *state_holding_path(struct drive *drive)
{
    const struct view *view = &drive->view;
    const struct pr_registration *holder = state_holder(view);
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        enum answer holds = holder ? state_is_own(path, holder) : MAYBE;
        struct device aside;
        struct outcome outcome;
        if (holds == MAYBE && drive_open_aside(drive, path, &aside)) {
            holds = view->readable ? probe_holding(drive, &aside, &outcome)
                                   : probe_access(drive, &aside, &outcome);
            device_close(&aside);
        }
        if (holds == YES && strcmp(path->address, drive->path.address) != 0)
            return path;
    }
    return NULL;
}

static void find_own_registration(struct drive *drive)
{
    struct view *view = &drive->view;
    view->registered = view->listed && !view->damaged ? NO : MAYBE;
    for (size_t i = 0; i < view->registrations.count && view->registered != YES; i++) {
        const enum answer own = state_is_own(&drive->path, &view->registrations.list[i]);
        if (own != NO)
            view->registered = own;
        if (own == YES)
            view->path_key = view->registrations.list[i].key;
    }
}

static bool held_by_this_host(struct drive *drive)
{
    const struct view *view = &drive->view;
    bool ports_known = false;
    for (size_t i = 0; i < view->registrations.count; i++) {
        const struct pr_registration *entry = &view->registrations.list[i];
        ports_known |= entry->holder && entry->port.length;
        if (entry->holder && state_is_local(drive, entry))
            return true;
    }
    return !ports_known && drive->key && pr_registrations_with_key(&view->registrations, drive->key) &&
           (!view->reservation.key || view->reservation.key == drive->key) && state_holding_path(drive);
}

static int cannot_tell(struct drive *drive)
{
    return journal_fail(
        &drive->journal, STATUS_IN_USE,
        "only %s itself can show whether it holds the drive, and that path is in use\n--probe asks anyway.",
        drive->path.sg);
}

static enum answer holds_by_list(const struct drive *drive)
{
    const struct view *view = &drive->view;
    const struct pr_registration *holder = state_holder(view);
    if (type_is_all_registrants(view->reservation.type))
        return view->registered;
    if (!holder)
        return MAYBE;
    /* Our own ISID is deduced, not read, so it does not rule a login out. */
    if (!drive->detour && port_compare(&holder->port, &drive->path.port) == PORT_OTHER_LOGIN)
        return MAYBE;
    return state_is_own(&drive->path, holder);
}

static int probe_holder(struct drive *drive, enum answer *holds)
{
    struct view *view = &drive->view;
    const struct pr_reservation before = view->reservation;
    const uint32_t generation = view->generation;
    struct outcome outcome;
    *holds = probe_holding(drive, &drive->device, &outcome);
    if (*holds == MAYBE)
        return explain_outcome(drive, &outcome);
    if (*holds == NO)
        return drive->detour ? cannot_tell(drive) : STATUS_OK;

    const enum reading reading = read_reservation(drive);
    if (reading == READ_FAILED)
        return reading_status(drive, reading);
    const bool same = reading == READ_DONE && view->generation == generation && view->reservation.held &&
                      view->reservation.key == before.key && view->reservation.type == before.type;
    return same ? STATUS_OK : CHANGED_MEANWHILE;
}

static int judge_persistent(struct drive *drive)
{
    struct view *view = &drive->view;
    find_own_registration(drive);
    if (!view->reservation.held) {
        view->state = STATE_FREE;
        return STATUS_OK;
    }

    enum answer holds = holds_by_list(drive);
    const bool probed = holds == MAYBE;
    const int status = probed ? probe_holder(drive, &holds) : STATUS_OK;
    if (status)
        return status;
    if (holds == YES && !(probed && drive->detour)) {
        view->state = STATE_MINE;
        if (view->reservation.key) {
            view->registered = YES;
            view->path_key = view->reservation.key;
        }
        return STATUS_OK;
    }

    view->state = holds == YES || held_by_this_host(drive) ? STATE_OTHER_PATH : STATE_OTHER;
    struct outcome outcome;
    if (view->registered == MAYBE && view->reservation.type == PR_EXCLUSIVE_ACCESS_REGISTRANTS &&
        !drive->detour)
        view->has_access = probe_access(drive, &drive->device, &outcome) == YES;
    else
        view->has_access = view->registered == YES && type_admits_registrants(view->reservation.type);
    return STATUS_OK;
}

/* A legacy reservation refuses PERSISTENT RESERVE commands even to its holder, but nothing else. */
static int judge_legacy(struct drive *drive)
{
    struct outcome outcome;
    const enum answer access = probe_access(drive, &drive->device, &outcome);
    if (access == MAYBE)
        return explain_outcome(drive, &outcome);
    if (access == NO && drive->detour)
        return cannot_tell(drive);
    if (access == YES && !state_is_blind(drive)) {
        const enum reading again = read_reservation(drive);
        if (again != READ_LEGACY)
            return again == READ_FAILED ? reading_status(drive, again) : CHANGED_MEANWHILE;
    }
    drive->view.state = access == YES && !drive->detour ? STATE_LEGACY_MINE : STATE_LEGACY_OTHER;
    return STATUS_OK;
}

/* With `hurry`, the REGISTER that follows shows whether there are persistent reservations at all. */
static int judge_blind(struct drive *drive, bool hurry)
{
    struct outcome outcome = {0};
    if (!hurry) {
        const enum answer pr_out = probe_pr_out(&drive->device, &outcome);
        if (outcome.kind == OUTCOME_CONFLICT)
            return judge_legacy(drive);
        if (pr_out == MAYBE)
            return explain_outcome(drive, &outcome);
        drive->support.pr_out = pr_out;
    }
    const struct outcome refusal = outcome;
    const enum answer access = probe_access(drive, &drive->device, &outcome);
    if (drive->support.pr_out == NO && access != NO)
        return explain_outcome(drive, &refusal);
    if (access == MAYBE)
        return explain_outcome(drive, &outcome);
    if (drive->detour)
        return cannot_tell(drive);
    if (access == NO && hurry)
        return CHANGED_MEANWHILE;
    if (access == NO)
        drive->view.state = drive->support.pr_out == NO ? STATE_LEGACY_OTHER
                            : state_holding_path(drive) ? STATE_OTHER_PATH
                                                        : STATE_OTHER;
    return STATUS_OK;
}

static int judge(struct drive *drive, enum reading reading, bool hurry)
{
    if (reading == READ_UNSUPPORTED && !state_is_blind(drive))
        return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                            "the drive refuses READ KEYS or READ RESERVATION");
    const int status = reading == READ_DONE          ? judge_persistent(drive)
                       : reading == READ_LEGACY      ? judge_legacy(drive)
                       : reading == READ_UNSUPPORTED ? judge_blind(drive, hurry)
                                                     : reading_status(drive, reading);
    drive->view.fresh = status == STATUS_OK;
    return status;
}

int state_look(struct drive *drive)
{
    for (int round = 0; round < ROUNDS; round++) {
        drive_forget_view(drive);
        int status = drive_open(drive);
        if (!status)
            status = judge(drive, read_everything(drive), false);
        if (status != CHANGED_MEANWHILE)
            return status;
    }
    drive_forget_view(drive);
    return journal_fail(&drive->journal, STATUS_BUSY, "the reservation keeps changing while it is read");
}

int state_know(struct drive *drive)
{
    return drive->view.fresh ? STATUS_OK : state_look(drive);
}

int state_glance(struct drive *drive)
{
    const struct support *support = &drive->support;
    drive_forget_view(drive);
    int status = drive_open(drive);
    const enum reading reading = status ? READ_FAILED : read_capabilities(drive);
    if (reading == READ_FAILED)
        return status ? status : reading_status(drive, reading);

    /* No bit announces READ FULL STATUS. A drive without these two seldom has it, so it is tried later. */
    const bool modern = support->capabilities.specify_ports || support->capabilities.all_target_ports;
    if (reading == READ_LEGACY || support->full_status == YES || (support->full_status == MAYBE && modern))
        return state_look(drive);
    const enum reading keys = read_keys(drive);
    if (keys == READ_DONE && (drive->view.damaged || drive->view.registrations.count > 0))
        return state_look(drive);
    drive->view.readable = keys == READ_DONE; /* without a registration there is no reservation */
    status = judge(drive, keys, !drive->session->policy.dry_run);
    return status == CHANGED_MEANWHILE ? state_look(drive) : status;
}

int state_confirm(struct drive *drive)
{
    struct view *view = &drive->view;
    if (drive->support.full_status == YES)
        return state_look(drive);
    drive_forget_view(drive);
    const enum reading reading = read_reservation(drive);
    if (reading == READ_FAILED)
        return reading_status(drive, reading);
    if (reading != READ_UNSUPPORTED && view->reservation.key != drive->key)
        return state_look(drive);
    /* On a blind drive the GOOD is all that there is to go by. */
    view->state = STATE_MINE;
    view->registered = YES;
    view->path_key = drive->key;
    return STATUS_OK;
}
