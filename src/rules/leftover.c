#include "rules/leftover.h"

#include "rules/words.h"

static bool may_be_same_target_port(uint16_t a, uint16_t b)
{
    return a == b || a == 0 || b == 0;
}

bool leftover_is_same_nexus(const struct path *path, const struct port *port, uint16_t target_port)
{
    return port->length && !port_is_bare(port) && (target_port || path->identity.target_port_is_zero) &&
           port_compare(&path->port, port) == PORT_SAME && path->identity.target_port == target_port;
}

/* A bare iSCSI name stands for every login of an initiator, so it proves nothing. */
static bool is_jobs_entry(const struct pr_registration *entry, const struct job_nexus *job)
{
    const bool has_port = port_compare(&entry->port, &job->port) == PORT_SAME ||
                          port_has_reversed_isid(&entry->port, &job->port);
    return entry->key == job->key && port_is_shown(&entry->port) && !port_is_bare(&entry->port) && has_port &&
           may_be_same_target_port(entry->target_port, job->target_port);
}

/* By its port where the drive shows that, whatever key it lists for it; else by its key. */
static bool may_be_jobs_entry(const struct pr_registration *entry, const struct job_nexus *job)
{
    if (!port_is_shown(&entry->port) || !job->port.length)
        return entry->key == job->key;
    return port_stands_for(&entry->port, &job->port) &&
           may_be_same_target_port(entry->target_port, job->target_port);
}

static enum leftover registration_left(const struct snapshot *snapshot, const struct job_nexus *job)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++)
        if (may_be_jobs_entry(&snapshot->registrations.list[i], job))
            return LEFTOVER_REGISTRATION;
    return LEFTOVER_NONE;
}

static enum leftover stays(const char *reason, struct failure *why)
{
    fail(why, STATUS_CONFLICT, "%s", reason);
    return LEFTOVER_STAYS;
}

enum leftover leftover_judge(const struct snapshot *snapshot, const struct job_nexus *job,
                             struct failure *why)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    /*
     * A drive grants RESERVE(6) only while nothing is registered, and then refuses to show its list. One that
     * does show it, as tgt does, may have both kinds of reservation, so there the list decides.
     */
    if (state_is_legacy(snapshot->state) && !snapshot->readable)
        return LEFTOVER_NONE;
    if (!snapshot->readable)
        return stays("the drive does not show who holds it", why);
    if (type_is_all_registrants(snapshot->reservation.type))
        return snapshot_count_key(snapshot, job->key) ? stays("every registrant holds the drive", why)
                                                      : LEFTOVER_NONE;
    if (snapshot->reservation.key != job->key && holder && may_be_jobs_entry(holder, job))
        return stays("the job's port holds the drive, but under another key", why);
    if (snapshot->reservation.key != job->key)
        return registration_left(snapshot, job);

    /*
     * A path that has come back under new names, and could not be known by its ports, shows itself by holding
     * the drive under the job's key. Under another initiator port it may have been given the drive on
     * purpose.
     */
    if (snapshot->state == STATE_MINE &&
        (!job->port.length || port_compare(&snapshot->subject.path->port, &job->port) == PORT_SAME))
        return LEFTOVER_ON_THIS_PATH;

    /* The job may have moved the reservation to a copy manager or another host, and these can have its key.
     */
    if (!holder || snapshot->damaged || !is_jobs_entry(holder, job))
        return stays(text_format("it cannot be shown that the holder, %s, is the job's own port",
                                 words_holder(snapshot).s)
                         .s,
                     why);

    /* PREEMPT names a key, and removes every other path that has it. */
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (entry->key == job->key && entry != holder && entry != snapshot->own)
            return stays(text_format("PREEMPT would also remove the registration of %s",
                                     words_registration(snapshot, entry).s)
                             .s,
                         why);
    }
    if (snapshot->registered != NO && snapshot->own_key != job->key)
        return stays(
            text_format("%s is registered under another program's key", snapshot->subject.path->sg).s, why);
    return LEFTOVER_CAN_BE_PREEMPTED;
}
