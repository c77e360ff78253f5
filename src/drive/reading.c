#include "drive/reading.h"

#include <stdlib.h>

#include "drive/explain.h"

enum { FIRST_BUFFER = 8192, LAST_BUFFER = 0xfffc, ROUNDS = 3 };

static enum reading ask(struct drive *drive, enum pr_in_action action, uint8_t *reply, uint16_t size,
                        size_t *length)
{
    if (drive->support.pr_in == NO)
        return READ_UNSUPPORTED;
    const struct outcome outcome = device_ask(&drive->device, cdb_pr_in(action, size), reply, size);
    *length = outcome.received;
    if (outcome.kind == OUTCOME_GOOD) {
        drive->support.pr_in = drive->support.pr_out = YES;
        return READ_DONE;
    }
    if (outcome.kind == OUTCOME_CONFLICT)
        return READ_LEGACY;
    if (outcome_is_unsupported(&outcome)) {
        /* READ FULL STATUS does not decide: some drives call an unknown action an unknown opcode. */
        if (drive->support.pr_in == MAYBE && action != PR_READ_FULL_STATUS &&
            (outcome_is_unknown_opcode(&outcome) || action != PR_REPORT_CAPABILITIES))
            drive->support.pr_in = NO;
        return READ_UNSUPPORTED;
    }
    explain_outcome(drive, &outcome);
    return READ_FAILED;
}

static enum reading malformed(struct drive *drive, enum pr_in_action action)
{
    journal_fail(&drive->journal, STATUS_MALFORMED, "%s: the reply is malformed\n--verbose shows its bytes.",
                 cdb_pr_in(action, 0).name);
    return READ_FAILED;
}

/* Into the view. `quality` is set only with READ_DONE. */
static enum reading read_list(struct drive *drive, enum pr_in_action action, enum reply_quality *quality)
{
    struct view *view = &drive->view;
    uint8_t first[FIRST_BUFFER], *larger = NULL;
    size_t length;
    enum reading reading = ask(drive, action, first, sizeof first, &length);
    if (reading == READ_DONE && pr_in_may_be_cut(first, length, sizeof first) &&
        (larger = malloc(LAST_BUFFER)))
        reading = ask(drive, action, larger, LAST_BUFFER, &length);
    if (reading == READ_DONE) {
        const uint8_t *reply = larger ? larger : first;
        free(view->registrations.list);
        *quality = action == PR_READ_KEYS
                       ? pr_in_decode_keys(reply, length, &view->generation, &view->registrations)
                       : pr_in_decode_full_status(reply, length, &view->generation, &view->registrations,
                                                  &view->reservation);
    }
    free(larger);
    return reading;
}

enum reading read_keys(struct drive *drive)
{
    enum reply_quality quality;
    const enum reading reading = read_list(drive, PR_READ_KEYS, &quality);
    if (reading != READ_DONE)
        return reading;
    drive->view.listed = quality != REPLY_USELESS;
    drive->view.damaged = quality != REPLY_WHOLE;
    return drive->view.listed ? READ_DONE : malformed(drive, PR_READ_KEYS);
}

enum reading read_reservation(struct drive *drive)
{
    struct view *view = &drive->view;
    uint8_t reply[64];
    size_t length;
    const enum reading reading = ask(drive, PR_READ_RESERVATION, reply, sizeof reply, &length);
    view->readable = reading == READ_DONE &&
                     pr_in_decode_reservation(reply, length, &view->generation, &view->reservation);
    return reading != READ_DONE || view->readable ? reading : malformed(drive, PR_READ_RESERVATION);
}

static enum reading read_keys_and_reservation(struct drive *drive)
{
    struct view *view = &drive->view;
    for (int round = 1;; round++) {
        enum reading reading = read_keys(drive);
        const uint32_t generation = view->generation;
        if (reading == READ_DONE)
            reading = read_reservation(drive);
        if (reading != READ_DONE || generation == view->generation)
            return reading;
        view->damaged = true;
        if (round == ROUNDS)
            return reading;
    }
}

/* READ KEYS says who is registered; each entry of a damaged full status that it bears out adds its port. */
static void merge_ports(struct view *view, struct pr_registrations *full)
{
    for (size_t i = 0; i < full->count; i++) {
        size_t at = 0;
        while (at < view->registrations.count && (view->registrations.list[at].key != full->list[i].key ||
                                                  view->registrations.list[at].port.length))
            at++;
        if (at < view->registrations.count)
            view->registrations.list[at] = full->list[i];
        else if (view->damaged && !pr_registrations_with_key(&view->registrations, full->list[i].key))
            pr_registrations_add(&view->registrations, &full->list[i]);
    }
    view->damaged = true;
}

/* Where a key is on one path alone, the reservation names its entry even without READ FULL STATUS. */
static void mark_holders(struct view *view)
{
    const struct pr_reservation *reservation = &view->reservation;
    const bool unique = pr_registrations_with_key(&view->registrations, reservation->key) == 1;
    for (size_t i = 0; i < view->registrations.count; i++) {
        struct pr_registration *entry = &view->registrations.list[i];
        entry->holder = reservation->held && (type_is_all_registrants(reservation->type) ||
                                              (entry->key == reservation->key && (unique || entry->holder)));
    }
}

enum reading read_everything(struct drive *drive)
{
    struct view *view = &drive->view;
    enum reply_quality quality = REPLY_USELESS;
    enum reading reading =
        drive->support.full_status == NO ? READ_UNSUPPORTED : read_list(drive, PR_READ_FULL_STATUS, &quality);
    if (reading == READ_LEGACY || reading == READ_FAILED)
        return reading;
    drive->support.full_status = reading == READ_DONE ? YES : NO;

    if (quality == REPLY_WHOLE) {
        view->readable = view->listed = view->has_ports = true;
    } else {
        struct pr_registrations full = view->registrations;
        view->registrations = (struct pr_registrations){0};
        reading = read_keys_and_reservation(drive);
        if (reading == READ_DONE && drive->support.full_status == YES)
            merge_ports(view, &full);
        free(full.list);
        if (reading == READ_DONE && view->damaged)
            journal_notice(&drive->journal,
                           "the drive's list of registrations is damaged; what is shown may lack "
                           "entries or ports");
    }
    mark_holders(view);
    return reading;
}

enum reading read_capabilities(struct drive *drive)
{
    struct support *support = &drive->support;
    if (support->report_capabilities == NO)
        return READ_UNSUPPORTED;
    if (support->capabilities_fresh)
        return READ_DONE;
    uint8_t reply[8];
    size_t length;
    enum reading reading = ask(drive, PR_REPORT_CAPABILITIES, reply, sizeof reply, &length);
    if (reading == READ_DONE && !pr_in_decode_capabilities(reply, length, &support->capabilities)) {
        journal_notice(&drive->journal, "REPORT CAPABILITIES: the reply is malformed, and is not used");
        reading = READ_UNSUPPORTED;
    }
    if (reading == READ_DONE || reading == READ_UNSUPPORTED)
        support->report_capabilities = reading == READ_DONE ? YES : NO;
    support->capabilities_fresh = reading == READ_DONE;
    return reading;
}

int reading_status(const struct drive *drive, enum reading reading)
{
    return reading == READ_FAILED ? drive->journal.failure.status : STATUS_OK;
}
