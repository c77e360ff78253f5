/* The nexuses of a unit, and how their ports are spelt and compared. */
#include "unit.h"

#include <assert.h>
#include <byteswap.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { SHORTEST_TRANSPORT_ID = 24, ISCSI_TEXT = 4 };

static const char ISID_SEPARATOR[] = ",i,0x";

static bool is_iscsi(const uint8_t *transport_id)
{
    return (transport_id[0] & 0x0f) == DRIVE_ISCSI;
}

static const char *iscsi_text(const uint8_t *transport_id)
{
    return (const char *)transport_id + ISCSI_TEXT;
}

uint16_t reported_port(const struct drive *drive, int nexus)
{
    return has_trait(drive, TARGET_PORT_ZERO) ? 0 : drive->nexuses[nexus].target_port;
}

uint16_t target_port_count(const struct drive *drive)
{
    uint16_t count = has_trait(drive, HAS_HIDDEN_PORT) ? 2 : 1;
    for (int i = 0; i < drive->nexus_count; i++)
        if (reported_port(drive, i) > count)
            count = reported_port(drive, i);
    return count;
}

size_t transport_id_length(const uint8_t *bytes, size_t available)
{
    if (available < SHORTEST_TRANSPORT_ID)
        return 0;
    if (!is_iscsi(bytes))
        return SHORTEST_TRANSPORT_ID;
    size_t length = ISCSI_TEXT + get_field(bytes + 2, 2);
    if (length < SHORTEST_TRANSPORT_ID || length % 4 || length > available || length > DRIVE_MAX_TRANSPORT_ID)
        return 0;
    return memchr(bytes + ISCSI_TEXT, 0, length - ISCSI_TEXT) ? length : 0;
}

/* iSCSI ports are compared as strings. Format 00b, the bare name, stands for any port of that initiator. */
bool names_initiator(const struct drive *drive, int nexus, const uint8_t *transport_id)
{
    const uint8_t *own = drive->nexuses[nexus].transport_id;
    if (!is_iscsi(own) || !is_iscsi(transport_id))
        return memcmp(own, transport_id, SHORTEST_TRANSPORT_ID) == 0;
    if (transport_id[0] >> 6)
        return strcasecmp(iscsi_text(own), iscsi_text(transport_id)) == 0;
    size_t name_length = strcspn(iscsi_text(own), ",");
    return strlen(iscsi_text(transport_id)) == name_length &&
           strncasecmp(iscsi_text(own), iscsi_text(transport_id), name_length) == 0;
}

/* iSCSI-SCST prints the six bytes of the ISID in reverse, and without leading zeros. */
static void reverse_isid(struct nexus *nexus)
{
    char *text = (char *)nexus->transport_id + ISCSI_TEXT;
    char *isid = strstr(text, ISID_SEPARATOR);
    if (!isid)
        return;
    isid += strlen(ISID_SEPARATOR);
    uint64_t reversed = bswap_64(strtoull(isid, NULL, 16)) >> 16;
    size_t room = sizeof nexus->transport_id - ISCSI_TEXT - (size_t)(isid - text);
    memset(isid, 0, room);
    snprintf(isid, room, "%" PRIx64, reversed);
    size_t length = (strlen(text) + 4) / 4 * 4 + ISCSI_TEXT;
    nexus->transport_id_length = length < SHORTEST_TRANSPORT_ID ? SHORTEST_TRANSPORT_ID : length;
    set_field(nexus->transport_id + 2, 2, nexus->transport_id_length - ISCSI_TEXT);
}

static int append(struct drive *drive, const struct nexus *nexus)
{
    if (drive->nexus_count == DRIVE_MAX_NEXUSES)
        return DRIVE_NOBODY;
    drive->nexuses[drive->nexus_count] = *nexus;
    return drive->nexus_count++;
}

int drive_add_nexus(struct drive *drive, const char *name, const uint8_t *transport_id, size_t length,
                    uint16_t target_port)
{
    assert(length <= DRIVE_MAX_TRANSPORT_ID);
    struct nexus nexus = {.transport_id_length = length,
                          .target_port = target_port,
                          .known = true,
                          .logged_in = true,
                          .login = drive->now};
    snprintf(nexus.name, sizeof nexus.name, "%s", name);
    memcpy(nexus.transport_id, transport_id, length);
    if (has_trait(drive, ISID_REVERSED) && is_iscsi(transport_id))
        reverse_isid(&nexus);

    for (int i = 0; i < drive->nexus_count; i++) {
        const struct nexus *named = &drive->nexuses[i];
        /* A drive knows a nexus only by its two ports, whichever host or adapter comes with them. */
        if (named->known && named->target_port == target_port &&
            names_initiator(drive, i, nexus.transport_id))
            return i;
        /* A registration may have been made for this port before it logged in. */
        if (!named->known && named->target_port == target_port &&
            names_initiator(drive, i, nexus.transport_id)) {
            drive->nexuses[i] = nexus;
            return i;
        }
    }
    return append(drive, &nexus);
}

const char *drive_nexus_name(const struct drive *drive, int nexus)
{
    assert(nexus >= 0 && nexus < drive->nexus_count);
    return drive->nexuses[nexus].name;
}

enum answer find_named_nexus(struct task *task, const uint8_t *transport_id, size_t length, uint16_t port,
                             int *nexus)
{
    struct drive *drive = task->drive;
    bool valid_port =
        has_trait(drive, TARGET_PORT_ZERO) ? port == 0 : port >= 1 && port <= target_port_count(drive);
    if (!valid_port || (transport_id[0] & 0x0f) != (drive->nexuses[task->nexus].transport_id[0] & 0x0f))
        return BAD_LIST;

    bool initiator_known = false;
    *nexus = DRIVE_NOBODY;
    for (int i = 0; i < drive->nexus_count; i++) {
        if (!names_initiator(drive, i, transport_id))
            continue;
        initiator_known = true;
        /* Of the ports that a bare iSCSI name stands for, one that is registered is preferred. */
        if (reported_port(drive, i) == port && (*nexus == DRIVE_NOBODY || drive->state.key[i]))
            *nexus = i;
    }
    if (*nexus != DRIVE_NOBODY)
        return GOOD;
    if (!initiator_known && has_trait(drive, MOVE_NEEDS_KNOWN_PORT))
        return BAD_LIST;

    struct nexus absent = {.name = "absent", .transport_id_length = length, .target_port = port};
    memcpy(absent.transport_id, transport_id, length);
    *nexus = append(drive, &absent);
    return *nexus == DRIVE_NOBODY ? NO_ROOM_TO_REGISTER : GOOD;
}
