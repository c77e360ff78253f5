#include "san.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../world/folder.h"
#include "../world/listener.h"

enum { ILLEGAL_REQUEST = 5, UNIT_ATTENTION = 6, INVALID_FIELD_IN_CDB = 0x24, LIST_LENGTH = 24 };

static struct drive_reply execute(struct drive *drive, int nexus, const struct drive_command *command)
{
    for (;;) {
        struct drive_reply reply = drive_execute(drive, nexus, command);
        if (reply.status != DRIVE_CHECK_CONDITION || reply.sense[2] != UNIT_ATTENTION)
            return reply;
    }
}

bool san_send(struct drive *drive, int nexus, const uint8_t *cdb, size_t length)
{
    return execute(drive, nexus, &(struct drive_command){.cdb = cdb, .cdb_length = length}).status ==
           DRIVE_GOOD;
}

static struct drive_reply reserve_out(struct drive *drive, int nexus, enum service_action action,
                                      uint8_t type, uint64_t action_key, bool aptpl)
{
    uint8_t cdb[10] = {OPCODE_PR_OUT, (uint8_t)action, type, [8] = LIST_LENGTH};
    uint8_t list[LIST_LENGTH] = {[20] = aptpl};
    uint64_t key = drive_state(drive).key[nexus];
    for (int i = 0; i < 8; i++) {
        list[7 - i] = (uint8_t)(key >> 8 * i);
        list[15 - i] = (uint8_t)(action_key >> 8 * i);
    }
    return execute(drive, nexus,
                   &(struct drive_command){cdb, sizeof cdb, list, sizeof list, NULL, 0, SENT_BY_OTHERS});
}

bool san_reserve_out(struct drive *drive, int nexus, enum service_action action, uint8_t type,
                     uint64_t action_key)
{
    return reserve_out(drive, nexus, action, type, action_key, false).status == DRIVE_GOOD;
}

bool san_register(struct drive *drive, int nexus, uint64_t key, bool aptpl)
{
    struct drive_reply reply = reserve_out(drive, nexus, REGISTER, 0, key, aptpl);
    if (reply.sense[2] == ILLEGAL_REQUEST && reply.sense[12] == INVALID_FIELD_IN_CDB)
        reply = reserve_out(drive, nexus, REGISTER_AND_IGNORE, 0, key, aptpl);
    return reply.status == DRIVE_GOOD;
}

static bool answers_reserve_in(struct drive *drive, uint8_t action)
{
    return san_send(drive, A, (uint8_t[10]){OPCODE_PR_IN, action, [8] = 8}, 10);
}

/* To have log page 11h is not enough: mhvtl's says "idle" whatever the drive does. */
static bool shows_motion(struct drive *drive)
{
    enum { ACTIVITY = 10, REWINDING = 8 };
    uint8_t cdb[10] = {0x4d, 0, 0x40 | 0x11, [8] = 12}, page[12] = {0};
    drive_set_motion(drive, REWINDING, false);
    execute(drive, A, &(struct drive_command){cdb, sizeof cdb, NULL, 0, page, sizeof page, SENT_BY_OTHERS});
    drive_set_motion(drive, 0, false);
    return page[ACTIVITY] == REWINDING;
}

static uint16_t relative_target_port(const struct drive *drive)
{
    uint8_t page[256];
    size_t length = drive_inquiry(drive, A, 0x83, page, sizeof page);
    for (size_t at = 4; at + 8 <= length; at += 4U + page[at + 3])
        if ((page[at + 1] & 0x3f) == 0x14)
            return page[at + 7];
    return 1; /* SCST's page may lack it, and every path of the explorer's goes through the first port */
}

static bool lists_port(struct drive *drive, const struct initiator *port)
{
    enum { LENGTH_END = 8 + 23 }; /* of the first TransportID; QUADStor writes it elsewhere */
    uint8_t cdb[10] = {OPCODE_PR_IN, 3, [7] = 2}, list[512] = {0};
    execute(drive, A, &(struct drive_command){cdb, sizeof cdb, NULL, 0, list, sizeof list, SENT_BY_OTHERS});
    return list[LENGTH_END] == port->transport_id_length &&
           memmem(list, sizeof list, port->transport_id, port->transport_id_length) != NULL;
}

static struct abilities ask_abilities(struct drive *drive, const struct initiator *port)
{
    uint8_t inquiry[16];
    drive_inquiry(drive, A, -1, inquiry, sizeof inquiry);
    struct abilities can = {.ibm = memcmp(inquiry + 8, "IBM     ", 8) == 0,
                            .target_port = relative_target_port(drive)};
    can.read_reservation = answers_reserve_in(drive, 1);
    can.report_capabilities = answers_reserve_in(drive, 2);

    can.motion = shows_motion(drive);

    san_send(drive, B, (uint8_t[6]){OPCODE_RESERVE_6}, 6);
    can.reads_under_legacy = answers_reserve_in(drive, 1);
    san_send(drive, B, (uint8_t[6]){OPCODE_RELEASE_6}, 6);

    can.plain_register = san_reserve_out(drive, A, REGISTER, 0, KEY_A);
    can.shows_ports = lists_port(drive, port);
    san_register(drive, B, KEY_B, false);
    can.preempt = san_reserve_out(drive, A, PREEMPT, 3, KEY_B);
    can.reserve = san_register(drive, C, KEY_C, false) && san_reserve_out(drive, C, RESERVE, 3, 0);
    return can;
}

static struct drive *new_unit(const char *profile, const char *serial, bool loaded)
{
    struct drive *unit = drive_new(profile, serial, loaded);
    if (!unit)
        errx(2, "there is no profile %s", profile);
    return unit;
}

/* The disk's nexuses are host a's, then the manager's. */
static void attach_manager(struct san *san)
{
    drive_attach(san->manager, san->drive, M);
    drive_attach(san->manager, san->disk, 1);
}

/* The shim counts st's commands in sysfs. A checkpoint keeps what is in /run, so the count is there too. */
static void link_st_count(const struct world *world, const struct world_path *path)
{
    const struct name home = name_format("%s/hosts/%s", world->folder, path->initiator->host);
    const struct name count =
        name_format("%s/sys/bus/scsi/devices/%s/tape/stats/io_ns", home.s, path->address);
    if (drive_kind(path->drive) == DRIVE_TAPE && link(count.s, name_format("%s/run/st-count", home.s).s) != 0)
        err(2, "%s", count.s);
}

struct san *san_new(const char *profile, bool for_copy)
{
    /* Host c runs no tapepr, so it needs no sysfs. */
    static const char *const names[NEXUSES] = {"a", "a2", "b", "c", "m"};
    static const char *const hosts[NEXUSES] = {"a", "a", "b", NULL, NULL};

    char in_memory[] = "/dev/shm/tapepr-explore-XXXXXX", on_disk[] = "/tmp/tapepr-explore-XXXXXX";
    const char *folder = mkdtemp(in_memory) ? in_memory : mkdtemp(on_disk);
    struct san *san = calloc(1, sizeof *san);
    if (!folder || !san)
        err(2, "cannot make a folder for the world");
    san->profile = profile;
    san->world = world_new(folder);
    san->drive = new_unit(profile, "DRIVE000", true);
    for (unsigned i = 0; i < NEXUSES; i++) {
        const struct initiator *port =
            world_add_initiator(san->world, names[i], hosts[i], drive_usual_transport(san->drive), i + 1);
        san->paths[i] = world_add_path(san->world, port, san->drive, 0, 1);
    }
    link_st_count(san->world, san->paths[A]);
    link_st_count(san->world, san->paths[B]);
    if (for_copy) {
        san->disk = new_unit("disk", "DISK000", true);
        san->manager = new_unit("manager", "MANAGER", true);
        attach_manager(san);
        san->disk_path = world_add_path(san->world, san->paths[A]->initiator, san->disk, 1, 1);
        world_add_path(san->world, san->paths[M]->initiator, san->disk, 1, 1);
        san->manager_path = world_add_path(san->world, san->paths[A]->initiator, san->manager, 2, 1);
    }
    san->listener = listener_open(san->world);
    san->can = ask_abilities(san->drive, san->paths[A]->initiator);
    san->can.departs_from_standard = strcmp(profile, "reversed") == 0 || strcmp(profile, "mhvtl") == 0;
    return san;
}

void san_free(struct san *san)
{
    close(san->listener);
    world_free(san->world);
    drive_free(san->drive);
    drive_free(san->disk);
    drive_free(san->manager);
    free(san);
}

static void replace(struct san *san, struct drive **unit, struct drive *fresh)
{
    world_replace_drive(san->world, *unit, fresh);
    drive_free(*unit);
    *unit = fresh;
}

void san_renew(struct san *san, bool loaded)
{
    replace(san, &san->drive, new_unit(san->profile, "DRIVE000", loaded));
    if (san->manager) {
        replace(san, &san->disk, new_unit("disk", "DISK000", true));
        replace(san, &san->manager, new_unit("manager", "MANAGER", true));
        attach_manager(san);
    }
}
