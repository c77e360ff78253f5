#include "observe/attributes.h"

#include <stdlib.h>
#include <string.h>

#include "rules/quirks.h"
#include "wire/logins.h"

/* Room for some hundreds of nexuses. A reply that is cut short is not used. */
enum { REPLY_SIZE = 0xfffc };

/* The vendor is tested again because the device may turn out to be another than the kernel remembers. */
bool attributes_may_use_vendor_commands(struct observer *observer)
{
    return quirk_is_ibm(&observer->path.identity) && observer_confirm(observer, &(struct failure){0}) &&
           quirk_is_ibm(&observer->path.identity);
}

/* Older firmware has the command only under an opcode of IBM's own, which is used at once from then on. */
static struct outcome ask_with_either_opcode(struct observer *observer, uint8_t *reply)
{
    struct device *device = &observer->device;
    struct support *support = &observer->support;
    struct outcome outcome = device_ask_briefly(
        device, cdb_read_attributes(support->has_older_attributes, REPLY_SIZE), reply, REPLY_SIZE);
    if (outcome_is_unsupported(&outcome) && !support->has_older_attributes &&
        attributes_may_use_vendor_commands(observer)) {
        outcome = device_ask_briefly(device, cdb_read_attributes(true, REPLY_SIZE), reply, REPLY_SIZE);
        support->has_older_attributes = outcome.kind == OUTCOME_GOOD;
    }
    return outcome;
}

/* Returns the length of the reply. A drive that refuses or hangs is not asked again. */
static size_t ask(struct observer *observer, uint8_t *reply)
{
    if (!reply || observer->support.lacks_attributes || observer->path.identity.type != DEVICE_TAPE)
        return 0;
    const struct outcome outcome = ask_with_either_opcode(observer, reply);
    if (outcome_is_unsupported(&outcome) || outcome.kind == OUTCOME_GAVE_UP)
        observer->support.lacks_attributes = true;
    return outcome.received;
}

bool attributes_read(struct observer *observer, struct attributes *attributes, struct failure *why)
{
    if (observer->path.identity.type != DEVICE_TAPE)
        return fail(why, STATUS_UNSUPPORTED, "only tape drives have runtime attributes");
    uint8_t *reply = malloc(REPLY_SIZE);
    if (!reply)
        return fail_no_memory(why);
    const struct outcome outcome = ask_with_either_opcode(observer, reply);
    const bool is_read =
        outcome.kind == OUTCOME_GOOD && attributes_decode(reply, outcome.received, attributes);
    free(reply);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, why);
    return is_read || fail(why, STATUS_MALFORMED, "%s: the reply is malformed", outcome.command);
}

struct holder attributes_ask_holder(struct observer *observer, const struct snapshot *snapshot)
{
    const bool legacy = snapshot->replies.list.answer == LIST_CONFLICT;
    struct holder holder = {0};
    if (!legacy && !snapshot->reservation.held)
        return holder;
    struct attributes attributes;
    uint8_t *reply = malloc(REPLY_SIZE);
    const size_t length = ask(observer, reply);
    if (length > 0 && attributes_decode(reply, length, &attributes)) {
        const struct pr_registration *listed = legacy ? NULL : snapshot_holder(snapshot);
        const struct port *port =
            attributes.holder.port.length || !listed ? &attributes.holder.port : &listed->port;
        struct nexus live;
        const bool found = attributes_find_nexus(reply, length, port, attributes.holder.target_port, &live);
        holder = holder_from(&attributes, found ? &live : NULL, snapshot, legacy);
    }
    free(reply);
    return holder;
}

void attributes_ask_lockers(struct observer *observer, struct medium *medium)
{
    struct attributes attributes;
    uint8_t *reply = malloc(REPLY_SIZE);
    const size_t length = ask(observer, reply);
    if (length > 0 && attributes_decode(reply, length, &attributes) && attributes.locker_count > 0) {
        medium->removal_prevented = YES;
        medium->locker_count = attributes.locker_count;
        medium->locker = attributes.locker;
    }
    free(reply);
}

enum answer attributes_ask_login(struct observer *observer, const struct snapshot *snapshot)
{
    const struct port *port = snapshot_holder_port(snapshot);
    const struct pr_registration *listed = snapshot_holder(snapshot);
    if (!port || !port_wwpn(port) || observer->path.identity.type != DEVICE_TAPE ||
        !attributes_may_use_vendor_commands(observer))
        return MAYBE;

    /*
     * The drive counts this command as use of the tape. From the holder's own path it would renew the idle
     * time, and a monitoring check there would defeat `recover --idle`. That path is logged in, or we could
     * not be asking.
     */
    const bool asks_through_holder =
        observer->via_other_path
            ? snapshot->holding_path && strcmp(snapshot->holding_path->sg, observer->device.node) == 0
            : snapshot->state == STATE_MINE || snapshot->state == STATE_LEGACY_MINE;
    if (asks_through_holder)
        return snapshot->holder.known ? YES : MAYBE;
    uint8_t *reply = malloc(REPLY_SIZE);
    const size_t length =
        reply ? device_ask_briefly(&observer->device, cdb_read_logins(REPLY_SIZE), reply, REPLY_SIZE).received
              : 0;
    const uint16_t target_port =
        listed && listed->target_port ? listed->target_port : snapshot->holder.nexus.target_port;
    const enum login login = length > 0 ? logins_find(reply, length, port, target_port) : LOGIN_UNKNOWN;
    free(reply);
    return login == LOGIN_UNKNOWN ? MAYBE : login == LOGIN_PRESENT ? YES : NO;
}
