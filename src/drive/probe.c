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

static enum answer passed(const struct outcome *outcome)
{
    return outcome->kind == OUTCOME_GOOD ? YES : outcome->kind == OUTCOME_CONFLICT ? NO : MAYBE;
}

/* READ POSITION needs a tape; else MODE SENSE, which is not `strict`: LIO lets every registrant's pass. */
static enum answer ask_access(const struct drive *drive, struct device *device, struct outcome *outcome,
                              bool *strict)
{
    uint8_t reply[20];
    *strict = drive->path.identity.type == DEVICE_TAPE;
    if (*strict) {
        *outcome = device_ask(device, cdb_read_position(), reply, sizeof reply);
        *strict = outcome->kind != OUTCOME_SENSE || outcome_is_attention(outcome);
    }
    if (!*strict)
        *outcome = device_ask(device, cdb_mode_sense(sizeof reply), reply, sizeof reply);
    return passed(outcome);
}

enum answer probe_access(const struct drive *drive, struct device *device, struct outcome *outcome)
{
    return ask_access(drive, device, outcome, &(bool){false});
}

enum answer probe_holding(const struct drive *drive, struct device *device, struct outcome *outcome)
{
    const enum pr_type type = drive->view.reservation.type;
    const uint64_t key = drive->view.reservation.key ? drive->view.reservation.key : drive->key;
    bool strict;
    const enum answer access = ask_access(drive, device, outcome, &strict);
    /* Where ports are shown that is not enough: LIO lets every login of the holder's iSCSI name pass. */
    const bool decisive =
        type == PR_EXCLUSIVE_ACCESS_ALL || (type == PR_EXCLUSIVE_ACCESS && strict && !drive->view.has_ports);
    if (access == NO || (access == YES && decisive) || outcome_is_unanswered(outcome))
        return access;

    /*
     * To repeat the reservation changes nothing for its holder, and is refused to all others. But a
     * registrant with the holder's key would get the drive if it were released just then, so that one is
     * sorted out first: only to it does a RELEASE of the wrong type answer GOOD.
     */
    if (type != PR_EXCLUSIVE_ACCESS) {
        const enum pr_type wrong =
            type == PR_EXCLUSIVE_ACCESS_REGISTRANTS ? PR_EXCLUSIVE_ACCESS : PR_EXCLUSIVE_ACCESS_REGISTRANTS;
        *outcome = send_pr_out(device, &(struct pr_out){.action = PR_RELEASE, .type = wrong, .key = key},
                               EFFECT_NONE);
        if (outcome->kind == OUTCOME_GOOD || probe_was_wrong_type(outcome))
            return outcome->kind == OUTCOME_GOOD ? NO : YES;
        if (!probe_refused(outcome) && !outcome_is_unsupported(outcome))
            return MAYBE;
    }
    *outcome =
        send_pr_out(device, &(struct pr_out){.action = PR_RESERVE, .type = type, .key = key}, EFFECT_NONE);
    return probe_refused(outcome) ? NO : passed(outcome);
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
