#include "observe/reading.h"

#include <stdlib.h>

#include "host/adapter.h"
#include "rules/lists.h"
#include "rules/quirks.h"
#include "rules/standing.h"
#include "wire/pr_out.h"

enum { FIRST_BUFFER = 8192, LAST_BUFFER = 0xfffc, ROUNDS = 3 };

struct reply {
    uint8_t *bytes;
    uint16_t size;
    size_t length;
};

static enum reading ask(struct observer *observer, enum pr_in_action action, struct reply *reply,
                        struct failure *why)
{
    struct support *support = &observer->support;
    if (support->pr_in == NO)
        return READ_UNSUPPORTED;
    const struct outcome outcome =
        device_ask(&observer->device, cdb_pr_in(action, reply->size), reply->bytes, reply->size);
    reply->length = action == PR_REPORT_CAPABILITIES
                        ? outcome.received
                        : pr_in_own_length(reply->bytes, outcome.received, reply->size);
    if (outcome.kind == OUTCOME_GOOD) {
        support->pr_in = support->pr_out = YES;
        return READ_DONE;
    }
    if (outcome.kind == OUTCOME_CONFLICT)
        return READ_LEGACY;
    if (outcome_is_unsupported(&outcome)) {
        /* READ FULL STATUS does not decide: some drives call an unknown action an unknown opcode. */
        if (support->pr_in == MAYBE && action != PR_READ_FULL_STATUS &&
            (outcome_is_unknown_opcode(&outcome) || action != PR_REPORT_CAPABILITIES))
            support->pr_in = NO;
        return READ_UNSUPPORTED;
    }
    observer_fail(observer, &outcome, why);
    return READ_FAILED;
}

static enum reading malformed(enum pr_in_action action, struct failure *why)
{
    fail(why, STATUS_MALFORMED, "%s: the reply is malformed\n--verbose shows its bytes.",
         cdb_pr_in(action, 0).cdb.name);
    return READ_FAILED;
}

/* `list` and `quality` are set only with READ_DONE. The caller frees or keeps the list. */
static enum reading read_list(struct observer *observer, enum pr_in_action action, struct snapshot *snapshot,
                              struct pr_registrations *list, enum reply_quality *quality)
{
    uint8_t first[FIRST_BUFFER], *larger = NULL;
    struct reply reply = {first, sizeof first, 0};
    enum reading reading = ask(observer, action, &reply, &snapshot->failure);
    if (reading == READ_DONE && pr_in_may_be_cut(first, reply.length, sizeof first) &&
        (larger = malloc(LAST_BUFFER))) {
        reply = (struct reply){larger, LAST_BUFFER, 0};
        reading = ask(observer, action, &reply, &snapshot->failure);
    }
    if (reading == READ_DONE && action == PR_READ_KEYS)
        *quality = pr_in_decode_keys(reply.bytes, reply.length, &snapshot->generation, list);
    else if (reading == READ_DONE)
        *quality = pr_in_decode_full_status(reply.bytes, reply.length, &snapshot->generation, list,
                                            &snapshot->reservation);
    free(larger);
    return reading;
}

enum reading read_keys(struct observer *observer, struct snapshot *snapshot)
{
    struct pr_registrations list;
    enum reply_quality quality;
    const enum reading reading = read_list(observer, PR_READ_KEYS, snapshot, &list, &quality);
    if (reading != READ_DONE)
        return reading;
    snapshot->registrations = lists_keep(list);
    snapshot->listed = quality != REPLY_USELESS;
    snapshot->damaged = quality != REPLY_WHOLE;
    return snapshot->listed ? READ_DONE : malformed(PR_READ_KEYS, &snapshot->failure);
}

enum reading read_reservation(struct observer *observer, struct snapshot *snapshot)
{
    uint8_t bytes[64];
    struct reply reply = {bytes, sizeof bytes, 0};
    const enum reading reading = ask(observer, PR_READ_RESERVATION, &reply, &snapshot->failure);
    snapshot->readable =
        reading == READ_DONE &&
        pr_in_decode_reservation(bytes, reply.length, &snapshot->generation, &snapshot->reservation);
    return reading != READ_DONE || snapshot->readable ? reading
                                                      : malformed(PR_READ_RESERVATION, &snapshot->failure);
}

/* Once an entry of this host's has shown the quirk, it is allowed for in every later reading too. */
static struct snapshot with_keys_as_sent(struct observer *observer, const struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        observer->support.reverses_keys |=
            quirk_target_reverses_keys(entry->key, observer->key) &&
            (standing_owns(snapshot, &observer->path, entry) == YES || adapter_is_local(&entry->port));
    }
    return observer->support.reverses_keys ? quirk_unreverse_keys(*snapshot) : *snapshot;
}

enum reading read_whether_unchanged(struct observer *observer, const struct snapshot *snapshot,
                                    struct failure *why)
{
    struct snapshot again = {0};
    const enum reading reading = read_reservation(observer, &again);
    if (reading == READ_FAILED) {
        fail_with(why, &again.failure);
        return READ_FAILED;
    }
    again = with_keys_as_sent(observer, &again);
    return reading == READ_DONE && again.generation == snapshot->generation &&
                   again.reservation.key == snapshot->reservation.key &&
                   again.reservation.type == snapshot->reservation.type
               ? READ_DONE
               : READ_CHANGED;
}

bool read_whether_legacy(struct observer *observer)
{
    uint8_t reply[8];
    const struct outcome outcome =
        observer->support.pr_in == NO
            ? device_ask(&observer->device, pr_out_without_list(), NULL, 0)
            : device_ask(&observer->device, cdb_pr_in(PR_READ_RESERVATION, sizeof reply), reply,
                         sizeof reply);
    return outcome.kind == OUTCOME_CONFLICT;
}

void read_begin(struct device *device)
{
    device_begin(device, cdb_pr_in(PR_READ_FULL_STATUS, FIRST_BUFFER), FIRST_BUFFER);
}

static enum reading read_keys_and_reservation(struct observer *observer, bool briefly,
                                              struct snapshot *snapshot)
{
    for (int round = 1;; round++) {
        enum reading reading = read_keys(observer, snapshot);
        const uint32_t generation = snapshot->generation;
        if (reading == READ_DONE && briefly && !snapshot->damaged && snapshot->registrations.count == 0)
            snapshot->readable = true; /* without a registration there is no reservation */
        else if (reading == READ_DONE)
            reading = read_reservation(observer, snapshot);
        if (reading != READ_DONE || generation == snapshot->generation)
            return reading;
        snapshot->damaged = true;
        if (round == ROUNDS)
            return reading;
    }
}

/* READ KEYS says who is registered; each entry of a damaged full status that it bears out adds its port. */
static struct pr_registrations merge(const struct snapshot *snapshot, const struct pr_registrations *full)
{
    struct pr_registrations list = {0};
    for (size_t i = 0; i < snapshot->registrations.count; i++)
        pr_registrations_add(&list, &snapshot->registrations.list[i]);
    for (size_t i = 0; i < full->count; i++) {
        size_t at = 0;
        while (at < list.count && (list.list[at].key != full->list[i].key || list.list[at].port.length))
            at++;
        if (at < list.count)
            list.list[at] = full->list[i];
        else if (snapshot->damaged && !pr_registrations_with_key(&list, full->list[i].key))
            pr_registrations_add(&list, &full->list[i]);
    }
    return list;
}

/* Where a key is on one path alone, the reservation names its entry even without READ FULL STATUS. */
static void mark_holders(struct pr_registrations *list, const struct pr_reservation *reservation)
{
    const bool unique = pr_registrations_with_key(list, reservation->key) == 1;
    for (size_t i = 0; i < list->count; i++) {
        struct pr_registration *entry = &list->list[i];
        entry->holder = reservation->held && (type_is_all_registrants(reservation->type) ||
                                              (entry->key == reservation->key && (unique || entry->holder)));
    }
}

enum reading read_everything(struct observer *observer, bool briefly, struct snapshot *snapshot)
{
    struct support *support = &observer->support;
    struct pr_registrations list = {0};
    enum reply_quality quality = REPLY_USELESS;
    enum reading reading = support->full_status == NO
                               ? READ_UNSUPPORTED
                               : read_list(observer, PR_READ_FULL_STATUS, snapshot, &list, &quality);
    if (reading == READ_LEGACY || reading == READ_FAILED)
        return reading;
    support->full_status = reading == READ_DONE ? YES : NO;

    if (quality == REPLY_WHOLE) {
        snapshot->readable = snapshot->listed = snapshot->has_ports = true;
        snapshot->damaged = false;
    } else {
        const struct pr_registrations full = list;
        reading = read_keys_and_reservation(observer, briefly, snapshot);
        list = merge(snapshot, &full);
        free(full.list);
        snapshot->damaged |= support->full_status == YES;
        if (reading == READ_DONE && snapshot->damaged)
            journal_notice(
                observer->journal,
                "the drive's list of registrations is damaged; what is shown may lack entries or ports");
    }
    mark_holders(&list, &snapshot->reservation);
    snapshot->registrations = lists_keep(list);
    *snapshot = with_keys_as_sent(observer, snapshot);
    return reading;
}

enum reading read_capabilities(struct observer *observer, struct failure *why)
{
    struct support *support = &observer->support;
    if (support->report_capabilities == NO)
        return READ_UNSUPPORTED;
    if (observer->knows_capabilities)
        return READ_DONE;
    uint8_t bytes[8];
    struct reply reply = {bytes, sizeof bytes, 0};
    enum reading reading = ask(observer, PR_REPORT_CAPABILITIES, &reply, why);
    if (reading == READ_DONE && !pr_in_decode_capabilities(bytes, reply.length, &support->capabilities)) {
        journal_notice(observer->journal, "REPORT CAPABILITIES: the reply is malformed, and is not used");
        reading = READ_UNSUPPORTED;
    }
    if (reading == READ_DONE || reading == READ_UNSUPPORTED)
        support->report_capabilities = reading == READ_DONE ? YES : NO;
    observer->knows_capabilities = reading == READ_DONE;
    return reading;
}
