#include "drive/resolve.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "host/lookup.h"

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

static void resolve_one(struct drive *drive, const char *name)
{
    struct match match;
    drive->found = !lookup_drive(session_inventory(drive->session), name, &match, &drive->journal);
    drive->path = match.path;
    drive->choose_path = match.has_other_paths;
    drive->named_by_partition = match.partition;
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
