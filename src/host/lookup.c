#include "host/lookup.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "host/discover.h"

/* Returns how many units have the serial number. */
static size_t find_serial(const struct paths *all, const char *serial, struct match *match,
                          struct text *candidates)
{
    size_t count = 0;
    for (size_t at = 0; at < all->count;) {
        const struct paths unit = paths_of_unit(all, at);
        const struct path *path = unit.list;
        at += unit.count;
        if (strcasecmp(path->identity.serial, serial) != 0)
            continue;
        *match = (struct match){.path = *path, .by_identity = true, .has_other_paths = unit.count > 1};
        text_append(candidates, "\n%s: %s %s %s at %s", path_name(path), path_kind(path).s,
                    path->identity.vendor, path->identity.product, path->address);
        count++;
    }
    return count;
}

static int lookup_serial(struct inventory *inventory, const char *serial, struct match *match,
                         struct journal *journal)
{
    struct text candidates = {""};
    size_t count = find_serial(inventory_paths(inventory, false, true), serial, match, &candidates);
    if (count == 0)
        count = find_serial(inventory_paths(inventory, true, true), serial, match, &candidates);
    if (count == 1)
        return STATUS_OK;
    if (count > 1)
        return journal_fail(journal, STATUS_NO_DEVICE,
                            "%zu devices have this serial number; name one by its node:%s", count,
                            candidates.s);
    if (access(serial, F_OK) == 0)
        return discover_node(serial, &match->path, &match->partition, journal);
    return journal_fail(
        journal, STATUS_NO_DEVICE,
        "no device has this serial number\nA drive is named by a node (/dev/nst0), by H:C:T:L "
        "or by its serial number. `tapepr list` shows them.");
}

int lookup_drive(struct inventory *inventory, const char *name, struct match *match, struct journal *journal)
{
    struct stat info;
    const bool is_node = stat(name, &info) == 0 && (S_ISCHR(info.st_mode) || S_ISBLK(info.st_mode));
    *match = (struct match){0};
    if (discover_is_address(name))
        return discover_address(name, &match->path, journal);
    if (is_node || name[0] == '/' || name[0] == '.')
        return discover_node(name, &match->path, &match->partition, journal);
    return lookup_serial(inventory, name, match, journal);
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
