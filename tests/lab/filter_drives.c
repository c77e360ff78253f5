/*
 * FILTER_DRIVE: the models below, and these traits:
 *   no-counters   no log page 0Ch
 *   two-ports     VPD page 88h lists two target ports
 *   full          no room for another registration
 *   lost          reservation information is lost for as long as /tmp/lost exists
 *   empty         no cartridge, which the drive says before it looks for a conflict
 *   tgt-reserved  as tgt under another's RESERVE(6): reservation commands and MODE SENSE work all the same
 *   ibm, ibm-old  see filter_ibm.c
 */
#include "filter.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PR_IN = 0x5e, PR_OUT = 0x5f, INQUIRY = 0x12, LOG_SENSE = 0x4d };
enum { TEST_UNIT_READY = 0x00, READ_POSITION = 0x34, MODE_SENSE_6 = 0x1a, MODE_SENSE_10 = 0x5a };
enum { REGISTER, RESERVE, RELEASE, CLEAR, PREEMPT, ABORT, IGNORE, MOVE, REPLACE_LOST };
enum { CAPABILITIES = 2, ALL_TYPES = 0x01ea };

#define BIT(n) (1U << (n))
#define BASIC (BIT(RESERVE) | BIT(RELEASE) | BIT(CLEAR))

static const struct model {
    const char *name;
    unsigned in_actions, out_actions, types;
    uint8_t flags; /* that a parameter list may have in byte 20 */
} models[] = {
    {"minimum", 0, BASIC | BIT(REGISTER) | BIT(MOVE), BIT(3), 0},
    {"minimum-ignore", 0, BASIC | BIT(IGNORE) | BIT(MOVE), BIT(3), 0},
    {"t10000", 0x07, 0x7f, BIT(3) | BIT(6), 0},
    {"sdlt600", 0x03, 0x7f, ALL_TYPES, 0x01},
    {"no-full-status", 0x07, 0xff, ALL_TYPES, 0x0d},
    {"no-register", 0x07, 0xff & ~BIT(REGISTER), ALL_TYPES, 0x05},
    {"no-abort", 0x0f, 0xff & ~BIT(ABORT), ALL_TYPES, 0x0d},
    {"no-preempt", 0x0f, 0xff & ~BIT(ABORT) & ~BIT(PREEMPT), ALL_TYPES, 0x0d},
};

bool filter_has_trait(const char *trait)
{
    const size_t length = strlen(trait);
    const char *list = getenv("FILTER_DRIVE");
    for (const char *at = list; at && (at = strstr(at, trait)); at++)
        if ((at == list || at[-1] == ',') && (at[length] == ',' || !at[length]))
            return true;
    return false;
}

static int refuse(const struct sent *sent, uint8_t asc)
{
    return filter_sense(sent, ILLEGAL_REQUEST, asc, 0);
}

static int model_in(const struct model *model, const struct sent *sent, unsigned action)
{
    if (!(model->in_actions & BIT(action)))
        return refuse(sent, model->in_actions ? 0x24 : 0x20);
    const int result = filter_pass(sent);
    uint8_t *reply = sent->io->dxferp;
    if (result == 0 && sent->io->status == 0 && action == CAPABILITIES) {
        reply[2] &= 0x10 | model->flags; /* the capability bits sit where the flags do */
        reply[4] = (uint8_t)model->types;
        reply[5] = (uint8_t)(model->types >> 8);
    }
    return result;
}

static int model_out(const struct model *model, const struct sent *sent, unsigned action)
{
    const uint8_t *list = sent->io->dxferp;
    const bool typed = action == RESERVE || action == RELEASE || action == PREEMPT || action == ABORT;
    if (sent->io->dxfer_len < 24)
        return filter_pass(sent);
    if (!(model->out_actions & BIT(action)) || (typed && !(model->types & BIT(sent->io->cmdp[2] & 0x0f))))
        return refuse(sent, 0x24);
    if ((action == MOVE ? list[17] & 0x01 : list[20]) & ~model->flags)
        return refuse(sent, 0x26);
    const int result = filter_pass(sent);
    /* LIO's NOT READY to a path that is not registered is a conflict on a real drive. */
    const bool not_ready =
        sent->io->sb_len_wr > 12 && (sent->io->sbp[2] & 0x0f) == 2 && sent->io->sbp[12] == 0x08;
    return result == 0 && not_ready ? filter_status(sent, RESERVATION_CONFLICT) : result;
}

/* Sends our own PERSISTENT RESERVE OUT with the new key of `sent` in both places. */
static void send_aside(const struct sent *sent, uint8_t action)
{
    uint8_t cdb[10] = {PR_OUT, action, sent->io->cmdp[2], [8] = 24}, list[24];
    memcpy(list, sent->io->dxferp, sizeof list);
    memcpy(list, list + 8, 8);
    sg_io_hdr_t io = *sent->io;
    io.cmdp = cdb;
    io.dxferp = list;
    filter_pass(&(struct sent){.fd = sent->fd, .io = &io});
}

static int as_lost(const struct sent *sent, uint8_t opcode, unsigned action)
{
    static const uint8_t steps[] = {IGNORE, CLEAR, IGNORE, RESERVE};
    const bool lost = access("/tmp/lost", F_OK) == 0;
    if (opcode == PR_OUT && action == REPLACE_LOST) {
        if (!lost || memcmp(sent->io->dxferp, (const uint8_t[8]){0}, 8) != 0)
            return filter_sense(sent, ILLEGAL_REQUEST, 0x26, lost ? 0x00 : 0x04);
        for (size_t i = 0; i < sizeof steps; i++)
            send_aside(sent, steps[i]);
        unlink("/tmp/lost");
        return filter_status(sent, 0);
    }
    if (lost && opcode != INQUIRY && opcode != LOG_SENSE)
        return filter_sense(sent, DATA_PROTECT, 0x44, 0x01);
    const int result = filter_pass(sent);
    if (result == 0 && opcode == PR_IN && action == CAPABILITIES)
        ((uint8_t *)sent->io->dxferp)[2] |= 0x80;
    return result;
}

static bool passes_tgt_reservation(uint8_t opcode)
{
    return opcode == PR_IN || opcode == PR_OUT || opcode == INQUIRY || opcode == MODE_SENSE_6 ||
           opcode == MODE_SENSE_10;
}

int filter_as_drive(const struct sent *sent)
{
    static const uint8_t two_ports[] = {1, 0x88, 0, 24, [7] = 1, [19] = 2, [27] = 0};
    const uint8_t *cdb = sent->io->cmdp;
    const unsigned action = cdb[1] & 0x1f;
    if (cdb[0] == LOG_SENSE && filter_has_trait("no-counters"))
        return refuse(sent, 0x24);
    if (cdb[0] == INQUIRY && cdb[2] == 0x88 && filter_has_trait("two-ports"))
        return filter_reply(sent, two_ports, sizeof two_ports);
    if (cdb[0] == PR_OUT && (action == REGISTER || action == IGNORE) && sent->io->dxfer_len >= 24 &&
        filter_has_trait("full") && memcmp(sent->io->dxferp, (const uint8_t[8]){0}, 8) == 0)
        return filter_sense(sent, ILLEGAL_REQUEST, 0x55, 0x04);
    if ((cdb[0] == TEST_UNIT_READY || cdb[0] == READ_POSITION) && filter_has_trait("empty"))
        return filter_sense(sent, NOT_READY, 0x3a, 0x00);
    if (!passes_tgt_reservation(cdb[0]) && filter_has_trait("tgt-reserved"))
        return filter_status(sent, RESERVATION_CONFLICT);
    if (filter_has_trait("ibm") || filter_has_trait("ibm-old"))
        return filter_as_ibm(sent);
    if (filter_has_trait("lost"))
        return as_lost(sent, cdb[0], action);
    for (size_t i = 0; i < sizeof models / sizeof models[0] && (cdb[0] == PR_IN || cdb[0] == PR_OUT); i++)
        if (filter_has_trait(models[i].name))
            return (cdb[0] == PR_IN ? model_in : model_out)(&models[i], sent, action);
    return filter_pass(sent);
}
