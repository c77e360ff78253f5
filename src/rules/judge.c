/*
 * The evidence is weighed in the order in which it is gathered, and what comes later outranks what came
 * before:
 *
 *   1. The list says who is registered and who holds the drive. It may lack ports, or spell ours differently.
 *   2. The probes of access show whether the drive lets this path in, but not as whom.
 *   3. The probes of keys show under which key the drive knows this path, and whether as the holder.
 *   4. Trials settle what is still open, and only a command that may change the drive has any.
 */
#include "rules/judge.h"

#include "rules/access.h"
#include "rules/failures.h"
#include "rules/quirks.h"
#include "rules/standing.h"

struct snapshot snapshot_unjudged(const struct replies *replies, struct subject subject)
{
    const struct list *list = &replies->list;
    const bool lacks_pr_in = replies->support.pr_in == NO && list->answer != LIST_NOT_READ;
    return (struct snapshot){
        .subject = subject,
        .replies = *replies,
        .readable = list->answer == LIST_READ,
        .damaged = list->damaged,
        .has_ports = list->has_ports,
        .limitation = lacks_pr_in ? "the drive has no PERSISTENT RESERVE IN" : NULL,
        .generation = list->generation + replies->trials.registers,
        .reservation = list->reservation,
        .registrations = list->registrations,
        .holder = replies->holder,
    };
}

struct snapshot judge_failure(const struct replies *replies, struct subject subject,
                              const struct failure *failure)
{
    struct snapshot snapshot = snapshot_unjudged(replies, subject);
    snapshot.failure = *failure;
    snapshot.lost = failure_is_lost_information(failure);
    return snapshot;
}

/* Only a probe down this very path could tell, and another program has that path or its sg node. */
static struct snapshot cannot_tell(const struct replies *replies, struct subject subject)
{
    struct failure failure = {0};
    fail(&failure, STATUS_IN_USE,
         "only %s itself can show whether it holds the drive, and that path is in use%s", subject.path->sg,
         replies->via_other_path ? "\n--probe asks anyway." : "");
    return judge_failure(replies, subject, &failure);
}

/* The verdict would have to rest on the probes of access, and they have failed. */
static struct snapshot shows_no_access(const struct replies *replies, struct subject subject)
{
    struct failure failure = {0};
    outcome_fail(access_fault(&replies->probes), &failure);
    return judge_failure(replies, subject, &failure);
}

/* ---- A drive that has shown its list. In these functions `drive` is the snapshot before it has been judged.
 */

/* Under types 3, 6 and 8 a path without access may not even read, so a GOOD to a probe shows something. */
static bool shuts_out_readers(enum pr_type type)
{
    return type == PR_EXCLUSIVE_ACCESS || type == PR_EXCLUSIVE_ACCESS_REGISTRANTS ||
           type == PR_EXCLUSIVE_ACCESS_ALL;
}

static bool is_let_in(const struct snapshot *drive)
{
    const enum access access = access_of(drive);
    return shuts_out_readers(drive->reservation.type) &&
           (access == ACCESS_GRANTED || access == ACCESS_READS_BUFFER);
}

/*
 * Has the drive let this path in where it lets in nobody but a holder? That is so with only one registrant,
 * and under type 8, where all hold. Under type 3 with several it takes READ POSITION, since LIO lets any
 * registrant READ BUFFER.
 */
static bool is_let_in_as_holder(const struct snapshot *drive)
{
    const enum pr_type type = drive->reservation.type;
    if (!is_let_in(drive) || quirk_lio_admits_other_logins(drive, drive->subject.path))
        return false;
    const bool has_one_registrant = drive->registrations.count == 1 && !drive->damaged;
    return has_one_registrant || type == PR_EXCLUSIVE_ACCESS_ALL ||
           (type == PR_EXCLUSIVE_ACCESS && access_of(drive) == ACCESS_GRANTED);
}

static struct standing weigh_access(const struct snapshot *drive, struct standing by_list)
{
    const struct pr_reservation *reservation = &drive->reservation;

    /*
     * A path that meets a conflict is not the holder. If the list says that it has access, then the entry
     * that seemed to be its own is somebody else's, and nothing is known about its registration.
     */
    if (access_of(drive) == ACCESS_REFUSED) {
        const bool contradicts =
            by_list.holds == YES || (by_list.registered == YES && type_admits_registrants(reservation->type));
        return contradicts ? (struct standing){.registered = MAYBE, .holds = NO}
                           : (struct standing){by_list.registered, NO, by_list.key};
    }
    if (by_list.holds == YES || !reservation->held)
        return by_list;

    /*
     * The list leaves it open, as on a drive without READ FULL STATUS. A path that is let in as only a holder
     * would be is the holder, if the key is ours. Under another's key that is not enough: the holder may have
     * let go and reserved again around the probe, which leaves no trace, so the probes of keys must confirm
     * it.
     */
    if (by_list.holds == MAYBE) {
        const bool is_our_key = !reservation->key || reservation->key == drive->subject.key;
        if (is_let_in_as_holder(drive) && is_our_key)
            return (struct standing){.registered = YES, .holds = YES};
        const bool is_registrant =
            is_let_in(drive) && !quirk_lio_admits_other_logins(drive, drive->subject.path);
        return (struct standing){is_registrant ? YES : by_list.registered, MAYBE, by_list.key};
    }

    /* The list gives the reservation to another port. That stands, unless something speaks against it. */
    if (by_list.registered == YES)
        return (struct standing){YES, is_let_in_as_holder(drive) ? MAYBE : NO, by_list.key};
    if (is_let_in(drive) || standing_has_suspects(drive))
        return (struct standing){.registered = is_let_in(drive) ? MAYBE : by_list.registered, .holds = MAYBE};
    return by_list;
}

/*
 * LIO and mhvtl refuse the holder's probes of keys as they do a stranger's. REGISTER AND MOVE tells the two
 * apart where the drive has it. Where it has not, or where there is no one holder's key to offer it, a path
 * that is let through a reservation which shuts out readers is taken for the holder.
 */
static bool holds_although_refused(const struct snapshot *drive)
{
    const struct replies *replies = &drive->replies;
    const struct path *path = drive->subject.path;
    if (replies->keys.may_move == YES)
        return true;
    if (replies->keys.may_move == NO && drive->reservation.key)
        return false;
    const bool is_let_through =
        is_let_in(drive) || (shuts_out_readers(drive->reservation.type) &&
                             quirk_mhvtl_has_no_strong_probe(&path->identity, replies));
    return is_let_through && quirk_lio_refuses_holders_release(drive, path);
}

/* The probes of keys were wanted, but could not be sent. So the best of the earlier answers has to do. */
static struct standing do_without_keys(const struct snapshot *drive, struct standing by_list,
                                       struct standing standing)
{
    if (standing.holds != MAYBE)
        return standing;
    if (by_list.holds == NO)
        return (struct standing){standing.registered, NO, standing.key};
    /* Under type 3 only LIO lets a mere registrant READ BUFFER, and LIO never rejects the RELEASE of a wrong
     * scope. */
    if (is_let_in_as_holder(drive) || (is_let_in(drive) && drive->reservation.type == PR_EXCLUSIVE_ACCESS))
        return (struct standing){.registered = YES, .holds = YES};
    return standing;
}

static struct standing weigh_keys(const struct snapshot *drive, struct standing by_list,
                                  struct standing standing)
{
    const struct key_probes *keys = &drive->replies.keys;
    switch (keys->answer) {
    case KEY_OF_HOLDER:
        return (struct standing){YES, YES, keys->key};
    case KEY_OF_REGISTRANT: {
        /* While nothing is reserved, QUADStor answers GOOD to any RELEASE from any path, so that shows
         * nothing. */
        if (!keys->key && !drive->reservation.held)
            return standing;
        const bool holds = standing.holds == YES || type_is_all_registrants(drive->reservation.type);
        return (struct standing){YES, holds ? YES : NO, keys->key ? keys->key : standing.key};
    }
    case KEY_REFUSED:
        if (standing.holds == YES)
            return standing;
        if (standing.holds == MAYBE && holds_although_refused(drive))
            return (struct standing){.registered = YES, .holds = YES};
        if (standing.key)
            return (struct standing){YES, NO, standing.key};
        return (struct standing){.registered = quirk_mhvtl_refuses_registrants_release(drive) ? MAYBE : NO,
                                 .holds = NO};
    case KEY_CANNOT_ASK:
        return do_without_keys(drive, by_list, standing);
    case KEY_NOT_ASKED:
        break;
    }
    return standing;
}

static struct standing weigh_trials(const struct trials *trials, struct standing standing)
{
    if (trials->registered != MAYBE)
        standing = (struct standing){trials->registered, standing.holds, trials->key};
    if (standing.holds == MAYBE)
        standing.holds = trials->holds;
    return standing;
}

/* This path's key, where no answer has given it: a holder has the reservation's, and all may have one. */
static uint64_t deduce_key(const struct snapshot *drive, struct standing standing)
{
    const struct pr_registrations *all = &drive->registrations;
    if (standing.key || (standing.registered != YES && standing.holds != YES))
        return standing.key;
    if (standing.holds == YES && drive->reservation.key)
        return drive->reservation.key;
    const bool all_have_one_key =
        all->count > 0 && !drive->damaged && snapshot_count_key(drive, all->list[0].key) == all->count;
    return all_have_one_key ? all->list[0].key : 0;
}

/*
 * Among the entries with this path's key, the one that fits best. If there is none, the drive lists the key
 * otherwise than it was sent, and the entry is the one with this path's ports.
 */
static const struct pr_registration *find_own_entry(const struct snapshot *drive, uint64_t key, bool holds)
{
    const struct pr_registration *best = NULL;
    int best_rank = -1;
    for (size_t i = 0; i < drive->registrations.count && key; i++) {
        const struct pr_registration *entry = &drive->registrations.list[i];
        const enum answer owns = standing_owns(drive, drive->subject.path, entry);
        const int rank =
            6 * (entry->key == key) + 3 * (entry->holder == holds) + (owns == YES ? 2 : owns == MAYBE);
        if ((entry->key == key || owns == YES) && rank > best_rank) {
            best = entry;
            best_rank = rank;
        }
    }
    return best;
}

static enum state state_of(const struct snapshot *drive, bool holds, bool is_shut_out)
{
    const struct other_paths *others = &drive->replies.others;

    /*
     * Nothing but a legacy reservation shuts out the holder of a persistent one, or anybody on a drive that
     * has none. tgt goes on answering PERSISTENT RESERVE IN in spite of it.
     */
    if (is_shut_out && (holds || !drive->reservation.held))
        return STATE_LEGACY_OTHER;
    if (holds)
        return STATE_MINE;
    if (!drive->reservation.held)
        return STATE_FREE;
    return others->holder_port_is_local || others->holding_path ? STATE_OTHER_PATH : STATE_OTHER;
}

/* As a rule the list and the probes of keys are enough, so a drive with a hardware fault can still be
 * released. */
static bool rests_on_access(const struct replies *replies, struct standing by_list)
{
    const struct key_probes *keys = &replies->keys;
    const bool may_be_refused_holder =
        by_list.holds == MAYBE && keys->answer == KEY_REFUSED && keys->may_move == MAYBE && !keys->is_by_type;
    return may_be_refused_holder || quirk_tgt_may_hide_legacy(replies);
}

static struct snapshot judge_persistent(const struct replies *replies, struct subject subject)
{
    struct snapshot snapshot = snapshot_unjudged(replies, subject);
    const struct standing by_list = standing_by_list(&snapshot, subject.path);
    const bool is_shut_out = access_of(&snapshot) == ACCESS_REFUSED && !replies->via_other_path;
    struct standing standing = by_list;
    if (!replies->via_other_path)
        standing = weigh_keys(&snapshot, by_list, weigh_access(&snapshot, by_list));
    standing = weigh_trials(&replies->trials, standing);

    /* If another path of this host holds the drive, then this one does not. Else nothing more can be learnt.
     */
    if (standing.holds == MAYBE && !replies->others.holding_path)
        return cannot_tell(replies, subject);
    /* The path that was asked in place of this one has met a legacy reservation, which may be this one's. */
    if (replies->via_other_path && access_of(&snapshot) == ACCESS_REFUSED && !snapshot.reservation.held)
        return cannot_tell(replies, subject);

    if (access_of(&snapshot) == ACCESS_NOT_SHOWN && rests_on_access(replies, by_list))
        return shows_no_access(replies, subject);

    const bool holds = standing.holds == YES;
    snapshot.state = state_of(&snapshot, holds, is_shut_out);
    snapshot.registered = holds ? YES : standing.registered;
    snapshot.own_key = deduce_key(&snapshot, standing);
    snapshot.lacks_our_key = replies->trials.lacks_our_key;
    snapshot.own = find_own_entry(&snapshot, snapshot.own_key, holds);
    snapshot.has_access = !holds && snapshot.registered == YES && !is_shut_out &&
                          type_admits_registrants(snapshot.reservation.type);
    snapshot.is_not_enforced = !holds && !snapshot.has_access && !replies->via_other_path &&
                               access_of(&snapshot) == ACCESS_GRANTED && is_let_in(&snapshot) &&
                               replies->keys.answer != KEY_CANNOT_ASK && snapshot.has_ports &&
                               !quirk_lio_admits_other_logins(&snapshot, subject.path);
    snapshot.holding_path = replies->others.holding_path;
    snapshot.login_has_ended = replies->others.login_has_ended;
    return snapshot;
}

bool judge_needs_keys(const struct replies *replies, struct subject subject)
{
    if (replies->list.answer != LIST_READ || replies->via_other_path)
        return false;
    const struct snapshot drive = snapshot_unjudged(replies, subject);
    const struct standing standing = weigh_access(&drive, standing_by_list(&drive, subject.path));
    const bool may_share = type_admits_registrants(drive.reservation.type) && standing.registered == MAYBE &&
                           access_of(&drive) != ACCESS_REFUSED;
    return standing.holds == MAYBE || may_share;
}

bool judge_leaves_key_open(const struct snapshot *snapshot)
{
    const struct subject *subject = &snapshot->subject;
    if (snapshot->registered == NO)
        return standing_has_suspects(snapshot);
    if (!snapshot->own_key)
        return true;
    /*
     * Before a command gives up because of another program's key, the drive is asked, since one disk target
     * lists each key with its bytes reversed. That is left out where it would renew the holder's idle time.
     */
    return snapshot->own_key != subject->key && snapshot->own_key != subject->old_key &&
           !(snapshot->state == STATE_MINE && snapshot->holder.known);
}

/* ---- A drive that has shown none. */

/* A legacy reservation refuses PERSISTENT RESERVE commands even to its holder, but nothing else. */
static struct snapshot judge_legacy(const struct replies *replies, struct subject subject)
{
    struct snapshot snapshot = snapshot_unjudged(replies, subject);
    enum answer holds = access_of(&snapshot) == ACCESS_REFUSED ? NO : YES;
    if (replies->via_other_path)
        holds = replies->others.holding_path ? NO : standing_is_named_holder(&snapshot, subject.path);
    else if (access_of(&snapshot) == ACCESS_NOT_SHOWN)
        return shows_no_access(replies, subject);
    if (holds == MAYBE)
        return cannot_tell(replies, subject);

    snapshot.state = holds == YES ? STATE_LEGACY_MINE : STATE_LEGACY_OTHER;
    snapshot.registered = NO; /* a legacy reservation can be made only while nothing is registered */
    snapshot.holding_path = replies->others.holding_path;
    return snapshot;
}

/*
 * The least that SPC-3 allows has no PERSISTENT RESERVE IN, and shows only whether it lets this path through.
 * So free and mine look alike, and the state is unknown without being a failure, until a trial tells them
 * apart.
 */
static struct snapshot judge_without_pr_in(const struct replies *replies, struct subject subject)
{
    const struct trials *trials = &replies->trials;
    struct snapshot snapshot = snapshot_unjudged(replies, subject);
    if (replies->via_other_path)
        return cannot_tell(replies, subject);
    if (access_of(&snapshot) == ACCESS_NOT_SHOWN)
        return shows_no_access(replies, subject);
    snapshot.registered = trials->registered;
    snapshot.own_key = trials->key;
    snapshot.lacks_our_key = trials->lacks_our_key;
    snapshot.holding_path = replies->others.holding_path;
    if (trials->holds == YES) {
        snapshot.state = STATE_MINE;
        snapshot.reservation = (struct pr_reservation){true, trials->key, trials->type};
    } else if (access_of(&snapshot) == ACCESS_REFUSED) {
        snapshot.state = snapshot.holding_path ? STATE_OTHER_PATH : STATE_OTHER;
    } else if (trials->holds == NO) {
        snapshot.state = STATE_FREE;
    }
    return snapshot;
}

/* A drive without persistent reservations can still be under somebody's RESERVE(6). */
static struct snapshot judge_without_pr_out(const struct replies *replies, struct subject subject)
{
    struct snapshot snapshot = snapshot_unjudged(replies, subject);
    if (access_of(&snapshot) == ACCESS_NOT_SHOWN)
        return shows_no_access(replies, subject);
    if (access_of(&snapshot) != ACCESS_REFUSED) {
        fail_without_reservations(subject.path, &snapshot.failure);
        return snapshot;
    }
    if (replies->via_other_path)
        return cannot_tell(replies, subject);
    snapshot.state = STATE_LEGACY_OTHER;
    snapshot.holding_path = replies->others.holding_path;
    return snapshot;
}

struct snapshot judge(const struct replies *replies, struct subject subject)
{
    switch (replies->list.answer) {
    case LIST_READ:
        return judge_persistent(replies, subject);
    case LIST_CONFLICT:
        return judge_legacy(replies, subject);
    case LIST_LACKS_PR_IN:
        return judge_without_pr_in(replies, subject);
    case LIST_LACKS_PR_OUT:
        return judge_without_pr_out(replies, subject);
    case LIST_NOT_READ:
        break;
    }
    return snapshot_unjudged(replies, subject);
}
