#include "observe/choose.h"

#include "observe/ask_all.h"
#include "rules/judge.h"
#include "rules/standing.h"

enum rank { BROKEN, SHUT_OUT, WORKING, REGISTERED, REGISTERED_AS_US, HOLDING };

static enum rank rank_of(const struct snapshot *snapshot, uint64_t our_key)
{
    if (snapshot->failure.status != STATUS_OK)
        return BROKEN;
    if (snapshot->state == STATE_MINE || snapshot->state == STATE_LEGACY_MINE)
        return HOLDING;
    if (snapshot->registered == YES)
        return snapshot->own_key == our_key ? REGISTERED_AS_US : REGISTERED;
    return !snapshot->readable && state_is_anothers(snapshot->state) ? SHUT_OUT : WORKING;
}

/* Could another path rank higher, for all that the best look so far shows? */
static bool may_beat(const struct snapshot *best, const struct path *path, uint64_t our_key)
{
    for (size_t i = 0; i < best->registrations.count; i++) {
        const struct pr_registration *entry = &best->registrations.list[i];
        const bool may_hold =
            entry->holder || (best->reservation.held && entry->key == best->reservation.key);
        const enum rank rank = may_hold ? HOLDING : entry->key == our_key ? REGISTERED_AS_US : REGISTERED;
        if (standing_owns(best, path, entry) != NO && rank > rank_of(best, our_key))
            return true;
    }
    return !best->readable || best->damaged || best->failure.status != STATUS_OK;
}

struct snapshot choose_path_and_look(struct observer *observer, look_function *look_through)
{
    const struct paths paths = observer_paths(observer);
    if (paths.count == 1)
        return look_through(observer);
    struct snapshot best = {0};
    observer_close(observer);
    const size_t first = ask_all_first_to_answer(observer);
    for (size_t i = 0; i < paths.count && (i == 0 || rank_of(&best, observer->key) != HOLDING); i++) {
        const struct path *path = &paths.list[(first + i) % paths.count];
        if (i > 0 && !may_beat(&best, path, observer->key))
            continue;
        struct observer candidate = observer_on_path(observer, path);
        const struct snapshot snapshot = look_through(&candidate);
        const int status = snapshot.failure.status;
        /* Where the drive itself is the cause, every path would say the same. */
        const bool final = status == STATUS_UNSUPPORTED || snapshot.lost;
        if (status != STATUS_OK && status != STATUS_CONFLICT && !final)
            journal_notice(observer->journal, "through %s: %s", path_name(&candidate.path),
                           snapshot.failure.message.s);
        if (i == 0 || final || rank_of(&snapshot, observer->key) > rank_of(&best, observer->key)) {
            observer_close(observer);
            *observer = candidate;
            best = snapshot;
        } else {
            observer_close(&candidate);
        }
        if (final)
            break;
    }
    /* That snapshot points into the candidate, which has gone, so its replies are judged for the observer
     * again. */
    const struct subject subject = observer_subject(observer);
    return best.failure.status == STATUS_OK ? judge(&best.replies, subject)
                                            : judge_failure(&best.replies, subject, &best.failure);
}
