#include "drive/choose.h"

#include "drive/own_key.h"
#include "drive/state.h"

enum rank { BROKEN, SHUT_OUT, WORKING, REGISTERED, REGISTERED_AS_US, HOLDING };

static enum rank rank_registration(const struct drive *drive, uint64_t key)
{
    return key == drive->key ? REGISTERED_AS_US : REGISTERED;
}

static enum rank rank_by_view(const struct drive *drive)
{
    const struct view *view = &drive->view;
    if (view->state == STATE_MINE || view->state == STATE_LEGACY_MINE)
        return HOLDING;
    if (view->registered == YES)
        return rank_registration(drive, view->path_key);
    return state_is_blind(drive) && view->state != STATE_UNKNOWN ? SHUT_OUT : WORKING;
}

/* Could another path rank higher, for all that the present view shows? */
static bool may_beat(const struct drive *drive, const struct path *path, enum rank best)
{
    const struct view *view = &drive->view;
    for (size_t i = 0; i < view->registrations.count; i++) {
        const struct pr_registration *entry = &view->registrations.list[i];
        const bool may_hold =
            entry->holder || (view->reservation.held && entry->key == view->reservation.key);
        if (state_is_own(path, entry) != NO &&
            (may_hold ? HOLDING : rank_registration(drive, entry->key)) > best)
            return true;
    }
    return !view->listed || view->damaged;
}

int choose_and_look(struct drive *drive, bool locked)
{
    if (!drive->choose_path)
        return state_look(drive);
    const struct paths paths = drive_paths(drive);
    struct failure first_failure = {0};
    enum rank best = BROKEN;
    size_t chosen = 0;
    for (size_t i = 0; i < paths.count && best != HOLDING; i++) {
        if (best != BROKEN && !may_beat(drive, &paths.list[i], best))
            continue;
        drive_switch(drive, &paths.list[i]);
        int status = state_look(drive);
        if (!status && locked)
            status = own_key_find(drive);
        const enum rank rank = status ? BROKEN : rank_by_view(drive);
        if (rank > best) {
            best = rank;
            chosen = i;
        }
        /* The drive itself is the cause, or the time that was allowed for it is used up. */
        if (status == STATUS_UNSUPPORTED || status == STATUS_TIMEOUT || drive->view.lost)
            return status;
        if (status && !first_failure.status)
            first_failure = drive->journal.failure;
        if (status)
            journal_notice(&drive->journal, "through %s: %s", path_name(&drive->path),
                           drive->journal.failure.message.s);
        journal_forget(&drive->journal);
    }
    drive_switch(drive, &paths.list[chosen]);
    if (best != BROKEN)
        return state_know(drive);
    drive->journal.failure = first_failure;
    return first_failure.status;
}
