#include "observe/look.h"

#include "observe/attention.h"
#include "observe/attributes.h"
#include "observe/minimum.h"
#include "observe/nexus.h"
#include "observe/probe.h"
#include "rules/failures.h"
#include "rules/quirks.h"

/* A probe and the reading before it may straddle somebody's change. Then the look starts over. */
enum { ROUNDS = 5 };

static enum reading judge_persistent(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    const struct support *support = &observer->support;
    /* The attributes come before the probes, which the drive may count as use. */
    struct standing standing = standing_by_list(snapshot, &observer->path);
    const bool may_conflict = flags & LOOK_IDENTITY && standing.holds != YES && !(flags & LOOK_RESERVED);
    if (snapshot->reservation.held && (flags & LOOK_HOLDER || may_conflict))
        snapshot->holder = attributes_ask_holder(observer, snapshot, false);

    if (!observer->via_other_path) {
        const enum reading reading =
            nexus_find_standing(observer, snapshot, flags, &standing, &snapshot->failure);
        if (reading != READ_DONE)
            return reading;
    } else if (!snapshot->reservation.held && quirk_tgt_may_hide_legacy(support)) {
        enum access access;
        if (!probe_access(observer, PROBE_UNIT_READY, &access, &snapshot->failure))
            return READ_FAILED;
        if (access == ACCESS_REFUSED)
            return READ_LEGACY;
    }
    const enum answer here =
        snapshot->reservation.held && standing.holds != YES ? nexus_is_held_here(observer, snapshot) : NO;
    if (here == MAYBE || (here == YES && flags & LOOK_IDENTITY) || standing.holds == MAYBE)
        snapshot->holding_path = nexus_find_holding_path(observer, snapshot, flags, true);
    if (standing.holds == MAYBE && !snapshot->holding_path)
        return nexus_cannot_tell(observer, &snapshot->failure);

    *snapshot =
        standing_conclude(*snapshot, &observer->path, standing, here == YES || snapshot->holding_path);
    if (snapshot->state == STATE_LEGACY_OTHER && flags & LOOK_HOLDER)
        snapshot->holding_path = nexus_find_holding_path(observer, snapshot, flags, false);
    snapshot->login_has_ended =
        here == YES && flags & LOOK_IDENTITY && nexus_login_has_ended(observer, snapshot);
    /* Only a legacy reservation shuts out the holder of a persistent one. */
    const bool has_reserved =
        standing.holds == YES || (flags & LOOK_RESERVED && snapshot->reservation.key == observer->key);
    if (standing.shut_out && has_reserved && quirk_tgt_may_hide_legacy(support))
        snapshot->state = STATE_LEGACY_OTHER;
    return READ_DONE;
}

/* A legacy reservation refuses PERSISTENT RESERVE commands even to its holder, but nothing else. */
static enum reading judge_legacy(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    *snapshot =
        (struct snapshot){.subject = snapshot->subject, .registered = NO, .limitation = snapshot->limitation};
    snapshot->holder = attributes_ask_holder(observer, snapshot, true);
    const enum answer named = nexus_seems_to_hold(snapshot, &observer->path, false);
    enum access access = named == YES ? ACCESS_NOT_REFUSED : ACCESS_REFUSED;
    if (observer->via_other_path && named == MAYBE) {
        snapshot->holding_path = nexus_find_holding_path(observer, snapshot, flags, false);
        if (!snapshot->holding_path)
            return nexus_cannot_tell(observer, &snapshot->failure);
    }
    if (!observer->via_other_path &&
        !probe_access(observer, named == YES ? PROBE_UNIT_READY : PROBE_ALL, &access, &snapshot->failure))
        return READ_FAILED;

    if (access == ACCESS_REFUSED) {
        snapshot->state = STATE_LEGACY_OTHER;
        if (flags & LOOK_HOLDER && flags & LOOK_IDENTITY && !snapshot->holding_path)
            snapshot->holding_path = nexus_find_holding_path(observer, snapshot, flags, false);
        return READ_DONE;
    }
    /* The probes also pass if the holder has let go just before them. */
    snapshot->state = STATE_LEGACY_MINE;
    return read_whether_legacy(observer) ? READ_DONE : READ_CHANGED;
}

/*
 * No bit announces READ FULL STATUS. A drive without these two flags seldom has it, so it is not tried first.
 */
static bool expects_full_status(const struct support *support)
{
    return support->full_status == YES ||
           (support->full_status == MAYBE &&
            (support->capabilities.specify_ports || support->capabilities.all_target_ports));
}

/* One short reply is enough to show that a drive is free, or that it is ours after our RESERVE. */
static enum reading read_enough(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    if (flags & LOOK_BRIEF && read_capabilities(observer, &snapshot->failure) == READ_FAILED)
        return READ_FAILED;
    if (!(flags & (LOOK_BRIEF | LOOK_RESERVED)) || expects_full_status(&observer->support))
        return read_everything(observer, flags & LOOK_BRIEF, snapshot);

    const bool before = flags & LOOK_BRIEF;
    const enum reading reading =
        before ? read_keys(observer, snapshot) : read_reservation(observer, snapshot);
    if (reading != READ_DONE)
        return reading;
    snapshot->readable = true; /* without a registration there is no reservation */
    if (before ? !snapshot->damaged && snapshot->registrations.count == 0
               : snapshot->reservation.key == observer->key)
        return READ_DONE;
    *snapshot = observer_blank(observer);
    return read_everything(observer, false, snapshot);
}

/* While we wait, a command that passes the reservation would take the attentions that st is going to need. */
static enum reading go_on_waiting(struct observer *observer, struct snapshot *snapshot)
{
    struct holder holder = {0};
    for (int legacy = 0; legacy <= 1 && !holder.known && quirk_is_ibm(&observer->path.identity); legacy++)
        holder = attributes_ask_holder(observer, snapshot, legacy);
    fail(&snapshot->failure, STATUS_CONFLICT, "reservation conflict: the drive is reserved by %s",
         holder.known ? words_nexus(snapshot, &holder.nexus).s : "another path or host");
    return READ_FAILED;
}

static enum reading look_once(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    if (!observer_open(observer, flags, &snapshot->failure))
        return READ_FAILED;
    if (flags & LOOK_FOR_JOB && !attention_leave_to_st(observer) && flags & LOOK_WAITING)
        return go_on_waiting(observer, snapshot);

    enum reading reading = read_enough(observer, flags, snapshot);
    const bool was_disturbed = observer->journal->disturbed;
    if (reading == READ_DONE)
        reading = judge_persistent(observer, flags, snapshot);
    else if (reading == READ_UNSUPPORTED)
        reading = minimum_look(observer, flags, snapshot);
    if (reading == READ_LEGACY)
        reading = judge_legacy(observer, flags, snapshot);

    /* A probe has heard of a reset. If that was a power failure, what was read before it is gone. */
    if (reading == READ_DONE && observer->journal->disturbed && !was_disturbed)
        return READ_CHANGED;

    /* If the LUNs were mapped anew meanwhile, the answers may have been another drive's. */
    if (reading != READ_DONE || !(flags & LOOK_IDENTITY) || !observer->device.may_be_remapped)
        return reading;
    return observer_open(observer, flags, &snapshot->failure) ? READ_DONE : READ_FAILED;
}

struct snapshot look(struct observer *observer, unsigned flags)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct snapshot snapshot = observer_blank(observer);
        const enum reading reading = look_once(observer, flags, &snapshot);
        if (reading == READ_DONE)
            return snapshot;
        if (reading == READ_FAILED) {
            snapshot.state = STATE_UNKNOWN;
            snapshot.lost = failure_is_lost_information(&snapshot.failure);
            return snapshot;
        }
    }
    struct snapshot snapshot = observer_blank(observer);
    fail(&snapshot.failure, STATUS_BUSY, "the reservation keeps changing while it is read");
    return snapshot;
}
