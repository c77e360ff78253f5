#include "query/diagnose.h"

#include "host/st.h"
#include "observe/attributes.h"
#include "observe/look.h"
#include "observe/reading.h"
#include "observe/watch.h"

/* The holder may leave or change while it is watched, so the verdict is on a look that comes after. */
static struct evidence watch_holder(struct drive *drive, uint64_t milliseconds)
{
    enum { ROUNDS = 2 };
    for (int round = 0; state_is_held(drive->snapshot.state) && milliseconds > 0; round++) {
        if (round == ROUNDS)
            return (struct evidence){.changes_hands = true};
        const struct snapshot before = drive->snapshot;
        const struct activity activity = watch_activity(&drive->observer, milliseconds);
        drive->snapshot = look(&drive->observer);
        if (snapshot_same_reservation(&before, &drive->snapshot))
            return (struct evidence){.activity = activity};
    }
    return (struct evidence){0};
}

static struct evidence gather_evidence(struct drive *drive, uint64_t milliseconds)
{
    struct observer *observer = &drive->observer;
    struct usage *usage = &observer->machine->usage;
    const struct snapshot *snapshot = &drive->snapshot;
    struct evidence evidence = watch_holder(drive, milliseconds);
    if (snapshot->failure.status == STATUS_OK || observer->support.pr_out == NO) {
        evidence.medium = watch_medium(observer, &evidence.activity);
        /* One sample is enough to show motion, even if there was no watch. */
        if (evidence.activity.motion == MOTION_UNKNOWN && evidence.activity.milliseconds == 0)
            evidence.activity = activity_begin(&(struct sample){.status = evidence.medium.status});
        evidence.logged_in = attributes_ask_login(observer, snapshot);
        if (!state_is_held(snapshot->state) && evidence.medium.removal_prevented != NO)
            attributes_ask_lockers(observer, &evidence.medium);
    }
    struct failure failure = {0};
    if (snapshot->reservation.held && !read_capabilities(observer, &failure))
        journal_notice(&drive->journal, "%s; so whether the reservation persists is not known",
                       failure_first_line(&failure).s);

    const struct job *job = usage_job(usage, &observer->path);

    evidence.support = observer->support;
    evidence.has_st = st_drives(&observer->path);
    evidence.path_in_use = usage_find(usage, &observer->path, NULL);
    evidence.holding_path_in_use = snapshot->holding_path && usage_find(usage, snapshot->holding_path, NULL);
    evidence.killed_run = job && job->state == JOB_ABANDONED && job->owes_release ? job->pid : 0;
    evidence.run_has_ended = job && job->has_ended;
    return evidence;
}

static void add_local_users(struct drive *drive)
{
    struct usage *usage = &drive->observer.machine->usage;
    const struct paths paths = observer_paths(&drive->observer);
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        const struct job *job = usage_job(usage, path);
        if (job_blocks(job))
            findings_add(&drive->findings, "locked-locally", "", "The drive is locked by %s.",
                         job_text(job).s);
        const struct users users = usage_users(usage, path);
        for (size_t i = 0; i < users.count; i++)
            findings_add(&drive->findings, "open-locally", "", "%s on this host has the drive open (%s).",
                         user_text(&users.list[i]).s, users.list[i].node);
    }
}

bool diagnose(struct drive *drive, const void *context)
{
    const struct snapshot *snapshot = &drive->snapshot;
    struct failure *why = &drive->journal.failure;
    drive_look(drive, look);
    const struct evidence evidence = gather_evidence(drive, *(const uint64_t *)context);
    look_notice_gateway(&drive->observer, snapshot);
    drive->medium = evidence.medium;
    drive->holder_logged_in = evidence.logged_in;

    drive->findings = findings_of(snapshot, &evidence);
    const bool has_verdict = drive->findings.count > 0;
    add_local_users(drive);

    if (snapshot->lost) {
        *why = snapshot->failure;
        why->status = STATUS_CONFLICT;
        return false;
    }
    if (!has_verdict)
        return fail_with(why, &snapshot->failure);
    return !findings_block(snapshot) ||
           fail(why, STATUS_CONFLICT, "the drive is %s", words_state(snapshot).s);
}
