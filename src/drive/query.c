#include "drive/query.h"

#include "base/parallel.h"
#include "drive/choose.h"
#include "drive/explain.h"
#include "drive/reading.h"
#include "drive/state.h"
#include "drive/wait.h"

struct query {
    int (*task)(struct drive *drive, const void *context);
    const void *context;
};

static void ask_one(void *item, const void *context)
{
    struct drive *drive = item;
    const struct query *query = context;
    if (drive->found)
        query->task(drive, query->context);
    device_close(&drive->device);
}

int query_each(const struct drives *drives, int (*task)(struct drive *drive, const void *context),
               const void *context)
{
    if (drives->count == 0)
        return STATUS_OK;
    struct session *session = drives->list->session;
    if (!session->careful)
        session_scan_users(session);
    session->careful = true;
    /* Asking for identities reorders the inventory, which must be over before the threads walk it. */
    for (struct drive *drive = drives->list; drive < drives->list + drives->count; drive++)
        if (drive->found && !drive->path.identified)
            session_paths(session, !path_is_tape_or_changer(&drive->path), true);
    parallel_each(drives->list, drives->count, sizeof *drives->list, ask_one, &(struct query){task, context});
    session->careful = false;
    return drives_status(drives);
}

int query_state(struct drive *drive, const void *context)
{
    (void)context;
    const int status = choose_and_look(drive, false);
    if (!status && drive->view.state == STATE_UNKNOWN)
        journal_notice(&drive->journal, "the drive is %s", explain_state(drive).s);
    return status;
}

int query_capabilities(struct drive *drive, const void *context)
{
    (void)context;
    const int status = choose_and_look(drive, false);
    const enum reading reading = status ? READ_FAILED : read_capabilities(drive);
    if (reading == READ_LEGACY || state_is_legacy(drive->view.state))
        return explain_conflict(drive);
    if (reading == READ_UNSUPPORTED)
        journal_notice(&drive->journal, "the drive has persistent reservations, but no REPORT CAPABILITIES");
    return reading_status(drive, reading);
}

/* Only a serial number with several paths, or a kernel that kept no VPD pages, makes this send anything. */
int query_identity(struct drive *drive, const void *context)
{
    (void)context;
    if (drive->choose_path && choose_and_look(drive, false) == STATUS_UNSUPPORTED)
        journal_forget(&drive->journal);
    else if (!drive->path.identified)
        drive_open(drive);
    if (!drive->journal.failure.status && !drive->path.port.length)
        journal_notice(&drive->journal, "this adapter does not show its initiator port");
    if (drive->path.port_is_guessed)
        journal_notice(&drive->journal, "the first half of an SRP port is not in sysfs; it is taken to be 0");
    return drive->journal.failure.status;
}

static int compare_state(struct drive *drive, const void *context)
{
    const enum state wanted = *(const enum state *)context;
    const int status = choose_and_look(drive, false);
    if (status)
        return status;
    if (state_is_blind(drive) && (wanted == STATE_FREE || wanted == STATE_MINE))
        return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                            "%s, so it cannot show that it is `%s`\n`tapepr reserve --wait` waits until this "
                            "path has the drive.",
                            explain_blind, state_names[wanted]);
    if (drive->view.state == wanted)
        return STATUS_OK;
    return journal_fail(&drive->journal, STATUS_NO, "the state is `%s`, not `%s`: the drive is %s",
                        state_names[drive->view.state], state_names[wanted], explain_state(drive).s);
}

struct expectation {
    const struct drives *drives;
    enum state state;
};

static int compare_all(const void *context)
{
    const struct expectation *expectation = context;
    return query_each(expectation->drives, compare_state, &expectation->state);
}

int query_expect(const struct drives *drives, enum state state, uint64_t patience)
{
    return wait_until(drives, patience, compare_all, &(struct expectation){drives, state});
}
