/*
 * A made SAN: strict drives, the hosts that reach them, and for each host the /sys and /dev that its kernel
 * would show. A failure to make any of it ends the process with a message.
 *
 *   FOLDER/dev/             the nodes of all hosts, so that a test can act through any path
 *   FOLDER/hosts/NAME/      sys, run/lock, etc and proc/scsi; dev is a link to the above
 *   FOLDER/syslog           what the programs have logged
 *
 * Nodes and SCSI hosts are numbered from 9000, so a program that has lost the shim finds no real device.
 */
#ifndef RIG_WORLD_H
#define RIG_WORLD_H

#include "../drive/drive.h"

enum { WORLD_MAX_INITIATORS = 24, WORLD_MAX_PATHS = 96, WORLD_NAME_SIZE = 32, WORLD_FOLDER_SIZE = 96 };

/* An initiator port. */
struct initiator {
    char name[WORLD_NAME_SIZE], host[WORLD_NAME_SIZE];
    enum drive_transport transport;
    unsigned number;
    char port[96]; /* as tapepr spells it */
    uint8_t transport_id[DRIVE_MAX_TRANSPORT_ID];
    size_t transport_id_length;
};

/* An I_T_L nexus. To swap two units behind a host's back, exchange `drive` and `nexus` of their paths. */
struct world_path {
    const struct initiator *initiator;
    struct drive *drive;
    int nexus;
    uint16_t target_port;
    unsigned lun;
    bool removed;
    char address[WORLD_NAME_SIZE]; /* H:C:T:L */
    char sg[WORLD_NAME_SIZE];      /* /dev/sg9000 */
    char node[WORLD_NAME_SIZE];    /* /dev/nst9000, the changer's or the disk's; empty if there is none */
};

struct world {
    char folder[WORLD_FOLDER_SIZE];
    struct initiator initiators[WORLD_MAX_INITIATORS];
    struct world_path paths[WORLD_MAX_PATHS];
    size_t initiator_count, path_count;
};

/* The folder must exist and be empty. The drives stay the caller's. */
struct world *world_new(const char *folder);
/* Also removes the folder. */
void world_free(struct world *world);

/*
 * `number`, from 1 to 255 and not used before on this transport, ends the WWPN (fcp,20000200000000NN), the
 * SAS address or the ISID (iqn.2026-01.example:NAME,i,0x00023d0000NN). A copy manager's port has no host:
 * NULL.
 */
const struct initiator *world_add_initiator(struct world *world, const char *name, const char *host,
                                            enum drive_transport transport, unsigned number);

/* Adds a nexus to the drive, under the initiator's name, and the entries and nodes to its host. */
struct world_path *world_add_path(struct world *world, const struct initiator *initiator, struct drive *drive,
                                  unsigned lun, uint16_t target_port);

/* A host's port goes, with all its paths. Commands through a descriptor that is still open get ENODEV. */
void world_log_out(struct world *world, const struct initiator *initiator);

/* Gives `fresh`, which has no nexus yet, every path of `old`. The hosts do not notice. */
void world_replace_drive(struct world *world, const struct drive *old, struct drive *fresh);

/* Renews the kernel's copy of the INQUIRY data and the VPD pages. */
void world_rescan(const struct world *world, const struct world_path *path);

/*
 * A tape drive starts with only the nodes of st's first mode, which saves time. This adds the other six. To
 * define a mode, write to `defined` and `default_blksize` in the folder of its non-rewinding node in sysfs.
 */
void world_add_st_modes(const struct world *world, const struct world_path *path);

/* Empties every host's /run/lock, as a reboot does, and the syslog. */
void world_clear_locks(const struct world *world);

/* Whether some process has the sg node open with O_EXCL now, so that no other program could use it. */
bool world_is_exclusive(const struct world *world, const struct world_path *path);

#endif
