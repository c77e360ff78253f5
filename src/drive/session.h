/* What one command knows of this host, and the options that bear on all of its drives. */
#ifndef TAPEPR_DRIVE_SESSION_H
#define TAPEPR_DRIVE_SESSION_H

#include "host/inventory.h"
#include "host/names.h"

enum persistence { PERSIST_AS_FOUND, PERSIST_ON, PERSIST_OFF };

struct drive;

struct session {
    struct policy policy;
    struct journal journal; /* for what concerns no single drive */
    struct names names;

    uint64_t key;     /* 0 in a query on a host that has none */
    uint64_t old_key; /* another program's, which may be replaced */
    enum persistence persistence;
    bool force, probe, yes, quiet, json;

    /* Shows the drive's plan and asks. STATUS_OK is yes. */
    int (*confirm)(struct drive *drive, const char *question);

    /* Set in a query or a wait: paths that are in local use are left alone. */
    bool careful;
    struct usage usage;
    struct inventory inventory;
};

/* Takes a fresh look at who uses what on this host. */
void session_scan_users(struct session *session);

/* Is this path open or locked here, as of that look? If so `who` (may be NULL) says by whom. */
bool session_path_in_use(struct session *session, const struct path *path, struct text *who);

struct inventory *session_inventory(struct session *session);

/* Sorted, and read once. `identify` asks the devices whose identity sysfs lacks. */
const struct paths *session_paths(struct session *session, bool everything, bool identify);

/* Asks an open device for its serial number and name, if they are not known yet. */
int session_identify(struct device *device, struct path *path);

void session_free(struct session *session);

#endif
