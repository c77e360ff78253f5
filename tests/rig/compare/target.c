/* Sends a step to either target in the same bytes, and reads back what it did. */
#include "compare.h"

#include <err.h>
#include <inttypes.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

enum { REPLY_SIZE = 1024, BASIC_LIST = 24, UNIT_ATTENTION = 6 };

static uint64_t get(const uint8_t *bytes, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++)
        value = value << 8 | bytes[i];
    return value;
}

static void put(uint8_t *bytes, size_t width, uint64_t value)
{
    for (; width > 0; value >>= 8)
        bytes[--width] = (uint8_t)value;
}

__attribute__((format(printf, 3, 4))) static void append(char *text, size_t size, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(text + strlen(text), size - strlen(text), format, values);
    va_end(values);
}

static uint32_t answer_of(unsigned status, const uint8_t *sense)
{
    return status == DRIVE_CHECK_CONDITION ? (sense[2] & 0x0fU) << 16 | (uint32_t)get(sense + 12, 2) : status;
}

static uint32_t send_to_node(int node, const struct drive_command *command)
{
    uint8_t sense[DRIVE_MAX_SENSE] = {0};
    sg_io_hdr_t io = {.interface_id = 'S',
                      .dxfer_direction = SG_DXFER_NONE,
                      .cmd_len = (unsigned char)command->cdb_length,
                      .cmdp = (uint8_t *)command->cdb,
                      .mx_sb_len = sizeof sense,
                      .sbp = sense,
                      .timeout = 60000};
    if (command->data_out_length) {
        io.dxfer_direction = SG_DXFER_TO_DEV;
        io.dxferp = (uint8_t *)command->data_out;
        io.dxfer_len = (unsigned)command->data_out_length;
    } else if (command->data_in_size) {
        io.dxfer_direction = SG_DXFER_FROM_DEV;
        io.dxferp = command->data_in;
        io.dxfer_len = (unsigned)command->data_in_size;
    }
    if (ioctl(node, SG_IO, &io) != 0)
        err(2, "SG_IO");
    return answer_of(io.status, sense);
}

static size_t transport_id(const char *port, uint8_t *bytes)
{
    const size_t length = strlen(port), padded = (length + 4) & ~(size_t)3;
    memset(bytes, 0, 4 + padded);
    bytes[0] = 0x40 | DRIVE_ISCSI;
    put(bytes + 2, 2, padded);
    memcpy(bytes + 4, port, length + 1);
    return 4 + padded;
}

static size_t parameter_list(const struct target *target, const struct step *step, uint8_t *list)
{
    put(list, 8, step->key);
    put(list + 8, 8, step->action_key);
    if (step->cdb[1] != MOVE) {
        list[20] = step->flags;
        return BASIC_LIST;
    }
    const size_t length = transport_id(target->ports[step->destination], list + BASIC_LIST);
    list[17] = step->flags;
    put(list + 18, 2, 1);
    put(list + 20, 4, length);
    return BASIC_LIST + length;
}

static size_t allocation_length(const uint8_t *cdb)
{
    switch (cdb[0]) {
    case READ_BLOCK_LIMITS:
        return 6;
    case READ_POSITION:
        return 20;
    case INQUIRY:
    case MODE_SENSE:
        return cdb[4];
    case LOG_SENSE:
    case PR_IN:
        return get(cdb + 7, 2);
    default:
        return 0;
    }
}

static uint32_t send_step(const struct target *target, struct step step, uint8_t reply[REPLY_SIZE])
{
    uint8_t list[BASIC_LIST + DRIVE_MAX_TRANSPORT_ID] = {0};
    struct drive_command command = {
        .cdb = step.cdb, .cdb_length = step.cdb[0] < 0x20 ? 6 : 10, .data_out = list, .data_in = reply};
    if (step.cdb[0] == PR_OUT) {
        command.data_out_length = parameter_list(target, &step, list);
        put(step.cdb + 5, 4, command.data_out_length);
    } else if (step.cdb[0] == WRITE) {
        command.data_out_length = step.cdb[4];
    } else if (step.cdb[0] == PR_IN) {
        put(step.cdb + 7, 2, REPLY_SIZE);
    }
    command.data_in_size = allocation_length(step.cdb);
    memset(reply, 0, REPLY_SIZE);
    if (!target->drive)
        return send_to_node(target->nodes[step.nexus], &command);
    const struct drive_reply result = drive_execute(target->drive, step.nexus, &command);
    return answer_of(result.status, result.sense);
}

static uint32_t ask(const struct target *target, int nexus, uint8_t action, uint8_t reply[REPLY_SIZE])
{
    return send_step(target, (struct step){.nexus = nexus, .cdb = {PR_IN, action}}, reply);
}

static size_t end_of(const uint8_t *reply)
{
    const uint64_t end = 8 + get(reply + 4, 4);
    if (end > REPLY_SIZE / 2)
        errx(2, "a reply claims %" PRIu64 " bytes", end);
    return end;
}

static void describe_full_status(const struct target *target, const uint8_t *reply, char *text, size_t size)
{
    append(text, size, "%zu bytes", end_of(reply));
    for (int nexus = 0; nexus < INITIATORS; nexus++) {
        uint8_t id[DRIVE_MAX_TRANSPORT_ID];
        const size_t length = transport_id(target->ports[nexus], id);
        for (size_t at = 8; at < end_of(reply); at += 24 + get(reply + at + 20, 4)) {
            const uint8_t *entry = reply + at;
            if (get(entry + 20, 4) == length && memcmp(entry + 24, id, length) == 0)
                append(text, size, " %c=%" PRIx64 "/%02x%02x@%" PRIu64, 'a' + nexus, get(entry, 8), entry[12],
                       entry[13], get(entry + 18, 2));
        }
    }
}

static int compare_keys(const void *one, const void *other)
{
    return memcmp(one, other, 8);
}

static void describe_reply(const struct target *target, uint8_t action, uint8_t *reply, char *text,
                           size_t size)
{
    if (action == READ_FULL_STATUS) {
        describe_full_status(target, reply, text, size);
        return;
    }
    if (action == READ_KEYS)
        qsort(reply + 8, end_of(reply) / 8 - 1, 8, compare_keys);
    const bool capabilities = action == REPORT_CAPABILITIES;
    for (size_t at = capabilities ? 0 : 4; at < (capabilities ? 8 : end_of(reply)); at++)
        append(text, size, "%02x", reply[at]);
}

static void take_attentions(const struct target *target, struct outcome *outcome)
{
    uint8_t reply[REPLY_SIZE];
    for (int nexus = 0; nexus < INITIATORS; nexus++)
        for (uint32_t answer; (answer = ask(target, nexus, READ_KEYS, reply)) >> 16 == UNIT_ATTENTION;)
            append(outcome->attentions, sizeof outcome->attentions, " %c:%04x", 'a' + nexus, answer & 0xffff);
}

static void look(struct target *target, struct outcome *outcome)
{
    uint8_t reply[REPLY_SIZE];
    const uint32_t answer = ask(target, WATCHER, READ_FULL_STATUS, reply);
    if (answer != GOOD) {
        append(outcome->state, sizeof outcome->state, "answer %x", answer);
        return;
    }
    outcome->generations = (uint32_t)get(reply, 4) - target->generation;
    target->generation += outcome->generations;
    describe_full_status(target, reply, outcome->state, sizeof outcome->state);
    if (ask(target, WATCHER, REPORT_CAPABILITIES, reply) == GOOD && (reply[3] & 0x01))
        append(outcome->state, sizeof outcome->state, " aptpl");
}

struct outcome target_try(struct target *target, const struct step *step)
{
    uint8_t reply[REPLY_SIZE];
    struct outcome outcome = {.answer = send_step(target, *step, reply)};
    if (step->cdb[0] == PR_IN && outcome.answer == GOOD)
        describe_reply(target, step->cdb[1], reply, outcome.reply, sizeof outcome.reply);
    take_attentions(target, &outcome);
    look(target, &outcome);
    return outcome;
}

static void renew_strict_drive(struct target *target)
{
    drive_free(target->drive);
    target->drive = drive_new("spc4", "STRICT", true);
    target->generation = 0;
    for (int nexus = 0; nexus < INITIATORS; nexus++) {
        uint8_t id[DRIVE_MAX_TRANSPORT_ID];
        const char name[] = {(char)('a' + nexus), '\0'};
        drive_add_nexus(target->drive, name, id, transport_id(target->ports[nexus], id), 1);
    }
}

void target_start_afresh(struct target *target)
{
    if (target->drive) {
        renew_strict_drive(target);
        return;
    }
    uint8_t reply[REPLY_SIZE];
    take_attentions(target, &(struct outcome){0});
    for (int nexus = 0; nexus < ACTORS; nexus++)
        send_step(target, (struct step){.nexus = nexus, .cdb = {RELEASE_6}}, reply);
    send_step(target, (struct step){.nexus = WATCHER, .cdb = {PR_OUT, REGISTER_AND_IGNORE}, .action_key = 1},
              reply);
    if (target_try(target, &(struct step){.nexus = WATCHER, .cdb = {PR_OUT, CLEAR}, .key = 1}).answer != GOOD)
        errx(2, "the drive cannot be cleared");
}
