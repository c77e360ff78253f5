#include "wire/device_status.h"

#include <scsi/sg_unaligned.h>

enum { PAGE_CODE = 0x11, DISABLE_SAVE = 0x80, HEADER = 4, LABEL_SIZE = 8 };

enum parameter_code {
    VERY_HIGH_FREQUENCY_DATA = 0x0000,
    POLLING_DELAY = 0x0001,
    VOLUME_LABEL = 0x8000, /* IBM's */
};

static void decode_high_frequency_data(const uint8_t *value, struct device_status *status)
{
    status->valid = value[0] & 0x01;
    if (!status->valid)
        return;
    status->removal_prevented = value[0] & 0x80;
    status->in_transition = value[1] & 0x80;
    status->present = value[1] & 0x10;
    status->mounted = value[1] & 0x01;
    status->activity = value[2];
}

bool device_status_decode(const uint8_t *reply, size_t length, struct device_status *status)
{
    *status = (struct device_status){0};
    if (length < HEADER || (reply[0] & ~DISABLE_SAVE) != PAGE_CODE)
        return false;

    const size_t page_end = HEADER + (size_t)sg_get_unaligned_be16(reply + 2);
    struct device_status found = {0};
    bool has_data = false;
    for (size_t at = HEADER; at < page_end && at + HEADER <= length;) {
        const uint16_t code = sg_get_unaligned_be16(reply + at);
        const uint8_t size = reply[at + 3];
        const uint8_t *value = reply + at + HEADER;
        at += HEADER + (size_t)size;
        if (at > page_end)
            return false;
        if (at > length)
            break;

        if (code == VERY_HIGH_FREQUENCY_DATA && size >= 4) {
            if (has_data)
                return false;
            decode_high_frequency_data(value, &found);
            has_data = true;
        } else if (code == POLLING_DELAY && size == 2) {
            found.poll_milliseconds = sg_get_unaligned_be16(value);
        } else if (code == VOLUME_LABEL && size == LABEL_SIZE) {
            text_copy(found.label, sizeof found.label, text_field(value, LABEL_SIZE).s);
        }
    }
    if (has_data)
        *status = found;
    return has_data;
}

struct text device_activity_text(uint8_t activity)
{
    static const char *const names[] = {
        [0x00] = "idle",
        [0x01] = "cleaning",
        [0x02] = "loading",
        [0x03] = "unloading",
        [0x04] = "moving the tape",
        [0x05] = "reading",
        [0x06] = "writing",
        [0x07] = "locating",
        [0x08] = "rewinding",
        [0x09] = "erasing",
        [0x0a] = "formatting",
        [0x0b] = "calibrating",
        [0x0c] = "busy",
        [0x0d] = "updating firmware",
        [0x0e] = "reading encrypted data",
        [0x0f] = "writing encrypted data",
    };
    if (activity < COUNT_OF(names))
        return text_format("%s", names[activity]);
    return text_format("activity %02Xh", activity);
}
