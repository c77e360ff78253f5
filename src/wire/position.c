#include "wire/position.h"

#include <scsi/sg_unaligned.h>

struct position position_decode(const uint8_t *reply, size_t length)
{
    enum { LOCATION_UNKNOWN = 0x04, OVERFLOW = 0x02, FIRST_LOCATION_AT = 4 };
    if (length < FIRST_LOCATION_AT + 4 || reply[0] & (LOCATION_UNKNOWN | OVERFLOW))
        return (struct position){.known = false};
    return (struct position){.known = true, .object = sg_get_unaligned_be32(reply + FIRST_LOCATION_AT)};
}
