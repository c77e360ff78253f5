#include "manager-config.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "manager-scsi.h"

static const struct config defaults = {
    .max_segments = 64,
    .max_list_length = 4096,
    .max_cscds = 4,
    .max_stream_transfer = MAX_TRANSFER,
    .snlid = 1,
    .offers = {[DISK_TO_TAPE] = true,
               [TAPE_TO_DISK] = true,
               [DISK_TO_DISK] = true,
               [TAPE_TO_TAPE] = true,
               [WRITE_FILEMARKS] = true,
               [MOVE_RESERVATION] = true,
               [IDENTIFICATION_CSCD] = true},
    .fail_segment = 1,
    .fail_command = 1,
};

static bool parse_number(const char *text, int base, uint32_t most, uint32_t *number)
{
    char *end;
    const long long value = strtoll(text, &end, base);
    if (end == text || *end || value < 0 || value > most)
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool parse_failure(const char *text, enum failure *failure)
{
    static const char *const names[] = {
        [FAIL_NEVER] = "",
        [FAIL_ABORT] = "abort",
        [FAIL_ABORT_KEEP] = "abort-keep",
        [FAIL_REFUSE] = "refuse",
        [FAIL_KEEP] = "keep",
        [FAIL_STAY_REGISTERED] = "stay-registered",
        [FAIL_HANG] = "hang",
        [FAIL_HANG_AFTER] = "hang-after",
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcmp(text, names[i]) == 0) {
            *failure = (enum failure)i;
            return true;
        }
    }
    return false;
}

static bool withdraw_code(const char *text, struct config *config)
{
    uint32_t code;
    if (!parse_number(text, 16, UINT8_MAX, &code))
        return false;
    config->offers[code] = false;
    return true;
}

static bool apply(const char *name, const char *value, struct config *config)
{
    const struct {
        const char *name;
        uint32_t *field;
        uint32_t most;
    } numbers[] = {
        {"max_segments", &config->max_segments, UINT16_MAX},
        {"max_segment_bytes", &config->max_segment_bytes, UINT32_MAX},
        {"max_list_length", &config->max_list_length, UINT32_MAX},
        {"max_cscds", &config->max_cscds, UINT16_MAX},
        {"max_stream_transfer", &config->max_stream_transfer, MAX_TRANSFER},
        {"granularity", &config->granularity, 31},
        {"snlid", &config->snlid, 1},
        {"no_port_page", &config->no_port_page, 1},
        {"descriptor_sense", &config->descriptor_sense, 1},
        {"delay_ms", &config->delay_ms, UINT32_MAX},
        {"fail_segment", &config->fail_segment, UINT16_MAX},
        {"fail_command", &config->fail_command, UINT32_MAX},
    };
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (strcmp(name, numbers[i].name) == 0)
            return parse_number(value, 10, numbers[i].most, numbers[i].field);
    if (strcmp(name, "without") == 0)
        return withdraw_code(value, config);
    return strcmp(name, "fail") == 0 && parse_failure(value, &config->fail);
}

bool config_read(const char *path, struct config *config)
{
    *config = defaults;
    FILE *file = fopen(path, "r");
    if (!file)
        return true;

    bool understood = true;
    char line[128];
    while (understood && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *value = line;
        const char *name = strsep(&value, "=");
        understood = value ? apply(name, value, config) : !*name;
        if (!understood)
            warnx("%s: bad setting \"%s\"", path, name);
    }
    fclose(file);
    return understood;
}
