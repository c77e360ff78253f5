#include "drive/acquire.h"

#include "base/signals.h"
#include "drive/change.h"
#include "drive/local.h"
#include "drive/own_key.h"
#include "drive/reservation.h"
#include "drive/state.h"
#include "drive/wait.h"

static enum pr_type type_for(const struct acquisition *acquisition, const struct drive *drive)
{
    return acquisition->source_type && drive == acquisition->drives.list ? acquisition->source_type
                                                                         : acquisition->type;
}

static int look_first(struct drive *drive, const void *context)
{
    const struct acquisition *acquisition = context;
    const enum pr_type type = type_for(acquisition, drive);
    struct session *session = drive->session;
    const bool careful = session->careful;
    session->careful = false;
    int status = acquisition->purpose == FOR_KEEPS ? STATUS_OK : local_clean_up(drive);
    session->careful = careful;

    if (!status && !drive->view.fresh)
        status = state_glance(drive);
    /* What no wait can cure comes before the conflict. */
    if (!status && !state_is_legacy(drive->view.state))
        status = change_prepare(drive, type);
    return status ? status : reservation_check(drive, type);
}

static int take(struct drive *drive, const void *context)
{
    const struct acquisition *acquisition = context;
    const enum pr_type type = type_for(acquisition, drive);
    int status = STATUS_OK;
    if (drive->detour) {
        drive_close(drive);
        status = look_first(drive, context);
    }
    if (!status)
        status = reservation_probe_blind(drive, type,
                                         acquisition->purpose != FOR_KEEPS || acquisition->drives.count > 1);
    if (!status && acquisition->purpose != FOR_KEEPS) {
        status = own_key_find(drive);
        status = status ? status : local_start_job(drive, acquisition->purpose == FOR_RUN);
    }
    status = status ? status : reservation_take(drive, type);
    return status ? status : signals_check(&drive->journal);
}

static int attempt(const void *context)
{
    const struct acquisition *acquisition = context;
    const struct drives *drives = &acquisition->drives;
    struct session *session = drives->list->session;
    session->careful = acquisition->patience > 0;
    if (session->careful)
        session_scan_users(session);

    int status = local_enter(drives, acquisition->purpose != FOR_KEEPS);
    status = status ? status : local_in_order(drives, look_first, acquisition);
    session->careful = false;
    status = status ? status : local_in_order(drives, take, acquisition);
    if (status) {
        acquire_undo(drives);
        local_leave(drives);
    }
    return status;
}

static int check_distinct(const struct acquisition *acquisition)
{
    const struct drives *drives = &acquisition->drives;
    for (size_t i = 0; i < drives->count && !type_is_all_registrants(acquisition->type); i++)
        for (size_t j = 0; j < i; j++)
            if (path_same_unit(&drives->list[i].path, &drives->list[j].path))
                return journal_fail(&drives->list[i].journal, STATUS_USAGE,
                                    "this is another path to %s, and only one path can hold a drive",
                                    drives->list[j].journal.subject);
    return STATUS_OK;
}

int acquire(const struct acquisition *acquisition)
{
    const int status = check_distinct(acquisition);
    if (status || acquisition->drives.count == 0)
        return status;
    const bool dry = change_is_dry(acquisition->drives.list);
    return wait_until(&acquisition->drives, dry ? 0 : acquisition->patience, attempt, acquisition);
}

int acquire_undo(const struct drives *drives)
{
    int first = STATUS_OK;
    for (size_t i = 0; i < drives->count; i++) {
        const int status = reservation_undo(&drives->list[i]);
        if (!status)
            local_end_job(&drives->list[i]);
        first = first ? first : status;
    }
    return first;
}
