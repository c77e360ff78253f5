#include "wire/pr_out.h"

#include <scsi/sg_unaligned.h>
#include <string.h>

#include "wire/key.h"

enum { BASIC_LENGTH = 24 };
enum { APTPL = 0x01, UNREG = 0x02, ALL_TG_PT = 0x04, SPEC_I_PT = 0x08 };

/* A four-byte length at `at`, then the TransportIDs. Returns where they end. */
static size_t put_ports(const struct pr_out *out, uint8_t *list, size_t at)
{
    size_t end = at + 4;
    for (size_t i = 0; i < out->port_count; end += out->ports[i++].length)
        memcpy(list + end, out->ports[i].id, out->ports[i].length);
    sg_put_unaligned_be32((uint32_t)(end - at - 4), list + at);
    return end;
}

size_t pr_out_encode(const struct pr_out *out, uint8_t *list)
{
    memset(list, 0, BASIC_LENGTH);
    sg_put_unaligned_be64(out->key, list);
    sg_put_unaligned_be64(out->action_key, list + 8);
    if (out->action == PR_REGISTER_AND_MOVE) {
        list[17] = (uint8_t)((out->unregister ? UNREG : 0) | (out->persist ? APTPL : 0));
        sg_put_unaligned_be16(out->target_port, list + 18);
        return put_ports(out, list, 20);
    }
    list[20] = (uint8_t)((out->port_count ? SPEC_I_PT : 0) | (out->all_target_ports ? ALL_TG_PT : 0) |
                         (out->persist ? APTPL : 0));
    return out->port_count ? put_ports(out, list, BASIC_LENGTH) : BASIC_LENGTH;
}

struct text pr_out_text(const struct pr_out *out)
{
    const bool move = out->action == PR_REGISTER_AND_MOVE;
    struct text text = text_format("key %s", key_text(out->key).s);
    if (out->action != PR_RESERVE && out->action != PR_RELEASE && out->action != PR_CLEAR)
        text_append(&text, ", service action key %s", key_text(out->action_key).s);
    if (out->type != PR_NO_TYPE)
        text_append(&text, ", %s", type_text(out->type).s);
    text_append(&text, "%s%s%s", out->persist ? ", APTPL" : "", out->all_target_ports ? ", ALL_TG_PT" : "",
                out->unregister ? ", UNREG" : "");
    for (size_t i = 0; i < out->port_count; i++)
        text_append(&text, ", %s %s", move ? "to" : "SPEC_I_PT", port_text(&out->ports[i]).s);
    if (move)
        text_append(&text, " at target port %u", out->target_port);
    return text;
}

bool pr_out_registers(const struct pr_out *out)
{
    return out->action == PR_REGISTER || out->action == PR_REGISTER_AND_IGNORE;
}

static struct question as_question(const struct pr_out *out, const char *name)
{
    struct question question;
    question.list_length = (uint8_t)pr_out_encode(out, question.list);
    question.cdb = cdb_pr_out(out->action, (uint8_t)out->type, question.list_length);
    question.cdb.name = name;
    return question;
}

struct question pr_out_without_list(void)
{
    struct question question = {.cdb = cdb_pr_out(PR_REGISTER, PR_NO_TYPE, 0)};
    question.cdb.name = "PERSISTENT RESERVE OUT without a list";
    return question;
}

struct question pr_out_release_of_wrong_type(uint64_t key, enum pr_type held)
{
    /* These two are the types that every tape drive with more than one type has. */
    const enum pr_type other =
        held == PR_EXCLUSIVE_ACCESS ? PR_EXCLUSIVE_ACCESS_REGISTRANTS : PR_EXCLUSIVE_ACCESS;
    return as_question(&(struct pr_out){.action = PR_RELEASE, .type = other, .key = key},
                       "RELEASE of a type that is not held");
}

struct question pr_out_release_of_wrong_scope(uint64_t key, enum pr_type held)
{
    enum { OBSOLETE_SCOPE = 0x10 };
    struct question question = pr_out_release_of_wrong_type(key, held);
    question.cdb.bytes[2] |= OBSOLETE_SCOPE;
    question.cdb.name = "RELEASE of a scope that is not held";
    return question;
}

struct question pr_out_move_to_nobody(uint64_t key, enum pr_type held)
{
    const struct port nobody = {.length = PORT_MIN};
    return as_question(
        &(struct pr_out){
            .action = PR_REGISTER_AND_MOVE, .type = held, .key = key, .ports = &nobody, .port_count = 1},
        "REGISTER AND MOVE without a destination");
}
