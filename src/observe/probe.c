#include "observe/probe.h"

#include <scsi/sg_lib.h>

#include "host/adapter.h"
#include "rules/quirks.h"
#include "wire/pr_out.h"

static bool fail_probe(const struct observer *observer, const struct outcome *outcome, struct failure *why)
{
    return outcome_is_unknown_opcode(outcome) ? outcome_fail(outcome, why)
                                              : observer_fail(observer, outcome, why);
}

bool probe_access(struct observer *observer, enum probes probes, enum access *access, struct failure *why)
{
    const bool all = probes == PROBE_ALL;
    const struct {
        bool wanted;
        struct question question;
        size_t size;
        enum access if_good;
    } ladder[] = {
        {all || probes == PROBE_UNIT_READY, cdb_test_unit_ready(), 0, ACCESS_NOT_REFUSED},
        {all && observer->path.identity.type == DEVICE_TAPE, cdb_read_position(), 20, ACCESS_READS_POSITION},
        {all || probes == PROBE_READ_BUFFER, cdb_read_buffer_descriptor(), 4, ACCESS_READS_BUFFER},
        {all, cdb_mode_sense(20), 20, ACCESS_NOT_REFUSED},
    };
    struct outcome outcome = {0};
    *access = ACCESS_NOT_REFUSED;
    for (size_t i = 0; i < COUNT_OF(ladder) && *access == ACCESS_NOT_REFUSED; i++) {
        uint8_t reply[20];
        if (!ladder[i].wanted)
            continue;
        outcome =
            device_ask(&observer->device, ladder[i].question, ladder[i].size ? reply : NULL, ladder[i].size);
        if (ladder[i].if_good == ACCESS_READS_BUFFER)
            observer->support.lacks_read_buffer = outcome_is_unsupported(&outcome);
        if (outcome.kind == OUTCOME_GOOD)
            *access = ladder[i].if_good;
        else if (outcome.kind == OUTCOME_CONFLICT)
            *access = ACCESS_REFUSED;
        else if (outcome.kind != OUTCOME_SENSE || outcome_is_attention(&outcome) ||
                 outcome_is_unsure(&outcome))
            return fail_probe(observer, &outcome, why);
    }
    /* A device that did not carry out even the last resort has shown nothing. */
    return !all || outcome.kind != OUTCOME_SENSE || fail_probe(observer, &outcome, why);
}

static bool is_suspect(const struct observer *observer, const struct pr_registration *entry)
{
    const bool has_our_key = entry->key == observer->key || entry->key == observer->machine->old_key;
    return standing_is_other_login(&observer->path, entry) ||
           (has_our_key && port_compare(&entry->port, &observer->path.port) == PORT_DIFFERENT &&
            !adapter_is_local(&entry->port));
}

bool probe_has_suspects(const struct observer *observer, const struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++)
        if (is_suspect(observer, &snapshot->registrations.list[i]))
            return true;
    return false;
}

/* What the answer to a RELEASE that does not match says of the key in it (SPC-4 5.13.11.3). */
enum claim { CLAIM_REFUSED, CLAIM_REGISTRANT, CLAIM_HOLDER, CLAIM_CANNOT_ASK, CLAIM_CHANGED, CLAIM_FAILED };

struct search {
    struct observer *observer;
    const struct snapshot *snapshot;
    bool doubt;
    struct question (*release)(uint64_t key, enum pr_type held);
    uint64_t key; /* that was found */
    struct failure *why;
};

static enum claim offer_key(const struct search *search, uint64_t key)
{
    const struct question question = search->release(key, search->snapshot->reservation.type);
    const struct outcome outcome = device_ask(&search->observer->device, question, NULL, 0);
    if (outcome.kind == OUTCOME_GOOD)
        return CLAIM_REGISTRANT;
    if (outcome_is_invalid_release(&outcome))
        return CLAIM_HOLDER;
    if (outcome_is_refusal(&outcome))
        return CLAIM_REFUSED;
    if (outcome_status(&outcome) == STATUS_ILLEGAL)
        return CLAIM_CANNOT_ASK;
    fail_probe(search->observer, &outcome, search->why);
    return CLAIM_FAILED;
}

static bool may_be_ours(const struct search *search, uint64_t key)
{
    const struct snapshot *snapshot = search->snapshot;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (entry->key == key && (standing_owns(snapshot, &search->observer->path, entry) != NO ||
                                  is_suspect(search->observer, entry)))
            return true;
    }
    return search->doubt || snapshot->damaged;
}

/* The likeliest keys come first: the holder's, ours, the old one, and then those of the list. */
static uint64_t candidate(const struct search *search, size_t index)
{
    const uint64_t first[] = {search->snapshot->reservation.key, search->observer->key,
                              search->observer->machine->old_key};
    return index < COUNT_OF(first) ? first[index]
                                   : search->snapshot->registrations.list[index - COUNT_OF(first)].key;
}

static enum claim search_keys(struct search *search)
{
    const struct snapshot *snapshot = search->snapshot;
    enum claim claim = CLAIM_REFUSED;
    for (size_t i = 0; i < 3 + snapshot->registrations.count && claim == CLAIM_REFUSED; i++) {
        size_t earlier = 0;
        search->key = candidate(search, i);
        while (candidate(search, earlier) != search->key)
            earlier++;
        if (search->key && earlier == i && may_be_ours(search, search->key))
            claim = offer_key(search, search->key);
    }
    const bool only_key =
        snapshot->listed && snapshot_count_key(snapshot, search->key) == snapshot->registrations.count;
    if (claim != CLAIM_REGISTRANT || only_key)
        return claim;
    const enum claim control = offer_key(search, quirk_lio_control_key(search->key));
    if (control != CLAIM_REFUSED)
        search->key = 0;
    return control == CLAIM_FAILED ? CLAIM_FAILED : claim;
}

/* See pr_out_release_of_other_type for why the node must be ours alone, and the reservation be read again. */
static enum claim search_exclusively(struct search *search)
{
    enum claim claim = CLAIM_CANNOT_ASK;
    search->release = pr_out_release_of_other_type;
    if (observer_reopen(search->observer, OPEN_EXCLUSIVE, &(struct failure){0})) {
        const enum reading reading = read_whether_unchanged(search->observer, search->snapshot, search->why);
        claim = reading == READ_DONE      ? search_keys(search)
                : reading == READ_CHANGED ? CLAIM_CHANGED
                                          : CLAIM_FAILED;
    }
    /* A command that hangs keeps the node, so it may not open again; the first failure is then the cause. */
    return observer_reopen(search->observer, OPEN_SHARED, search->why) ? claim : CLAIM_FAILED;
}

/* The holder of a reservation gets as far as the invalid key. The control shows that others do not. */
static bool passes_as_mover(const struct search *search)
{
    struct device *device = &search->observer->device;
    const struct pr_reservation *reservation = &search->snapshot->reservation;
    const uint64_t key = reservation->key ? reservation->key : search->observer->key;
    const struct outcome outcome = device_ask(device, pr_out_move_to_nobody(key, reservation->type), NULL, 0);
    if (!outcome_has_sense(&outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x00))
        return false;
    const struct question control = pr_out_move_to_nobody(quirk_lio_control_key(key), reservation->type);
    return device_ask(device, control, NULL, 0).kind == OUTCOME_CONFLICT;
}

static bool holds_although_refused(const struct search *search, enum access access)
{
    const struct snapshot *snapshot = search->snapshot;
    const struct observer *observer = search->observer;
    const bool is_let_through = access != ACCESS_NOT_REFUSED ||
                                quirk_mhvtl_has_no_strong_probe(&observer->path.identity, &observer->support);
    return (is_let_through && standing_shows_in_access(snapshot->reservation.type) &&
            quirk_lio_refuses_holders_release(snapshot, &observer->path)) ||
           passes_as_mover(search);
}

enum reading probe_keys(struct observer *observer, const struct snapshot *snapshot, enum access access,
                        bool doubt, struct standing *standing, struct failure *why)
{
    const enum pr_type type = snapshot->reservation.type;
    struct search search = {observer, snapshot, doubt, pr_out_mismatched_release, 0, why};
    /*
     * With no reservation there is no type to miss, and mhvtl refuses any but 3, so that needs the other
     * form.
     */
    enum claim claim = snapshot->reservation.held ? search_keys(&search) : CLAIM_CANNOT_ASK;
    if (claim == CLAIM_CANNOT_ASK && standing->holds == MAYBE && access == ACCESS_READS_BUFFER &&
        type == PR_EXCLUSIVE_ACCESS) {
        /* Only the holder may read the buffer. LIO is the exception, and it would have taken the question. */
        *standing = (struct standing){.registered = YES, .holds = YES};
        return READ_DONE;
    }
    if (claim == CLAIM_CANNOT_ASK)
        claim = search_exclusively(&search);

    if (claim == CLAIM_HOLDER || claim == CLAIM_REGISTRANT) {
        const bool holds = claim == CLAIM_HOLDER || type_is_all_registrants(type);
        *standing = (struct standing){YES, holds ? YES : NO, search.key, standing->shut_out};
    } else if (claim == CLAIM_REFUSED && standing->holds != YES) {
        const bool holds = standing->holds == MAYBE && holds_although_refused(&search, access);
        *standing = (struct standing){holds ? YES : NO, holds ? YES : NO, 0, standing->shut_out};
    }
    return claim == CLAIM_FAILED ? READ_FAILED : claim == CLAIM_CHANGED ? READ_CHANGED : READ_DONE;
}
