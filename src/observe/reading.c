#include "observe/reading.h"

#include <stdlib.h>

#include "rules/lists.h"
#include "wire/pr_out.h"

enum { FIRST_BUFFER = 8192, LAST_BUFFER = 0xfffc };

struct reply {
    uint8_t *bytes;
    uint16_t size;
    size_t length;
    enum list_answer answer; /* LIST_LACKS_PR_IN stands here for the lack of this one service action */
};

/* Sends one PERSISTENT RESERVE IN, and notes what its answer shows of the drive's support for the command. */
static bool ask(struct observer *observer, enum pr_in_action action, struct reply *reply, struct failure *why)
{
    struct support *support = &observer->support;
    reply->answer = LIST_LACKS_PR_IN;
    if (support->pr_in == NO)
        return true;

    const struct outcome outcome =
        device_ask(&observer->device, cdb_pr_in(action, reply->size), reply->bytes, reply->size);
    reply->length = action == PR_REPORT_CAPABILITIES
                        ? outcome.received
                        : pr_in_own_length(reply->bytes, outcome.received, reply->size);
    if (outcome.kind == OUTCOME_GOOD) {
        support->pr_in = support->pr_out = YES;
        reply->answer = LIST_READ;
    } else if (outcome.kind == OUTCOME_CONFLICT) {
        reply->answer = LIST_CONFLICT;
    } else if (!outcome_is_unsupported(&outcome)) {
        return observer_fail(observer, &outcome, why);
    } else if (support->pr_in == MAYBE && (action == PR_READ_KEYS || action == PR_READ_RESERVATION)) {
        /* Only these two decide, since some drives call a service action that they lack an unknown opcode. */
        support->pr_in = NO;
    }
    return true;
}

static bool fail_malformed(enum pr_in_action action, struct failure *why)
{
    return fail(why, STATUS_MALFORMED, "%s: the reply is malformed\n--verbose shows its bytes.",
                cdb_pr_in(action, 0).cdb.name);
}

/* READ KEYS or READ FULL STATUS. The caller frees the registrations, or has them kept. */
static bool read_registrations(struct observer *observer, enum pr_in_action action, struct list *list,
                               enum reply_quality *quality, struct failure *why)
{
    uint8_t first[FIRST_BUFFER], *larger = NULL;
    struct reply reply = {.bytes = first, .size = sizeof first};
    bool answered = ask(observer, action, &reply, why);
    if (answered && reply.answer == LIST_READ && pr_in_may_be_cut(first, reply.length, sizeof first) &&
        (larger = malloc(LAST_BUFFER))) {
        reply = (struct reply){.bytes = larger, .size = LAST_BUFFER};
        answered = ask(observer, action, &reply, why);
    }

    *list = (struct list){.answer = reply.answer};
    *quality = REPLY_USELESS;
    if (answered && reply.answer == LIST_READ && action == PR_READ_KEYS)
        *quality = pr_in_decode_keys(reply.bytes, reply.length, &list->generation, &list->registrations);
    else if (answered && reply.answer == LIST_READ)
        *quality = pr_in_decode_full_status(reply.bytes, reply.length, &list->generation,
                                            &list->registrations, &list->reservation);
    free(larger);
    return answered;
}

static bool read_reservation(struct observer *observer, struct list *list, struct failure *why)
{
    uint8_t bytes[64];
    struct reply reply = {.bytes = bytes, .size = sizeof bytes};
    if (!ask(observer, PR_READ_RESERVATION, &reply, why))
        return false;
    list->answer = reply.answer;
    return reply.answer != LIST_READ ||
           pr_in_decode_reservation(bytes, reply.length, &list->generation, &list->reservation) ||
           fail_malformed(PR_READ_RESERVATION, why);
}

/*
 * Another host may register between the two commands, and then they carry different generations. They are
 * sent again a few times; after that the keys are marked as damaged, since they may not be those of the
 * reservation.
 */
static bool read_keys_and_reservation(struct observer *observer, struct list *list, struct failure *why)
{
    enum { ROUNDS = 3 };
    for (int round = 1;; round++) {
        enum reply_quality quality;
        if (!read_registrations(observer, PR_READ_KEYS, list, &quality, why))
            return false;
        list->registrations = lists_keep(observer->lists, list->registrations);
        if (list->answer != LIST_READ)
            return true;
        if (quality == REPLY_USELESS)
            return fail_malformed(PR_READ_KEYS, why);

        const uint32_t generation_of_keys = list->generation;
        if (!read_reservation(observer, list, why))
            return false;
        const bool is_torn = list->answer == LIST_READ && list->generation != generation_of_keys;
        list->damaged = quality != REPLY_WHOLE || is_torn;
        if (!is_torn || round == ROUNDS)
            return true;
    }
}

/* READ KEYS says who is registered; each entry of a damaged full status that it bears out adds its port. */
static struct pr_registrations merge(const struct list *keys, const struct pr_registrations *full)
{
    struct pr_registrations list = {0};
    for (size_t i = 0; i < keys->registrations.count; i++)
        pr_registrations_add(&list, &keys->registrations.list[i]);
    for (size_t i = 0; i < full->count; i++) {
        size_t at = 0;
        while (at < list.count && (list.list[at].key != full->list[i].key || list.list[at].port.length))
            at++;
        if (at < list.count)
            list.list[at] = full->list[i];
        else if (keys->damaged && !pr_registrations_with_key(&list, full->list[i].key))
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

/*
 * On a drive without PERSISTENT RESERVE IN, a REGISTER that lacks its parameter list stands in for it. That
 * changes nothing, and is refused as malformed unless the opcode is unknown too or a legacy reservation is
 * there.
 */
static bool ask_pr_out_instead(struct observer *observer, struct list *list, struct failure *why)
{
    const struct outcome outcome = device_ask(&observer->device, pr_out_without_list(), NULL, 0);
    if (outcome.kind == OUTCOME_CONFLICT) {
        *list = (struct list){.answer = LIST_CONFLICT};
        return true;
    }
    const bool has_pr_out = !outcome_is_unknown_opcode(&outcome);
    if (has_pr_out && outcome.kind != OUTCOME_GOOD && outcome_status(&outcome) != STATUS_ILLEGAL)
        return observer_fail(observer, &outcome, why);
    observer->support.pr_out = has_pr_out ? YES : NO;
    *list = (struct list){.answer = has_pr_out ? LIST_LACKS_PR_IN : LIST_LACKS_PR_OUT};
    return true;
}

/* For a drive that lacks READ FULL STATUS, or whose reply to it was damaged and has given only `full`. */
static bool read_without_ports(struct observer *observer, const struct pr_registrations *full,
                               struct list *list, struct failure *why)
{
    struct list keys;
    if (!read_keys_and_reservation(observer, &keys, why))
        return false;
    if (keys.answer == LIST_CONFLICT) {
        *list = (struct list){.answer = LIST_CONFLICT};
        return true;
    }
    if (keys.answer != LIST_READ && observer->support.pr_in != NO)
        return fail(why, STATUS_UNSUPPORTED, "the drive refuses READ KEYS or READ RESERVATION");
    if (keys.answer != LIST_READ)
        return ask_pr_out_instead(observer, list, why);

    *list = keys;
    list->registrations = merge(&keys, full);
    list->damaged |= observer->support.full_status == YES;
    if (list->damaged)
        journal_notice(
            observer->journal,
            "the drive's list of registrations is damaged; what is shown may lack entries or ports");
    return true;
}

bool read_list(struct observer *observer, struct list *list, struct failure *why)
{
    struct list full = {.answer = LIST_LACKS_PR_IN};
    enum reply_quality quality = REPLY_USELESS;
    *list = (struct list){0};
    if (observer->support.full_status != NO &&
        !read_registrations(observer, PR_READ_FULL_STATUS, &full, &quality, why))
        return false;
    if (full.answer == LIST_CONFLICT) {
        *list = full;
        return true;
    }

    observer->support.full_status = full.answer == LIST_READ ? YES : NO;
    if (quality == REPLY_WHOLE) {
        *list = full;
        list->has_ports = true;
    } else {
        const bool is_read = read_without_ports(observer, &full.registrations, list, why);
        free(full.registrations.list);
        if (!is_read)
            return false;
    }
    mark_holders(&list->registrations, &list->reservation);
    list->registrations = lists_keep(observer->lists, list->registrations);
    return true;
}

void read_list_begin(struct device *device)
{
    device_begin(device, cdb_pr_in(PR_READ_FULL_STATUS, FIRST_BUFFER), FIRST_BUFFER);
}

bool read_whether_unchanged(struct observer *observer, const struct list *list, bool *is_unchanged,
                            struct failure *why)
{
    /* The same command as before, so that a drive whose service actions disagree does not seem to keep
     * changing. */
    struct list again = {0};
    bool answered;
    if (list->has_ports) {
        answered = read_registrations(observer, PR_READ_FULL_STATUS, &again,
                                      &(enum reply_quality){REPLY_WHOLE}, why);
        free(again.registrations.list);
    } else if (observer->support.pr_in == NO) {
        answered = ask_pr_out_instead(observer, &again, why);
    } else {
        answered = read_reservation(observer, &again, why);
    }
    *is_unchanged = again.answer == list->answer && again.generation == list->generation &&
                    again.reservation.key == list->reservation.key &&
                    again.reservation.type == list->reservation.type;
    return answered;
}

bool read_capabilities(struct observer *observer, struct failure *why)
{
    struct support *support = &observer->support;
    if (support->report_capabilities == NO || observer->knows_capabilities)
        return true;

    uint8_t bytes[8];
    struct reply reply = {.bytes = bytes, .size = sizeof bytes};
    if (!ask(observer, PR_REPORT_CAPABILITIES, &reply, why))
        return false;
    if (reply.answer == LIST_CONFLICT)
        return true;
    observer->knows_capabilities =
        reply.answer == LIST_READ && pr_in_decode_capabilities(bytes, reply.length, &support->capabilities);
    support->report_capabilities = observer->knows_capabilities ? YES : NO;
    if (reply.answer == LIST_READ && !observer->knows_capabilities)
        journal_notice(observer->journal, "REPORT CAPABILITIES: the reply is malformed, and is not used");
    return true;
}
