/* What a test has told the copy manager to be. manager.sh describes the settings. */
#ifndef LAB_MANAGER_CONFIG_H
#define LAB_MANAGER_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

enum failure {
    FAIL_NEVER,
    FAIL_ABORT,
    FAIL_ABORT_KEEP,
    FAIL_REFUSE,
    FAIL_KEEP,
    FAIL_STAY_REGISTERED,
    FAIL_HANG,
    FAIL_HANG_AFTER,
};

struct config {
    uint32_t max_segments, max_segment_bytes, max_list_length, max_cscds, max_stream_transfer;
    uint32_t granularity, snlid, no_port_page, descriptor_sense;
    bool offers[UINT8_MAX + 1]; /* by descriptor code */
    uint32_t delay_ms;
    enum failure fail;
    uint32_t fail_segment, fail_command;
};

/* False, after a message, if a line is not understood. A missing file gives the defaults. */
bool config_read(const char *path, struct config *config);

#endif
