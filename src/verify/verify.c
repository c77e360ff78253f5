#include "verify/verify.h"

#include "base/signals.h"
#include "observe/reading.h"
#include "observe/watch.h"
#include "verify/sequence.h"
#include "verify/tidy.h"
#include "wire/key.h"

static struct text two_host_advice(const struct observer *observer)
{
    const struct snapshot blank = observer_blank(observer);
    return text_format("To show it with a second host: %s -- ssh HOST tapepr verify %s --outsider",
                       words_command(&blank, "run").s, words_portable_name(&observer->path).s);
}

/* ---- Before anything is changed. */

/* Nothing but `verify` uses the second key. */
static bool looks_like_leftover(const struct snapshot *snapshot)
{
    const uint64_t key = snapshot->subject.key;
    const size_t seconds = snapshot_count_key(snapshot, checks_second_key(key));
    return seconds > 0 && seconds + snapshot_count_key(snapshot, key) == snapshot->registrations.count;
}

/* The drive must have shown that it is free and has no registrations. Not to know is not enough. */
static bool check_unused(struct change *change, struct failure *why)
{
    const struct snapshot snapshot = look(change->observer);
    if (!change_take_look(change, &snapshot, why))
        return false;
    if (looks_like_leftover(&snapshot))
        return fail(why, STATUS_CONFLICT,
                    "nothing was tried: the drive has registrations%s\nAn earlier verify that was killed has "
                    "left them. To remove them: %s",
                    words_registrants(&snapshot).s, words_command(&snapshot, "clear").s);
    if (state_is_held(snapshot.state))
        return fail(
            why, STATUS_CONFLICT,
            "nothing was tried: the drive is %s\nThe checks need a free drive. To see whether another "
            "host's reservation keeps this one out, add --outsider.",
            words_state(&snapshot).s);
    if (snapshot.registrations.count > 0)
        return fail(
            why, STATUS_CONFLICT,
            "nothing was tried: the drive has registrations%s\nThe checks end with CLEAR, which would "
            "remove them.\n%s",
            words_registrants(&snapshot).s, two_host_advice(change->observer).s);
    if (snapshot.state != STATE_FREE || !snapshot.readable || snapshot.damaged)
        return fail(why, STATUS_UNSUPPORTED,
                    "nothing was tried: %s, so it cannot be shown that the drive is free and has no "
                    "registrations\n%s",
                    snapshot.limitation ? snapshot.limitation : "its answers are incomplete",
                    two_host_advice(change->observer).s);
    return read_capabilities(change->observer, why);
}

/* A path from another initiator port is most like another host, and only such a one can be moved to. */
static const struct path *choose_second_path(const struct observer *observer)
{
    const struct paths paths = observer_paths(observer);
    const struct path *chosen = NULL;
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        if (observer_is_on(observer, path) || !path->online)
            continue;
        if (port_compare(&path->port, &observer->path.port) == PORT_DIFFERENT)
            return path;
        chosen = chosen ? chosen : path;
    }
    return chosen;
}

static void write_plan(const struct pair *pair, struct lines *plan)
{
    lines_format(plan, "Through %s: register under %s, reserve, release and unregister.",
                 path_name(&pair->changes[FIRST]->observer->path), key_text(pair->keys[FIRST]).s);
    if (pair->changes[SECOND]) {
        lines_format(plan, "Through %s: see that it is shut out, and register under %s.",
                     path_name(&pair->changes[SECOND]->observer->path), key_text(pair->keys[SECOND]).s);
        lines_add(plan,
                  "Between the two: move the reservation there and back, PREEMPT AND ABORT, and CLEAR.");
    }
    lines_add(plan, "The tape is neither moved nor written, and the drive is left free.");
    lines_add(plan, "Meanwhile other hosts are shut out: a job that uses it without reserving would fail.");
}

/* Where reservations are new, another host may be writing without one, and the checks would end its job. */
static bool check_idle(struct observer *observer, struct failure *why)
{
    enum { MILLISECONDS = 500 };
    const struct activity activity = watch_activity(observer, MILLISECONDS);
    return !activity_is_work(&activity) ||
           fail(why, STATUS_CONFLICT,
                "nothing was tried: nobody has reserved the drive, but it is at work: %s",
                words_activity(&activity).s);
}

/* The question may have stood for hours, so all that was known is asked again. */
static bool get_consent(struct operation *operation, const struct pair *pair, struct failure *why)
{
    struct change *change = &operation->change;
    write_plan(pair, &operation->drive->plan);
    change_pause(change);
    return operation->session->confirm(operation->session, operation->drive, "Verify?") &&
           verification_spare_users(change->observer->machine, observer_paths(change->observer), why) &&
           observer_confirm(change->observer, why) && check_idle(change->observer, why) &&
           check_unused(change, why);
}

/*
 * Takes what unit attentions the second path has had waiting. From here on, one that tells of a reset
 * explains a check that goes wrong.
 */
static bool meet_second_path(struct pair *pair, struct failure *why)
{
    struct observer *first = pair->changes[FIRST]->observer;
    struct list list;
    if (pair->changes[SECOND]) {
        pair->changes[SECOND]->observer->support = first->support;
        if (!pair_read_list(pair, SECOND, &list, why))
            return false;
    }
    first->journal->attentions = (struct attentions){0};
    return true;
}

static void settle_aptpl(struct pair *pair)
{
    const struct observer *observer = pair->changes[FIRST]->observer;
    pair->aptpl = terms_aptpl(&pair->changes[FIRST]->terms, &observer->support);
    if (observer->support.report_capabilities == YES)
        return;
    journal_notice(observer->journal,
                   "the drive does not report whether reservations persist through a power loss, "
                   "so the checks leave that off; with no registrations, nothing depends on it");
    for (enum side side = FIRST; side < SIDES && pair->changes[side]; side++)
        pair->changes[side]->terms.persistence = PERSIST_OFF;
}

/* ---- Afterwards. */

/*
 * tgt carries out PERSISTENT RESERVE IN and OUT in spite of another's RESERVE(6). That this is why a path was
 * refused shows only now, when it is still refused although nothing of ours is left.
 */
static void excuse_refusals(struct sequence *sequence, struct failure *stop)
{
    for (enum check_id id = 0; id < CHECK_COUNT; id++) {
        if (sequence->was_refused_access[id]) {
            sequence->judgements[id] = judgement_make(GRADE_NOT_TRIED, "another had reserved the drive");
            fail(stop, STATUS_CONFLICT, "another host or program sent RESERVE(6) during the checks");
        }
    }
}

/* A path whose unregistering is refused is taken to have no key. That is wrong if the drive no longer knows
 * the path. */
static void check_nothing_left(const struct pair *pair, const struct snapshot *snapshot, struct failure *stop)
{
    const bool has_first = snapshot_count_key(snapshot, pair->keys[FIRST]) > 0 && !pair->has_met_stranger;
    if (!has_first && snapshot_count_key(snapshot, pair->keys[SECOND]) == 0)
        return;
    fail(stop, STATUS_CONFLICT, "the drive still lists a key that the checks have used");
    failure_add(
        stop, "Unless another host has that key, it is left on the drive%s. To remove it: %s --registrations",
        words_registrants(snapshot).s, words_command(snapshot, "recover").s);
}

static bool make_checks(struct pair *pair, struct verification *verification, struct failure *why)
{
    struct change *change = pair->changes[FIRST];
    struct sequence sequence = {.pair = pair, .list = change->seen.replies.list};
    struct failure stop = {0};
    change_forget(change);
    sequence_run(&sequence, &stop);
    if (tidy_up(pair, &stop)) {
        const struct snapshot snapshot = look(change->observer);
        if (change_take_look(change, &snapshot, &stop) && snapshot.state == STATE_LEGACY_OTHER)
            excuse_refusals(&sequence, &stop);
        check_nothing_left(pair, &snapshot, &stop);
    }
    device_check_deferred(change->observer->journal, &stop);
    signals_check(&stop);

    for (enum check_id id = 0; id < CHECK_COUNT; id++)
        verification_add_result(verification, check_table[id].code, check_table[id].claim,
                                &sequence.judgements[id], &stop);
    /* A gateway with two ports tells this host's two paths apart, and may yet take every host behind it for
     * this one. */
    if (sequence.has_met_gateway)
        journal_notice(
            change->observer->journal,
            "the drive knows this host by ports of another transport, so a gateway may stand in between");
    verification->has_shown_exclusion = !sequence.has_met_gateway &&
                                        sequence.judgements[CHECK_SHUT_OUT].grade == GRADE_PASSED &&
                                        sequence.judgements[CHECK_REGISTRANT_SHUT_OUT].grade == GRADE_PASSED;
    return verification_conclude(verification, &stop, two_host_advice(change->observer).s, why);
}

static bool verify_pair(struct operation *operation, struct pair *pair, struct verification *verification)
{
    struct failure *why = operation_why(operation);
    for (enum side side = FIRST; side < SIDES && pair->changes[side]; side++)
        if (!verification_add_path(verification, &pair->changes[side]->observer->path, pair->keys[side], why))
            return false;
    if (!verification_describe(verification, operation->drive, why) ||
        !check_unused(&operation->change, why) || !get_consent(operation, pair, why) ||
        !meet_second_path(pair, why))
        return false;

    settle_aptpl(pair);
    if (operation->session->dry_run)
        return sequence_run(&(struct sequence){.pair = pair, .is_dry_run = true}, why);
    return make_checks(pair, verification, why);
}

static bool verify_locked(struct operation *operation, struct verification *verification)
{
    struct terms terms = operation->change.terms;
    struct pair pair = {.changes[FIRST] = &operation->change,
                        .keys = {[FIRST] = terms.key, [SECOND] = checks_second_key(terms.key)}};
    operation->change.stops_at_signal = true;

    const struct path *second_path = choose_second_path(operation->change.observer);
    if (!second_path)
        return verify_pair(operation, &pair, verification);
    struct observer observer;
    terms.key = pair.keys[SECOND];
    struct change second = operation_on_path(operation, second_path, terms, &observer);
    pair.changes[SECOND] = &second;
    const bool is_verified = verify_pair(operation, &pair, verification);
    observer_close(&observer);
    return is_verified;
}

bool verify(struct operation *operation, struct verification *verification)
{
    const struct operations one = {operation, 1};
    const struct observer *observer = operation->change.observer;
    verification_record(verification, operation->drive);
    const bool is_verified =
        verification_spare_users(observer->machine, observer_paths(observer), operation_why(operation)) &&
        operations_enter(&one, false) && verify_locked(operation, verification);
    operations_leave(&one);
    return is_verified;
}
