#include "drive/run.h"

#include <stdlib.h>

#include "base/signals.h"
#include "drive/explain.h"
#include "drive/local.h"
#include "drive/reservation.h"
#include "host/child.h"
#include "wire/key.h"

const char *run_node(const struct drive *drive)
{
    return drive->path.node[0] ? drive->path.node : drive->path.sg;
}

int run_command(struct session *session, const struct drives *drives, char *const argv[], bool keep_stdout)
{
    struct lines addresses = {0};
    for (size_t i = 0; i < drives->count; i++) {
        drive_close(&drives->list[i]);
        lines_add(&addresses, drives->list[i].path.address);
    }
    setenv("TAPEPR_KEY", key_text(session->key).s, 1);

    struct child child;
    int status = child_prepare(&child, argv, keep_stdout, &session->journal);
    if (!status) {
        for (size_t i = 0; i < drives->count && !status; i++)
            status = local_note_command(&drives->list[i], &child.process);
        status = status ? status : signals_check(&session->journal);
        local_leave(drives);
        if (status)
            child_cancel(&child);
        else
            status = child_run(&child, &addresses, &session->journal);
    }
    lines_free(&addresses);
    return status;
}

int run_check_still_held(struct drive *drive, enum pr_type type)
{
    /* Others hold the lock only until they see our job. If one does not let go, releasing matters more. */
    lock_take(&drive->lock, &drive->journal);
    journal_overcome(&drive->journal, "going on");

    bool held;
    const int status = reservation_verify(drive, type, &held);
    if (status)
        journal_explain(&drive->journal, "So it is not known whether the reservation lasted.");
    if (status || held)
        return status;
    return journal_fail(&drive->journal, STATUS_CONFLICT,
                        "the reservation was taken away while the command ran: do not trust what it wrote or "
                        "read\nThe drive is now %s.",
                        explain_state(drive).s);
}
