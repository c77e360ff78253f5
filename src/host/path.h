/* One way from this host to one logical unit: an I_T_L nexus, and the kernel's nodes for it. */
#ifndef TAPEPR_HOST_PATH_H
#define TAPEPR_HOST_PATH_H

#include "wire/pages.h"

enum { ADDRESS_SIZE = 56, NODE_SIZE = 128 };

/* Who has the device besides sg. Any other driver, such as sd or lin_tape, is DRIVER_OTHER. */
enum driver { DRIVER_OTHER, DRIVER_NONE, DRIVER_ST, DRIVER_CH };

/* Strings are empty where there is no such thing. */
struct path {
    char syspath[512];
    char address[ADDRESS_SIZE]; /* H:C:T:L */
    char sg[NODE_SIZE];         /* whatever it is called here */
    char node[NODE_SIZE];       /* the non-rewinding tape node, the changer's, or the whole disk's */
    enum driver driver;
    unsigned st_mode; /* of that node: the mode of the one that the user named, or else st's first */
    bool online;
    bool identified; /* the VPD pages were in sysfs, or have been asked for */
    bool has_twin;   /* another LUN of its target has the same identity, so the LUN counts too */
    struct identity identity;
    struct port port;     /* this host's end */
    bool port_is_guessed; /* so another TransportID may be this path's all the same */
};

struct paths {
    struct path *list;
    size_t count;
};

bool path_is_tape_or_changer(const struct path *path);

/* "tape drive", "disk", ... */
struct text path_kind(const struct path *path);

/*
 * The unit's name as sysfs writes it, "naa.5005076000000001" or the same with "eui."; empty if it has neither
 * kind.
 */
struct text path_wwn(const struct path *path);

/* The sg node, or the address without one. */
const char *path_name(const struct path *path);

/*
 * Orders by device type, serial number and name, all three: a drive may share its name with its changer,
 * and virtual libraries repeat names or serial numbers. The order is the same on every host.
 */
int path_compare_units(const struct path *a, const struct path *b);

/* The same logical unit? Two LUNs behind one target port never are, however alike. */
bool path_same_unit(const struct path *a, const struct path *b);

/* By unit, then working paths first, then by what a reboot does not change. */
void paths_sort(struct paths *paths);

/* In a sorted list, the paths to the same unit as number `index`. The result is a part of that list. */
struct paths paths_of_unit(const struct paths *paths, size_t index);

/* Equal for all paths to one unit. */
uint64_t path_unit_hash(const struct path *path);

#endif
