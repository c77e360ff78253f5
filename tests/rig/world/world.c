#include "world.h"

#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../shim/protocol.h"
#include "folder.h"
#include "kernel.h"

struct world *world_new(const char *folder)
{
    struct world *world = calloc(1, sizeof *world);
    char *absolute = realpath(folder, NULL);
    if (!world || !absolute)
        err(1, "%s", folder);
    if (strlen(absolute) >= sizeof world->folder)
        errx(1, "%s: the name is too long for a socket", absolute);
    snprintf(world->folder, sizeof world->folder, "%s", absolute);
    free(absolute);
    folder_make(name_format("%s/dev", world->folder).s);
    folder_make(name_format("%s/nodes", world->folder).s);
    folder_write(world->folder, "syslog", "", 0);
    return world;
}

void world_free(struct world *world)
{
    folder_remove(world->folder);
    free(world);
}

/* The TransportID formats of SPC-4, 7.6.4. */
static void name_port(struct initiator *initiator, const char *name)
{
    enum { FIXED_LENGTH = 24, WITH_ISID = 0x40 };
    const uint8_t number = (uint8_t)initiator->number;
    uint8_t *id = initiator->transport_id;
    id[0] = (uint8_t)initiator->transport;
    initiator->transport_id_length = FIXED_LENGTH;
    if (initiator->transport == DRIVE_FCP) {
        snprintf(initiator->port, sizeof initiator->port, "fcp,20000200000000%02x", number);
        memcpy(id + 8, (const uint8_t[]){0x20, 0, 0x02, 0, 0, 0, 0, number}, 8);
    } else if (initiator->transport == DRIVE_SAS) {
        snprintf(initiator->port, sizeof initiator->port, "sas,50000200000000%02x", number);
        memcpy(id + 4, (const uint8_t[]){0x50, 0, 0x02, 0, 0, 0, 0, number}, 8);
    } else {
        snprintf(initiator->port, sizeof initiator->port, "iqn.2026-01.example:%s,i,0x00023d0000%02x", name,
                 number);
        const size_t length = strlen(initiator->port), padded = (length + 4) & ~(size_t)3;
        id[0] |= WITH_ISID;
        id[3] = (uint8_t)padded;
        memcpy(id + 4, initiator->port, length);
        initiator->transport_id_length = 4 + padded;
    }
}

const struct initiator *world_add_initiator(struct world *world, const char *name, const char *host,
                                            enum drive_transport transport, unsigned number)
{
    if (world->initiator_count == WORLD_MAX_INITIATORS)
        errx(1, "no room for the initiator %s", name);
    struct initiator *initiator = &world->initiators[world->initiator_count++];
    *initiator = (struct initiator){.transport = transport, .number = number};
    snprintf(initiator->name, sizeof initiator->name, "%s", name);
    name_port(initiator, name);
    if (host) {
        snprintf(initiator->host, sizeof initiator->host, "%s", host);
        kernel_add_host(world, host);
        kernel_add_adapter(world, initiator);
    }
    return initiator;
}

static void log_in(struct world_path *path, struct drive *drive)
{
    const struct initiator *initiator = path->initiator;
    path->drive = drive;
    path->nexus = drive_add_nexus(drive, initiator->name, initiator->transport_id,
                                  initiator->transport_id_length, path->target_port);
    if (path->nexus == DRIVE_NOBODY)
        errx(1, "the drive has no room for %s", initiator->name);
}

struct world_path *world_add_path(struct world *world, const struct initiator *initiator, struct drive *drive,
                                  unsigned lun, uint16_t target_port)
{
    if (world->path_count == WORLD_MAX_PATHS)
        errx(1, "no room for another path of %s", initiator->name);
    struct world_path *path = &world->paths[world->path_count++];
    *path = (struct world_path){.initiator = initiator, .lun = lun, .target_port = target_port};
    log_in(path, drive);
    if (initiator->host[0])
        kernel_add_device(world, path);
    return path;
}

void world_log_out(struct world *world, const struct initiator *initiator)
{
    for (struct world_path *path = world->paths; path < world->paths + world->path_count; path++) {
        if (path->initiator == initiator) {
            path->removed = true;
            drive_lose_nexus(path->drive, path->nexus);
            kernel_remove_nodes(world, path);
        }
    }
    kernel_remove_adapter(world, initiator);
}

void world_replace_drive(struct world *world, const struct drive *old, struct drive *fresh)
{
    for (struct world_path *path = world->paths; path < world->paths + world->path_count; path++)
        if (path->drive == old)
            log_in(path, fresh);
}

void world_rescan(const struct world *world, const struct world_path *path)
{
    if (path->initiator->host[0] && !path->removed)
        kernel_read_identity(world, path);
}

void world_add_st_modes(const struct world *world, const struct world_path *path)
{
    for (unsigned mode = 1; mode < ST_MODES; mode++)
        kernel_add_st_mode(world, path, mode);
}

void world_clear_locks(const struct world *world)
{
    for (size_t i = 0; i < world->initiator_count; i++)
        if (world->initiators[i].host[0])
            folder_empty(name_format("%s/hosts/%s/run/lock", world->folder, world->initiators[i].host).s);
    folder_write(world->folder, "syslog", "", 0);
}

bool world_is_exclusive(const struct world *world, const struct world_path *path)
{
    struct flock lock = {.l_type = F_RDLCK, .l_start = RIG_OPEN_BYTE, .l_len = 1};
    const int fd = open(name_format("%s%s", world->folder, path->sg).s, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool exclusive = fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(fd);
    return exclusive;
}
