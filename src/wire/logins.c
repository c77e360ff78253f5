#include "wire/logins.h"

#include <scsi/sg_unaligned.h>

enum { HEADER = 4, DESCRIPTOR_SIZE = 32, WWPN_AT = 8, TARGET_PORT_AT = 29 };

enum login logins_find(const uint8_t *reply, size_t length, const struct port *port, uint16_t target_port)
{
    const uint64_t wanted = port_wwpn(port);
    if (wanted == 0 || length < HEADER)
        return LOGIN_UNKNOWN;
    const size_t size = sg_get_unaligned_be32(reply);
    if (size == 0 || size % DESCRIPTOR_SIZE != 0 || size > length - HEADER)
        return LOGIN_UNKNOWN;

    enum login login = LOGIN_ABSENT;
    for (size_t at = HEADER; at < HEADER + size; at += DESCRIPTOR_SIZE) {
        const uint64_t wwpn = sg_get_unaligned_be64(reply + at + WWPN_AT);
        const uint8_t logged_in_at = reply[at + TARGET_PORT_AT];
        if (target_port != 0 && logged_in_at != 0 && logged_in_at != target_port)
            continue;
        if (wwpn == wanted)
            return LOGIN_PRESENT;
        /* A login without a name might be the one that we look for. */
        if (wwpn == 0)
            login = LOGIN_UNKNOWN;
    }
    return login;
}
