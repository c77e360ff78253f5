#include "drive/probe.h"

#include <scsi/sg_lib.h>

struct outcome send_pr_out(struct device *device, const struct pr_out *out, enum effect effect)
{
    uint8_t list[PR_OUT_MAX_LIST];
    const size_t length = pr_out_encode(out, list);
    const struct text detail = pr_out_text(out);
    return device_send(device,
                       &(struct request){.cdb = cdb_pr_out(out->action, (uint8_t)out->type, (uint32_t)length),
                                         .effect = effect,
                                         .needs_position = out->action == PR_REGISTER_AND_MOVE,
                                         .detail = detail.s,
                                         .out = list,
                                         .size = length});
}

bool probe_refused(const struct outcome *outcome)
{
    return outcome->kind == OUTCOME_CONFLICT || outcome_has_sense(outcome, SPC_SK_NOT_READY, 0x08, 0x00);
}

bool probe_was_wrong_type(const struct outcome *outcome)
{
    return outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x04);
}

enum answer probe_access(struct device *device, struct outcome *outcome)
{
    uint8_t reply[12];
    *outcome = device_ask(device, cdb_mode_sense(sizeof reply), reply, sizeof reply);
    return outcome->kind == OUTCOME_GOOD ? YES : outcome->kind == OUTCOME_CONFLICT ? NO : MAYBE;
}

enum answer probe_holding(struct device *device, const struct pr_reservation *reservation, uint64_t key,
                          struct outcome *outcome)
{
    const enum answer access = probe_access(device, outcome);
    const bool decisive =
        reservation->type == PR_EXCLUSIVE_ACCESS || reservation->type == PR_EXCLUSIVE_ACCESS_ALL;
    if (access == NO || (access == YES && decisive) || outcome_is_unanswered(outcome))
        return access;

    /* To repeat the reservation changes nothing for its holder, and is refused to all others. */
    const struct pr_out again = {
        .action = PR_RESERVE, .type = reservation->type, .key = reservation->key ? reservation->key : key};
    *outcome = send_pr_out(device, &again, EFFECT_NONE);
    return outcome->kind == OUTCOME_GOOD ? YES : probe_refused(outcome) ? NO : MAYBE;
}

enum answer probe_key(struct device *device, uint64_t key, enum pr_type type, struct outcome *outcome)
{
    *outcome =
        send_pr_out(device, &(struct pr_out){.action = PR_RELEASE, .type = type, .key = key}, EFFECT_CHANGE);
    if (outcome->kind == OUTCOME_GOOD || probe_was_wrong_type(outcome))
        return YES;
    return probe_refused(outcome) ? NO : MAYBE;
}

/* A REGISTER without its parameter list can do nothing, and needs no registration to be looked at. */
enum answer probe_pr_out(struct device *device, struct outcome *outcome)
{
    struct request request = {.cdb = cdb_pr_out(PR_REGISTER, 0, 0)};
    request.cdb.name = "PERSISTENT RESERVE OUT without a list";
    *outcome = device_send(device, &request);
    if (outcome_is_unknown_opcode(outcome))
        return NO;
    return outcome->kind == OUTCOME_GOOD || outcome_status(outcome) == STATUS_ILLEGAL ? YES : MAYBE;
}
