/*
 * Between the shim, in the program under test, and the process that has the drives. Each request has a
 * connection of its own to WORLD/socket, and the program's thread waits until it is answered.
 *
 * The shim reads these variables:
 *   RIG_WORLD          the world's folder
 *   RIG_HOST           whose /sys, /run/lock and /etc/hosts to see. Host "a" is called hosta,
 *   RIG_HOST_NAME      unless this is set
 *   RIG_VIRTUAL_TIME   if set, tapepr's pauses take no time, and move the monotonic clock on instead
 *   RIG_NO_PROCESSES   if set, a listing of /proc is empty, which saves a scan of this machine's processes
 */
#ifndef RIG_PROTOCOL_H
#define RIG_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

enum { RIG_MAX_DATA = 1 << 20, RIG_MAX_SENSE = 32 };

enum rig_operation { RIG_OPEN, RIG_COMMAND, RIG_RESET };

/*
 * A device node is a plain file with the sticky bit, so making one needs no privilege. The link
 * WORLD/nodes/DEVICE-INODE says what it stands for, as "KIND MAJOR MINOR PATH".
 */
enum rig_node_kind { RIG_SG, RIG_TAPE, RIG_REWINDING_TAPE, RIG_CHANGER, RIG_DISK };

/* An open node has a lock on this byte of its file: a write lock if it is exclusive, else a read lock. */
#define RIG_OPEN_BYTE ((int64_t)1 << 40)

/* The data-out follows. */
struct rig_request {
    enum rig_operation operation;
    enum rig_node_kind node;
    char host[32];  /* RIG_HOST, which need not be the host that has the path */
    uint32_t path;  /* its index in the world */
    int32_t flags;  /* of open(2), or the argument of SG_SCSI_RESET */
    bool by_kernel; /* a command of st's: TEST UNIT READY at an open, or that of an ioctl */
    uint8_t cdb[16];
    uint8_t cdb_length;
    uint32_t data_out_length, data_in_size;
};

/* The data-in follows. All zeros is success. */
struct rig_answer {
    int32_t error; /* an errno, with which the call fails */
    uint8_t status, host_status;
    uint8_t sense[RIG_MAX_SENSE];
    uint8_t sense_length;
    uint32_t data_in_length;
};

#endif
