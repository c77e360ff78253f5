#include "observe/look.h"

#include "host/adapter.h"
#include "observe/attention.h"
#include "observe/attributes.h"
#include "observe/probe.h"
#include "rules/quirks.h"
#include "wire/pr_out.h"
#include "words/failures.h"

/* A probe and the reading before it may straddle somebody's change. Then the look starts over. */
enum { ROUNDS = 5 };

static enum reading cannot_tell(const struct observer *observer, struct failure *why)
{
    fail(why, STATUS_IN_USE, "only %s itself can show whether it holds the drive, and that path is in use%s",
         observer->path.sg, observer->detour ? "\n--probe asks anyway." : "");
    return READ_FAILED;
}

/* Does the holder's entry look like another's, and yet could be this path's? */
static bool doubts_holder(const struct observer *observer, const struct snapshot *snapshot, unsigned flags)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (holder && standing_is_other_login(&observer->path, holder))
        return true;
    return snapshot->reservation.held &&
           (flags & LOOK_DOUBT || (flags & LOOK_ACCESS && probe_has_suspects(observer, snapshot)));
}

/* Which access probes could add to what the list says? Returns false for none. */
static bool choose_probes(const struct observer *observer, const struct snapshot *snapshot, unsigned flags,
                          struct standing standing, enum probes *probes)
{
    const bool verifies =
        flags & LOOK_ACCESS || (flags & LOOK_BRIEF && standing.holds == YES) ||
        (flags & LOOK_SPARING && !(flags & LOOK_BRIEF) && quirk_tgt_may_hide_legacy(&observer->support));
    /* Only on iSCSI can the list name this path wrongly. The other probes would renew its time of last use.
     */
    const bool may_be_misspelt =
        port_protocol(&observer->path.port) == PROTOCOL_ISCSI && !snapshot->holder.known;
    const bool in_question = standing.holds == YES ? may_be_misspelt && !(flags & LOOK_RESERVED)
                                                   : standing_shows_in_access(snapshot->reservation.type);
    *probes = in_question ? PROBE_ALL : PROBE_UNIT_READY;
    if (flags & LOOK_RESERVED && standing.holds == YES)
        return !observer->passed_read_buffer;
    return verifies || standing.holds == MAYBE;
}

/* The standing of the observer's own path: by the list, by what the drive lets through, and by trying keys.
 */
static enum reading find_standing(struct observer *observer, const struct snapshot *snapshot, unsigned flags,
                                  struct standing *standing, struct failure *why)
{
    const struct pr_reservation *reservation = &snapshot->reservation;
    const struct standing listed = standing_by_list(snapshot, &observer->path);
    *standing = listed;
    if (flags & LOOK_RESERVED && listed.holds == MAYBE &&
        (reservation->key == observer->key || !reservation->key))
        *standing = (struct standing){.registered = YES, .holds = YES, .key = observer->key};
    else if (listed.registered != YES && listed.holds == NO && doubts_holder(observer, snapshot, flags))
        standing->holds = MAYBE;
    bool rests_on_probes = standing->holds == MAYBE;

    enum probes probes;
    enum access access = ACCESS_NOT_REFUSED;
    if (choose_probes(observer, snapshot, flags, *standing, &probes)) {
        if (!probe_access(observer, probes, &access, why))
            return READ_FAILED;
        const enum answer before = standing->holds;
        *standing = standing_after_access(*standing, snapshot, &observer->path, access);
        rests_on_probes |= standing->holds != before || (standing->shut_out && !reservation->held);
    }

    /* A RESERVE is going to be refused anyway if another holds the drive alone. */
    const bool needs_key =
        flags & LOOK_KEY && !(flags & LOOK_BRIEF && standing->holds == NO && reservation->key);
    const bool knows_key =
        standing->registered == YES && (standing->key || (standing->holds == YES && reservation->key));
    const bool may_be_registered = standing->registered != NO || flags & LOOK_DOUBT ||
                                   (needs_key && probe_has_suspects(observer, snapshot));
    const bool may_share = flags & LOOK_ACCESS && type_admits_registrants(reservation->type) &&
                           standing->registered == MAYBE && !standing->shut_out;
    if (standing->holds == MAYBE || may_share || (needs_key && !knows_key && may_be_registered)) {
        const bool doubt = flags & LOOK_DOUBT ||
                           (listed.registered == NO && access != ACCESS_NOT_REFUSED && !standing->shut_out);
        const enum reading reading = probe_keys(observer, snapshot, access, doubt, standing, why);
        if (reading != READ_DONE)
            return reading;
        if (needs_key && standing->registered == NO && quirk_mhvtl_refuses_registrants_release(snapshot))
            standing->registered = MAYBE;
    }
    if (standing->holds == MAYBE && listed.holds == NO)
        standing->holds = NO;
    if (standing->holds == MAYBE)
        return cannot_tell(observer, why);
    return rests_on_probes ? read_whether_unchanged(observer, snapshot, why) : READ_DONE;
}

/* By the list or the attributes, without asking through that path. */
static enum answer seems_to_hold(const struct snapshot *snapshot, const struct path *path, bool persistent)
{
    const struct nexus *nexus = &snapshot->holder.nexus;
    const enum answer listed = persistent ? standing_by_list(snapshot, path).holds : MAYBE;
    if (listed != MAYBE || !nexus->port.length)
        return listed;
    return standing_owns(snapshot, path,
                         &(struct pr_registration){.port = nexus->port, .target_port = nexus->target_port});
}

static bool holds_through(struct observer *observer, const struct path *path, const struct snapshot *snapshot,
                          unsigned flags, bool persistent)
{
    struct observer beside = observer_beside(observer, path);
    struct failure ignored = {0};
    struct standing standing;
    enum access access;
    bool holds = observer_may_ask(observer, path) && observer_open(&beside, flags & LOOK_IDENTITY, &ignored);
    if (holds && persistent)
        holds =
            find_standing(&beside, snapshot, 0, &standing, &ignored) == READ_DONE && standing.holds == YES;
    else if (holds) /* the probes pass as well if the holder has let go, so this path must still be shut out
                     */
        holds = probe_access(&beside, PROBE_ALL, &access, &ignored) && access != ACCESS_REFUSED &&
                probe_access(observer, PROBE_ALL, &access, &ignored) &&
                (access == ACCESS_REFUSED) != observer->detour;
    observer_close(&beside);
    return holds;
}

/* The other path of this host that holds the reservation, or NULL. */
static const struct path *find_holding_path(struct observer *observer, const struct snapshot *snapshot,
                                            unsigned flags, bool persistent)
{
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        const enum answer holds =
            observer_is_on(observer, path) ? NO : seems_to_hold(snapshot, path, persistent);
        if (holds == YES || (holds == MAYBE && holds_through(observer, path, snapshot, flags, persistent)))
            return path;
    }
    return NULL;
}

/* By the holders' ports; MAYBE where the drive shows none, and the key is ours. */
static enum answer is_held_here(const struct observer *observer, const struct snapshot *snapshot)
{
    bool shows_ports = false;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (!entry->holder || !entry->port.length || port_is_hidden(&entry->port))
            continue;
        if (port_compare(&entry->port, &observer->path.port) != PORT_DIFFERENT ||
            adapter_is_local(&entry->port))
            return YES;
        shows_ports = true;
    }
    const bool under_our_key = snapshot_count_key(snapshot, observer->key) &&
                               (!snapshot->reservation.key || snapshot->reservation.key == observer->key);
    return !shows_ports && under_our_key ? MAYBE : NO;
}

static bool has_login_ended(const struct observer *observer, const struct snapshot *snapshot)
{
    const struct pr_registration *holder = snapshot_holder(snapshot);
    if (snapshot->holding_path || !holder || port_protocol(&holder->port) != PROTOCOL_ISCSI)
        return false;
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count; i++)
        if (port_compare(&holder->port, &paths.list[i].port) >= PORT_COVERED)
            return false;
    return true;
}

static enum reading judge_persistent(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    struct support *support = &observer->support;
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        support->reverses_keys |=
            quirk_target_reverses_keys(entry->key, observer->key) &&
            (standing_owns(snapshot, &observer->path, entry) == YES || adapter_is_local(&entry->port));
    }
    if (support->reverses_keys)
        *snapshot = quirk_unreverse_keys(*snapshot);

    /* The attributes come before the probes, which the drive may count as use. */
    struct standing standing = standing_by_list(snapshot, &observer->path);
    const bool may_conflict = flags & LOOK_IDENTITY && standing.holds != YES && !(flags & LOOK_RESERVED);
    if (snapshot->reservation.held && (flags & LOOK_HOLDER || may_conflict))
        snapshot->holder = attributes_ask_holder(observer, snapshot, false);

    if (!observer->detour) {
        const enum reading reading = find_standing(observer, snapshot, flags, &standing, &snapshot->failure);
        if (reading != READ_DONE)
            return reading;
    }
    const enum answer here =
        snapshot->reservation.held && standing.holds != YES ? is_held_here(observer, snapshot) : NO;
    if (here == MAYBE || (here == YES && flags & LOOK_IDENTITY) || standing.holds == MAYBE)
        snapshot->holding_path = find_holding_path(observer, snapshot, flags, true);
    if (standing.holds == MAYBE && !snapshot->holding_path)
        return cannot_tell(observer, &snapshot->failure);

    *snapshot =
        standing_conclude(*snapshot, &observer->path, standing, here == YES || snapshot->holding_path);
    if (snapshot->state == STATE_LEGACY_OTHER && flags & LOOK_HOLDER)
        snapshot->holding_path = find_holding_path(observer, snapshot, flags, false);
    snapshot->login_has_ended = here == YES && flags & LOOK_IDENTITY && has_login_ended(observer, snapshot);
    /* Shut out by a conflict, just after a GOOD to our own RESERVE that still stands: see
     * quirk_tgt_may_hide_legacy. */
    if (standing.shut_out && flags & LOOK_RESERVED && !snapshot->has_ports &&
        snapshot->reservation.key == observer->key)
        snapshot->state = STATE_LEGACY_OTHER;
    return READ_DONE;
}

/* A legacy reservation refuses PERSISTENT RESERVE commands even to its holder, but nothing else. */
static enum reading judge_legacy(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    *snapshot = (struct snapshot){.registered = NO};
    snapshot->holder = attributes_ask_holder(observer, snapshot, true);
    const enum answer named = seems_to_hold(snapshot, &observer->path, false);
    enum access access = named == YES ? ACCESS_NOT_REFUSED : ACCESS_REFUSED;
    if (observer->detour && named == MAYBE) {
        snapshot->holding_path = find_holding_path(observer, snapshot, flags, false);
        if (!snapshot->holding_path)
            return cannot_tell(observer, &snapshot->failure);
    }
    if (!observer->detour &&
        !probe_access(observer, named == YES ? PROBE_UNIT_READY : PROBE_ALL, &access, &snapshot->failure))
        return READ_FAILED;

    if (access == ACCESS_REFUSED) {
        snapshot->state = STATE_LEGACY_OTHER;
        if (flags & LOOK_HOLDER && flags & LOOK_IDENTITY && !snapshot->holding_path)
            snapshot->holding_path = find_holding_path(observer, snapshot, flags, false);
        return READ_DONE;
    }
    /* The probes also pass if the holder has let go just before them. */
    const struct question again =
        observer->support.pr_in == NO ? pr_out_without_list() : cdb_pr_in(PR_READ_RESERVATION, 8);
    uint8_t reply[8];
    const struct outcome outcome =
        device_ask(&observer->device, again, observer->support.pr_in == NO ? NULL : reply,
                   observer->support.pr_in == NO ? 0 : sizeof reply);
    snapshot->state = STATE_LEGACY_MINE;
    return outcome.kind == OUTCOME_CONFLICT ? READ_DONE : READ_CHANGED;
}

/*
 * The drive without PERSISTENT RESERVE IN, the least that SPC-3 allows. It shows only whether it lets this
 * path through, so free and mine look alike, and both are `unknown`. change/trial.c can find out more.
 */
static enum reading judge_unreadable(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    const struct subject subject = observer_subject(observer);
    struct support *support = &observer->support;
    struct failure *why = &snapshot->failure;
    enum access access;
    if (flags & LOOK_RESERVED)
        return READ_DONE;
    /* The REGISTER that follows shows whether there are persistent reservations at all. */
    if (flags & LOOK_BRIEF && !(flags & LOOK_ACCESS) && !observer->detour) {
        if (!probe_access(observer, PROBE_READ_BUFFER, &access, why))
            return READ_FAILED;
        if (access != ACCESS_REFUSED)
            return READ_DONE;
    }

    const struct outcome outcome = device_ask(&observer->device, pr_out_without_list(), NULL, 0);
    if (outcome.kind == OUTCOME_CONFLICT)
        return judge_legacy(observer, flags, snapshot);
    support->pr_out = outcome_is_unknown_opcode(&outcome) ? NO : YES;
    if (support->pr_out == YES && outcome.kind != OUTCOME_GOOD &&
        outcome_status(&outcome) != STATUS_ILLEGAL) {
        fail_command(&subject, support, &outcome, why);
        return READ_FAILED;
    }
    if (!probe_access(observer, PROBE_ALL, &access, why))
        return READ_FAILED;
    if (support->pr_out == NO && access != ACCESS_REFUSED) {
        fail_command(&subject, support, &outcome, why);
        return READ_FAILED;
    }
    if (observer->detour)
        return cannot_tell(observer, why);
    if (access != ACCESS_REFUSED)
        return READ_DONE;

    /* The conflict may be that of a legacy reservation which has come since the first question. */
    if (support->pr_out == YES &&
        device_ask(&observer->device, pr_out_without_list(), NULL, 0).kind == OUTCOME_CONFLICT)
        return READ_CHANGED;
    snapshot->holding_path = find_holding_path(observer, snapshot, flags, false);
    snapshot->state = support->pr_out == NO    ? STATE_LEGACY_OTHER
                      : snapshot->holding_path ? STATE_OTHER_PATH
                                               : STATE_OTHER;
    return READ_DONE;
}

/* No bit announces READ FULL STATUS. A drive without these two flags seldom has it, so it is not tried first.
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
        return read_everything(observer, snapshot);

    const bool before = flags & LOOK_BRIEF;
    const enum reading reading =
        before ? read_keys(observer, snapshot) : read_reservation(observer, snapshot);
    if (reading != READ_DONE)
        return reading;
    snapshot->readable = true; /* without a registration there is no reservation */
    if (before ? !snapshot->damaged && snapshot->registrations.count == 0
               : snapshot->reservation.key == observer->key)
        return READ_DONE;
    *snapshot = (struct snapshot){0};
    return read_everything(observer, snapshot);
}

/* While we wait, a command that passes the reservation would take the attentions that st is going to need. */
static enum reading go_on_waiting(struct observer *observer, struct snapshot *snapshot)
{
    const struct subject subject = observer_subject(observer);
    struct holder holder = {0};
    for (int legacy = 0; legacy <= 1 && !holder.known && quirk_is_ibm(&observer->path.identity); legacy++)
        holder = attributes_ask_holder(observer, snapshot, legacy);
    fail(&snapshot->failure, STATUS_CONFLICT, "reservation conflict: the drive is reserved by %s",
         holder.known ? words_nexus(&subject, &holder.nexus).s : "another path or host");
    return READ_FAILED;
}

static enum reading look_once(struct observer *observer, unsigned flags, struct snapshot *snapshot)
{
    if (!observer_open(observer, flags, &snapshot->failure))
        return READ_FAILED;
    if (flags & LOOK_FOR_JOB && !attention_leave_to_st(observer) && flags & LOOK_WAITING)
        return go_on_waiting(observer, snapshot);

    enum reading reading = read_enough(observer, flags, snapshot);
    if (reading == READ_DONE) {
        reading = judge_persistent(observer, flags, snapshot);
    } else if (reading == READ_LEGACY) {
        reading = judge_legacy(observer, flags, snapshot);
    } else if (reading == READ_UNSUPPORTED && observer->support.pr_in == NO) {
        reading = judge_unreadable(observer, flags, snapshot);
    } else if (reading == READ_UNSUPPORTED) {
        fail(&snapshot->failure, STATUS_UNSUPPORTED, "the drive refuses READ KEYS or READ RESERVATION");
        return READ_FAILED;
    }

    /* If the LUNs were mapped anew meanwhile, the answers may have been another drive's. */
    if (reading != READ_DONE || !(flags & LOOK_IDENTITY) || !observer->device.may_be_remapped)
        return reading;
    return observer_open(observer, flags, &snapshot->failure) ? READ_DONE : READ_FAILED;
}

struct snapshot look(struct observer *observer, unsigned flags)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct snapshot snapshot = {0};
        const enum reading reading = look_once(observer, flags, &snapshot);
        if (reading == READ_DONE)
            return snapshot;
        if (reading == READ_FAILED) {
            snapshot.state = STATE_UNKNOWN;
            snapshot.lost = failure_is_lost_information(&snapshot.failure);
            return snapshot;
        }
    }
    struct snapshot snapshot = {0};
    fail(&snapshot.failure, STATUS_BUSY, "the reservation keeps changing while it is read");
    return snapshot;
}
