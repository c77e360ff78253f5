/*
 * A copy manager: a logical unit that carries out EXTENDED COPY (LID1, SPC-4) between the lab's
 * tapes and disks. No open-source target has the tape segments or the one that hands a reservation
 * back. It shares no code with tapepr, so that a misreading of the standard shows as a failure.
 *
 *   manager /dev/uioN RING-BYTES PORTAL TARGET INITIATOR-PORT FOLDER
 *
 * FOLDER holds the files through which a test steers and watches it: see manager.sh.
 */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "manager-copy.h"
#include "manager-port.h"
#include "tcmu.h"

enum { TEST_UNIT_READY = 0x00, INQUIRY = 0x12, EXTENDED_COPY = 0x83, RECEIVE_COPY_RESULTS = 0x84 };
enum { SUPPORTED_PAGES = 0x00, SERIAL_PAGE = 0x80, IDENTIFICATION_PAGE = 0x83, PORTS_PAGE = 0x88 };
enum { OPERATING_PARAMETERS = 3, CHECK_CONDITION = 0x02, KEY_COPY_ABORTED = 0x0a };
enum { MAX_REPLY = 512, POLL_MICROSECONDS = 50000 };

static const char config_path[] = "config", log_path[] = "log";
static const char copy_record[] = "copy segments=";

static size_t append(uint8_t *reply, size_t at, const void *bytes, size_t size)
{
    memcpy(reply + at, bytes, size);
    return at + size;
}

static size_t standard_inquiry(uint8_t *reply)
{
    enum { SPC_4 = 0x06, RESPONSE_FORMAT = 0x02, THIRD_PARTY_COPY = 0x08, CMDQUE = 0x02 };
    static const uint8_t header[] = {DEVICE_PROCESSOR, 0, SPC_4, RESPONSE_FORMAT, 31,
                                     THIRD_PARTY_COPY, 0, CMDQUE};
    static const char names[] = "LAB     COPY MANAGER    0001";
    return append(reply, append(reply, 0, header, sizeof header), names, strlen(names));
}

/* The target port comes first and has no TransportID, so a reader has to walk the page. */
static size_t append_ports(uint8_t *reply, size_t at)
{
    static const uint8_t relative_port[] = {0x51, 0x94, 0, 4, 0, 0, 0, TARGET_PORT};
    put_field(reply + at + 2, 2, TARGET_PORT);
    put_field(reply + at + 10, 2, sizeof relative_port);
    at = append(reply, at + 12, relative_port, sizeof relative_port);

    const size_t id_size = port_transport_id(reply + at + 8);
    put_field(reply + at + 2, 2, INITIATOR_PORT);
    put_field(reply + at + 6, 2, id_size);
    return at + 12 + id_size;
}

/* Returns 0 for a page that there is not. */
static size_t vpd_page(uint8_t page, const struct config *config, uint8_t *reply)
{
    static const uint8_t pages[] = {SUPPORTED_PAGES, SERIAL_PAGE, IDENTIFICATION_PAGE, PORTS_PAGE};
    static const uint8_t naa[] = {0x01, 0x03, 0, 8, 0x30, 0, 0, 0, 0xc0, 0xb1, 0x01, 0x02};
    static const char serial[] = "MANAGER0";
    size_t size = 4;
    if (page == SUPPORTED_PAGES)
        size = append(reply, size, pages, sizeof pages - config->no_port_page);
    else if (page == SERIAL_PAGE)
        size = append(reply, size, serial, strlen(serial));
    else if (page == IDENTIFICATION_PAGE)
        size = append(reply, size, naa, sizeof naa);
    else if (page == PORTS_PAGE && !config->no_port_page)
        size = append_ports(reply, size);
    else
        return 0;
    reply[0] = DEVICE_PROCESSOR;
    reply[1] = page;
    put_field(reply + 2, 2, size - 4);
    return size;
}

static enum sense inquiry(struct tcmu_command *command, const struct config *config)
{
    const uint8_t *cdb = command->cdb;
    size_t size = 0;
    memset(command->data, 0, MAX_REPLY);
    if (cdb[1] == 1)
        size = vpd_page(cdb[2], config, command->data);
    else if (cdb[1] == 0 && cdb[2] == 0)
        size = standard_inquiry(command->data);
    command->returned = smaller(size, get_field(cdb + 3, 2));
    return size ? SENSE_NONE : SENSE_BAD_CDB;
}

static enum sense receive_copy_results(struct tcmu_command *command, const struct config *config)
{
    const uint8_t *cdb = command->cdb;
    if (cdb[1] != OPERATING_PARAMETERS || !all_zero(cdb + 2, 8) || !all_zero(cdb + 14, 2))
        return SENSE_BAD_CDB;

    uint8_t *reply = memset(command->data, 0, MAX_REPLY);
    reply[4] = (uint8_t)config->snlid;
    put_field(reply + 8, 2, config->max_cscds);
    put_field(reply + 10, 2, config->max_segments);
    put_field(reply + 12, 4, config->max_list_length);
    put_field(reply + 16, 4, config->max_segment_bytes);
    put_field(reply + 28, 4, config->max_stream_transfer);
    reply[35] = reply[36] = 1; /* concurrent copies */
    reply[37] = (uint8_t)config->granularity;
    for (size_t code = 0; code < sizeof config->offers; code++)
        if (config->offers[code])
            reply[44 + reply[43]++] = (uint8_t)code;
    const size_t size = 44U + reply[43];
    put_field(reply, 4, size - 4);
    command->returned = smaller(size, get_field(cdb + 10, 4));
    return SENSE_NONE;
}

/* The log is the counter, so that emptying it starts the count again. */
static uint32_t count_copies(FILE *log)
{
    uint32_t count = 0;
    char *line = NULL;
    size_t room = 0;
    rewind(log);
    while (getline(&line, &room, log) > 0)
        count += strncmp(line, copy_record, strlen(copy_record)) == 0;
    free(line);
    return count;
}

static void log_outcome(FILE *log, struct outcome outcome)
{
    const unsigned sense = outcome.sense;
    if (sense)
        fprintf(log, "failed %X/%02X/%02X segment=%zu\n", sense >> 16, sense >> 8 & 0xff, sense & 0xff,
                outcome.segment);
    else
        fputs("done\n", log);
    fflush(log);
}

static void hang_while(enum failure failure)
{
    struct config config;
    while (config_read(config_path, &config) && config.fail == failure)
        usleep(POLL_MICROSECONDS);
}

static struct outcome attempt_copy(const struct tcmu_command *command, const struct config *config)
{
    const uint8_t *cdb = command->cdb;
    if (!all_zero(cdb + 1, 9) || !all_zero(cdb + 14, 2))
        return (struct outcome){.sense = SENSE_BAD_CDB};
    if (get_field(cdb + 10, 4) != command->length)
        return (struct outcome){.sense = SENSE_LIST_LENGTH};
    if (config->fail == FAIL_REFUSE)
        return (struct outcome){.sense = SENSE_BAD_LIST};
    if (config->fail == FAIL_HANG) {
        hang_while(FAIL_HANG);
        return (struct outcome){.sense = SENSE_DEVICE_FAILED};
    }

    struct list list;
    struct outcome outcome = {.sense = list_parse(command->data, command->length, config, &list)};
    if (!outcome.sense)
        outcome = copy_run(&list, config);
    list_free(&list);
    return outcome;
}

static struct outcome extended_copy(const struct tcmu_command *command, struct config config)
{
    FILE *log = fopen(log_path, "a+");
    if (!log || flock(fileno(log), LOCK_EX)) /* manager_wait_idle waits for this lock */
        err(1, "%s", log_path);
    if (count_copies(log) + 1 < config.fail_command)
        config.fail = FAIL_NEVER;
    fputs(copy_record, log);
    list_print_codes(command->data, command->length, log);
    fputc('\n', log);
    fflush(log);

    const struct outcome outcome = attempt_copy(command, &config);
    log_outcome(log, outcome);
    if (config.fail == FAIL_HANG_AFTER)
        hang_while(FAIL_HANG_AFTER);
    fclose(log);
    return outcome;
}

static void descriptor_sense(struct outcome outcome, uint8_t *sense)
{
    enum { COMMAND_SPECIFIC = 0x01 };
    sense[0] = 0x72;
    put_field(sense + 1, 3, outcome.sense);
    if (sense[1] != KEY_COPY_ABORTED)
        return;
    sense[7] = 12;
    sense[8] = COMMAND_SPECIFIC;
    sense[9] = 10;
    put_field(sense + 18, 2, outcome.segment);
}

static void fixed_sense(struct outcome outcome, uint8_t *sense)
{
    sense[0] = 0x70;
    sense[2] = (uint8_t)(outcome.sense >> 16);
    sense[7] = 10;
    put_field(sense + 10, 2, outcome.segment);
    put_field(sense + 12, 2, outcome.sense);
}

static void execute(struct tcmu_command *command)
{
    struct config config;
    struct outcome outcome = {0};
    const uint8_t opcode = command->cdb[0];
    if (!config_read(config_path, &config))
        outcome.sense = SENSE_INTERNAL_FAILURE;
    else if (opcode == INQUIRY)
        outcome.sense = inquiry(command, &config);
    else if (opcode == RECEIVE_COPY_RESULTS)
        outcome.sense = receive_copy_results(command, &config);
    else if (opcode == EXTENDED_COPY)
        outcome = extended_copy(command, config);
    else if (opcode != TEST_UNIT_READY)
        outcome.sense = SENSE_BAD_OPCODE;

    if (!outcome.sense)
        return;
    command->status = CHECK_CONDITION;
    if (config.descriptor_sense)
        descriptor_sense(outcome, command->sense);
    else
        fixed_sense(outcome, command->sense);
}

int main(int argc, char **argv)
{
    if (argc != 7 || !port_configure(argv[5], argv[3], argv[4]))
        errx(2, "usage: manager /dev/uioN RING-BYTES PORTAL TARGET INITIATOR-PORT FOLDER");
    if (chdir(argv[6]))
        err(1, "%s", argv[6]);
    signal(SIGPIPE, SIG_IGN); /* a lost connection aborts one copy, not the manager */
    tcmu_serve(argv[1], strtoull(argv[2], NULL, 0), execute);
}
