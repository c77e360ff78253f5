#include "drive/resolve.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "host/discover.h"

static int make_room(struct session *session, size_t count, struct drives *drives)
{
    *drives = (struct drives){.list = calloc(count + 1, sizeof *drives->list)};
    return drives->list ? STATUS_OK
                        : journal_fail(&session->journal, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
}

static struct drive *add_drive(struct session *session, const char *name, struct drives *drives)
{
    struct drive *drive = &drives->list[drives->count++];
    drive->session = session;
    drive->key = session->key;
    journal_set_subject(&drive->journal, name);
    return drive;
}

static void take_unit(struct drive *drive, const struct paths *unit)
{
    drive->found = true;
    drive->path = unit->list[0];
    drive->choose_path = unit->count > 1;
}

/* Returns how many units have the serial number. */
static size_t find_serial(struct drive *drive, const char *serial, bool everything, struct text *candidates)
{
    const struct paths *all = session_paths(drive->session, everything, true);
    size_t matches = 0;
    for (size_t at = 0; at < all->count;) {
        const struct paths unit = paths_of_unit(all, at);
        const struct path *path = unit.list;
        at += unit.count;
        if (strcasecmp(path->identity.serial, serial) != 0)
            continue;
        take_unit(drive, &unit);
        text_append(candidates, "\n%s: %s %s %s at %s", path_name(path), path_kind(path).s,
                    path->identity.vendor, path->identity.product, path->address);
        matches++;
    }
    return matches;
}

static void resolve_serial(struct drive *drive, const char *serial)
{
    struct text candidates = {""};
    size_t matches = find_serial(drive, serial, false, &candidates);
    if (matches == 0)
        matches = find_serial(drive, serial, true, &candidates);
    drive->found = matches == 1;
    if (matches > 1)
        journal_fail(&drive->journal, STATUS_NO_DEVICE,
                     "%zu devices have this serial number; name one by its node:%s", matches, candidates.s);
    else if (matches == 0 && access(serial, F_OK) == 0)
        discover_node(serial, &drive->path, &drive->named_by_partition, &drive->journal);
    else if (matches == 0)
        journal_fail(
            &drive->journal, STATUS_NO_DEVICE,
            "no device has this serial number\nA drive is named by a node (/dev/nst0), by H:C:T:L or by "
            "its serial number. `tapepr list` shows them.");
}

static void resolve_one(struct drive *drive, const char *name)
{
    struct stat info;
    const bool is_node = stat(name, &info) == 0 ? S_ISCHR(info.st_mode) || S_ISBLK(info.st_mode) : false;
    if (discover_is_address(name))
        drive->found = !discover_address(name, &drive->path, &drive->journal);
    else if (is_node || name[0] == '/' || name[0] == '.')
        drive->found = !discover_node(name, &drive->path, &drive->named_by_partition, &drive->journal);
    else
        resolve_serial(drive, name);
}

int resolve_operands(struct session *session, char *const operands[], size_t count, struct drives *drives)
{
    const int status = make_room(session, count, drives);
    for (size_t i = 0; i < count && !status; i++) {
        const struct text name = text_trim(operands[i]);
        resolve_one(add_drive(session, name.s, drives), name.s);
    }
    return status;
}

int resolve_all(struct session *session, struct drives *drives)
{
    const struct paths *all = session_paths(session, false, true);
    const int status = make_room(session, all->count, drives);
    for (size_t at = 0; at < all->count && !status;) {
        const struct paths unit = paths_of_unit(all, at);
        take_unit(add_drive(session, path_name(unit.list), drives), &unit);
        at += unit.count;
    }
    return status ? status : session->journal.failure.status;
}

void resolve_drop_repeats(struct drives *drives)
{
    size_t kept = 0;
    for (size_t i = 0; i < drives->count; i++) {
        const struct drive *drive = &drives->list[i];
        size_t earlier = 0;
        while (earlier < kept && strcmp(drives->list[earlier].path.address, drive->path.address) != 0)
            earlier++;
        if (earlier == kept)
            memmove(&drives->list[kept++], drive, sizeof *drive);
    }
    drives->count = kept;
}
