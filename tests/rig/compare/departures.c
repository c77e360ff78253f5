/*
 * Where LIO departs from SPC-4. Each rule names the command, the state and both answers, so that it excuses
 * nothing else.
 */
#include "compare.h"

#include <string.h>

enum {
    NOT_READY = 0x020800,
    BAD_CDB = 0x052400,
    BAD_LIST = 0x052600,
    BAD_RELEASE = 0x052604,
};

static bool is_action(const struct disagreement *found, uint8_t action)
{
    return found->step->cdb[0] == PR_OUT && found->step->cdb[1] == action;
}

static bool is_preemption(const struct disagreement *found)
{
    return is_action(found, PREEMPT) || is_action(found, PREEMPT_AND_ABORT);
}

static bool answers(const struct disagreement *found, uint32_t strict, uint32_t lio)
{
    return found->strict->answer == strict && found->lio->answer == lio;
}

static uint64_t senders_key(const struct disagreement *found)
{
    return found->before->key[found->step->nexus];
}

static bool sender_holds(const struct disagreement *found)
{
    return drive_holds(found->before, found->step->nexus);
}

static bool is_write_exclusive(uint8_t type)
{
    return type == 1 || type == 5 || type == 7;
}

/* The two refuse in different words, or one refuses what changes nothing. */
static const char *other_change_answer(const struct disagreement *found)
{
    const struct step *step = found->step;
    if (!senders_key(found) && answers(found, CONFLICT, NOT_READY))
        return "a change from a path that is not registered gets NOT READY, not a conflict";
    if (is_action(found, RELEASE) && !sender_holds(found) && senders_key(found) &&
        answers(found, CONFLICT, GOOD))
        return "it takes any key in a non-holder's RELEASE";
    if (is_action(found, RELEASE) && answers(found, BAD_RELEASE, CONFLICT))
        return "a holder's RELEASE of the wrong type gets a conflict";
    if (is_action(found, RESERVE) && step->cdb[2] == INVALID_TYPE &&
        (answers(found, BAD_CDB, CONFLICT) || answers(found, BAD_CDB, NOT_READY)))
        return "it checks the type of a RESERVE last";
    if (is_action(found, MOVE) && (step->destination == step->nexus || !step->action_key) &&
        (answers(found, CONFLICT, BAD_LIST) || answers(found, BAD_CDB, BAD_LIST)))
        return "it checks a move's parameter list before the reservation";
    return NULL;
}

static const char *other_access(const struct disagreement *found)
{
    const uint8_t opcode = found->step->cdb[0], type = found->before->type;
    const bool registered = senders_key(found) != 0;
    if ((opcode == READ_BLOCK_LIMITS || opcode == ALLOW_REMOVAL) && answers(found, GOOD, CONFLICT))
        return "READ BLOCK LIMITS and ALLOW MEDIUM REMOVAL meet a conflict";
    if (opcode == LOG_SENSE && found->before->legacy_holder != DRIVE_NOBODY && answers(found, GOOD, CONFLICT))
        return "LOG SENSE meets a conflict under RESERVE(6)";
    if (opcode == MODE_SENSE && (registered || is_write_exclusive(type)) && answers(found, CONFLICT, GOOD))
        return "MODE SENSE passes for any registrant, and under the write-exclusive types";
    if ((opcode == READ || opcode == READ_POSITION) && registered && type == 1 &&
        answers(found, GOOD, CONFLICT))
        return "under write exclusive, a registrant that is not the holder cannot read";
    if ((opcode == RESERVE_6 || opcode == RELEASE_6) && registered && type >= 5 &&
        answers(found, GOOD, CONFLICT))
        return "RESERVE(6) and RELEASE(6) conflict for a registrant under types 5 to 8";
    return NULL;
}

static const char *other_reply(const struct disagreement *found)
{
    /* RLR_C is the top bit of byte 2, and so of the fifth digit. */
    const char *strict = found->strict->reply, *lio = found->lio->reply;
    if (found->step->cdb[1] == REPORT_CAPABILITIES && answers(found, GOOD, GOOD) && strict[4] == '9' &&
        lio[4] == '1' && strncmp(strict, lio, 4) == 0 && strcmp(strict + 5, lio + 5) == 0)
        return "it has no REPLACE LOST RESERVATION";
    return NULL;
}

/* Both answered GOOD. */
static const char *other_effect(const struct disagreement *found, bool same_state, bool same_attentions)
{
    const struct step *step = found->step;
    const bool registers = is_action(found, REGISTER) || is_action(found, REGISTER_AND_IGNORE);
    if (registers && !step->action_key && same_state && same_attentions && found->lio->generations == 0)
        return "unregistering does not count in the generation";
    if (is_action(found, CLEAR) && found->before->aptpl && same_attentions && !strchr(found->lio->state, '='))
        return "CLEAR turns persistence off";
    if (is_preemption(found) && found->before->type >= 7 && step->action_key)
        return "under types 7 and 8, PREEMPT of a key spares the sender and may change the type";
    return NULL;
}

const char *departure_find(const struct disagreement *found)
{
    const struct outcome *strict = found->strict, *lio = found->lio;
    if (is_preemption(found) && found->step->cdb[2] == INVALID_TYPE && strict->answer != BAD_CDB &&
        lio->answer == BAD_CDB && lio->generations == 0)
        return "it checks the type of a PREEMPT first, even where no reservation is taken over";
    const bool same_state = strcmp(strict->state, lio->state) == 0;
    const bool same_attentions = strcmp(strict->attentions, lio->attentions) == 0;
    if (!same_state || !same_attentions || strict->generations != lio->generations)
        return answers(found, GOOD, GOOD) ? other_effect(found, same_state, same_attentions) : NULL;
    if (found->step->cdb[0] == PR_OUT)
        return other_change_answer(found);
    return found->step->cdb[0] == PR_IN ? other_reply(found) : other_access(found);
}
