#include "drive/drive.h"

#include <stdlib.h>
#include <string.h>

#include "host/discover.h"

const char *const state_names[STATE_COUNT] = {
    [STATE_UNKNOWN] = "unknown",           [STATE_FREE] = "free",   [STATE_MINE] = "mine",
    [STATE_OTHER_PATH] = "other-path",     [STATE_OTHER] = "other", [STATE_LEGACY_MINE] = "legacy-mine",
    [STATE_LEGACY_OTHER] = "legacy-other",
};

static int open_path(struct drive *drive, const struct path *path, struct device *device)
{
    if (!path->sg[0])
        return journal_fail(&drive->journal, STATUS_NO_DEVICE,
                            "it has no sg node: the sg module is not loaded\nAs root, run: modprobe sg");
    const int status = device_open(device, path->sg, &drive->session->policy, &drive->journal);
    if (status || discover_confirm(path, device->fd))
        return status;
    device_close(device);
    return journal_fail(&drive->journal, STATUS_NO_DEVICE, "%s is no longer the node of the device at %s",
                        path->sg, path->address);
}

bool drive_open_aside(struct drive *drive, const struct path *path, struct device *device)
{
    struct session *session = drive->session;
    if (!session->careful)
        session_scan_users(session);
    if (strcmp(path->address, drive->path.address) == 0 || !path->online ||
        (!session->probe && session_path_in_use(session, path, NULL)))
        return false;
    const struct failure standing = drive->journal.failure;
    const int status = open_path(drive, path, device);
    drive->journal.failure = standing;
    return status == STATUS_OK;
}

static bool take_detour(struct drive *drive, const char *who)
{
    const struct paths paths = drive_paths(drive);
    for (size_t i = 0; i < paths.count && !drive->detour; i++)
        drive->detour = drive_open_aside(drive, &paths.list[i], &drive->device);
    if (drive->detour)
        journal_notice(&drive->journal, "%s is in use by %s; asking through %s", drive->path.sg, who,
                       drive->device.node);
    return drive->detour;
}

int drive_open(struct drive *drive)
{
    struct session *session = drive->session;
    struct text who = text_format("another program");
    if (drive->device.is_open)
        return STATUS_OK;
    /* A unit attention is told once for each path, and st needs it to stop writing after a reset. */
    if (session->careful && !session->probe && session_path_in_use(session, &drive->path, &who)) {
        if (take_detour(drive, who.s))
            return STATUS_OK;
        return journal_fail(&drive->journal, STATUS_IN_USE,
                            "not asked: this path is in use by %s\n"
                            "A query could swallow a unit attention that it needs. --probe asks anyway.",
                            who.s);
    }

    const int status = open_path(drive, &drive->path, &drive->device);
    if (status == STATUS_IN_USE && session->careful && take_detour(drive, who.s)) {
        journal_forget(&drive->journal);
        return STATUS_OK;
    }
    if (status == STATUS_IN_USE && !session->careful)
        session_scan_users(session);
    if (status == STATUS_IN_USE && session_path_in_use(session, &drive->path, &who))
        journal_explain(&drive->journal, "It is in use by %s.", who.s);
    drive->asked_identity |= !drive->path.identified;
    return status ? status : session_identify(&drive->device, &drive->path);
}

void drive_close(struct drive *drive)
{
    device_close(&drive->device);
    drive->detour = false;
    drive->view.fresh = false;
    drive->support.capabilities_fresh = false;
}

void drive_switch(struct drive *drive, const struct path *path)
{
    if (strcmp(path->address, drive->path.address) == 0)
        return;
    drive_close(drive);
    drive_forget_view(drive);
    drive->path = *path;
}

struct paths drive_paths(struct drive *drive)
{
    const struct paths *all =
        session_paths(drive->session, !path_is_tape_or_changer(&drive->path), drive->asked_identity);
    for (size_t i = 0; i < all->count; i++)
        if (strcmp(all->list[i].address, drive->path.address) == 0)
            return paths_of_unit(all, i);
    return (struct paths){&drive->path, 1};
}

void drive_forget_view(struct drive *drive)
{
    free(drive->view.registrations.list);
    drive->view = (struct view){0};
}

void drive_suppose(struct drive *drive, enum state state, enum pr_type type)
{
    struct view *view = &drive->view;
    const bool mine = state == STATE_MINE;
    view->state = state;
    view->reservation = (struct pr_reservation){mine, mine ? drive->key : 0, type};
    view->registered = mine ? YES : NO;
    view->path_key = view->reservation.key;
    drive->supposed = true;
}

void drive_plan(struct drive *drive, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    lines_add(&drive->plan, text_vformat(format, values).s);
    va_end(values);
}

int drive_done(struct drive *drive, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    if (!drive->session->policy.dry_run)
        lines_add(&drive->result, text_vformat(format, values).s);
    va_end(values);
    return STATUS_OK;
}

int drives_status(const struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++)
        if (drives->list[i].journal.failure.status)
            return drives->list[i].journal.failure.status;
    return STATUS_OK;
}

void drives_free(struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++) {
        struct drive *drive = &drives->list[i];
        drive_close(drive);
        drive_forget_view(drive);
        lock_close(&drive->lock);
        lines_free(&drive->journal.notices);
        lines_free(&drive->plan);
        lines_free(&drive->result);
        free(drive->return_segment);
        free(drive->findings);
    }
    free(drives->list);
    *drives = (struct drives){0};
}
