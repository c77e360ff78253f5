#include "observe/lookup.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "host/discover.h"
#include "host/spelling.h"

/* The different devices that a name fits. The match is that of the first. */
struct candidates {
    size_t count;
    struct match match;
    struct text lines;
};

static void add_candidate(struct candidates *candidates, const struct match *match)
{
    const struct path *path = &match->path;
    if (candidates->count > 0 && path_same_unit(&candidates->match.path, path))
        return;
    if (candidates->count++ == 0)
        candidates->match = *match;
    text_append(&candidates->lines, "\n%s: %s %s %s at %s", path_name(path), path_kind(path).s,
                path->identity.vendor, path->identity.product, path->address);
}

static bool is_serial(const char *name, const struct path *path)
{
    return strcasecmp(path->identity.serial, name) == 0;
}

static bool is_other_name(const char *name, const struct path *path)
{
    return spelling_is_wwn_of(name, path) || spelling_is_id_serial_of(name, path) ||
           spelling_is_short_serial(name, path->identity.serial);
}

static void add_units(struct candidates *candidates, const struct paths *all, const char *name,
                      bool (*fits)(const char *name, const struct path *path))
{
    for (size_t at = 0; at < all->count;) {
        const struct paths unit = paths_of_unit(all, at);
        at += unit.count;
        if (fits(name, unit.list))
            add_candidate(candidates, &(struct match){*unit.list, .by_identity = true,
                                                      .has_other_paths = unit.count > 1});
    }
}

/* `list` prints the address of a path that has no sg node. */
static bool find_node(const char *name, struct match *match)
{
    *match = (struct match){0};
    if (spelling_is_address(name))
        return discover_address(name, &match->path, &(struct failure){0});
    return discover_bare_node(name, &match->path, &match->partition);
}

/* One node, or two with a slash between. A renamed node may have slashes too, so each is tried. */
static bool add_word(struct candidates *candidates, const char *word)
{
    struct match first, second;
    if (find_node(word, &first)) {
        add_candidate(candidates, &first);
        return true;
    }
    for (const char *slash = strchr(word, '/'); slash; slash = strchr(slash + 1, '/')) {
        if (find_node(text_format("%.*s", (int)(slash - word), word).s, &first) &&
            find_node(slash + 1, &second)) {
            /* Of two nodes of one path the tape node is taken, since it also says which of st's modes is
             * meant. */
            if (strcmp(first.path.address, second.path.address) != 0)
                add_candidate(candidates, &first);
            add_candidate(candidates, &second);
            return true;
        }
    }
    return false;
}

/* A bare node, or a NODES cell of `list`: "sg0/nst0* sg4/nst1". It fits only if each of its nodes exists. */
static void add_nodes(struct candidates *candidates, const char *name)
{
    struct text cell = text_format("%s", name);
    size_t words = 0;
    char *rest;
    for (char *word = strtok_r(cell.s, " \t*", &rest); word; word = strtok_r(NULL, " \t*", &rest), words++) {
        if (!add_word(candidates, word)) {
            *candidates = (struct candidates){0};
            return;
        }
    }
    /* All the paths of a drive stand for the drive, as its serial number does. */
    candidates->match.by_identity = candidates->match.has_other_paths = words > 1;
}

/* A whole serial number comes first, a tape drive's or changer's before another device's. */
static void find_candidates(struct inventory *inventory, const char *name, struct candidates *candidates)
{
    struct candidates others = {0};
    add_nodes(&others, name);
    /* A node's name is no reason to send commands to every device whose identity the kernel lacks. */
    const bool identify = others.count == 0;
    add_units(candidates, inventory_paths(inventory, false, identify), name, is_serial);
    if (candidates->count > 0)
        return;
    const struct paths *all = inventory_paths(inventory, true, identify);
    add_units(candidates, all, name, is_serial);
    if (candidates->count > 0)
        return;
    add_units(&others, all, name, is_other_name);
    *candidates = others;
}

static bool lookup_word(struct inventory *inventory, const char *name, struct match *match,
                        struct failure *why)
{
    struct candidates candidates = {0};
    find_candidates(inventory, name, &candidates);
    if (candidates.count == 1) {
        *match = candidates.match;
        return true;
    }
    if (candidates.count > 1)
        return fail(why, STATUS_NO_DEVICE, "%zu devices %s; name one by its node:%s", candidates.count,
                    is_serial(name, &candidates.match.path) ? "have this serial number" : "fit this name",
                    candidates.lines.s);
    if (access(name, F_OK) == 0)
        return discover_node(name, &match->path, &match->partition, why);
    const struct text node = text_format("/dev/%s", name);
    if (name[0] && access(node.s, F_OK) == 0)
        return discover_node(node.s, &match->path, &match->partition, why);
    return fail(
        why, STATUS_NO_DEVICE,
        "no device has this serial number, WWN or node\nA drive is named by a node (/dev/nst0 or nst0), by "
        "H:C:T:L, or by its whole serial number or WWN. `tapepr list` shows them.");
}

bool lookup_drive(struct inventory *inventory, const char *name, struct match *match, struct failure *why)
{
    struct stat info;
    char address[ADDRESS_SIZE];
    *match = (struct match){0};
    if (spelling_address(name, address))
        return discover_address(address, &match->path, why);
    if (name[0] == '/' || name[0] == '.' ||
        (stat(name, &info) == 0 && (S_ISCHR(info.st_mode) || S_ISBLK(info.st_mode))))
        return discover_node(name, &match->path, &match->partition, why);
    return lookup_word(inventory, name, match, why);
}

/* Writing to `rescan` is not enough: that keeps the old INQUIRY data, and so the old driver and nodes. */
struct text lookup_rescan_command(const struct path *path)
{
    const size_t host_digits = strcspn(path->address, ":");
    struct text rest = text_format("%s", path->address + host_digits + 1);
    for (char *colon; (colon = strchr(rest.s, ':'));)
        *colon = ' ';
    return text_format("echo 1 >/sys/bus/scsi/devices/%s/delete; echo %s >/sys/class/scsi_host/host%.*s/scan",
                       path->address, rest.s, (int)host_digits, path->address);
}
