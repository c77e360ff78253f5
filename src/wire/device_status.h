/* What the drive is doing: the DT Device Status log page, 11h (ADC-3). */
#ifndef TAPEPR_WIRE_DEVICE_STATUS_H
#define TAPEPR_WIRE_DEVICE_STATUS_H

#include "base/text.h"

enum { DEVICE_ACTIVITY_IDLE = 0x00 };

/*
 * The allocation length. An LTO-10's page has 777 bytes, and grows before the label to about 1000 as more
 * hosts use the cartridge. This leaves room for later drives.
 */
enum { DEVICE_STATUS_SIZE = 4096 };

struct device_status {
    /* False while the drive initializes. The other flags and the activity then mean nothing, and are 0. */
    bool valid;
    bool removal_prevented;
    bool in_transition;
    bool present;
    bool mounted;
    uint8_t activity;
    uint16_t poll_milliseconds; /* the least time between two readings; 0: not given */
    char label[4 * 8 + 1];      /* clean text; empty: not given */
};

/*
 * False, with `status` zeroed, for another page, a malformed one, or one without the very high frequency
 * data (parameter 0000h). Of a page that the allocation length cut, the whole parameters count.
 */
bool device_status_decode(const uint8_t *reply, size_t length, struct device_status *status);

/* "idle", "rewinding"; "activity 2Ah" for a code that has no name here. */
struct text device_activity_text(uint8_t activity);

#endif
