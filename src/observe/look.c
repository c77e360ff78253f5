#include "observe/look.h"

#include "observe/attributes.h"
#include "observe/gather.h"
#include "observe/other_paths.h"
#include "observe/probe.h"
#include "observe/reading.h"
#include "rules/failures.h"
#include "rules/judge.h"

/* How often a look starts over because another host has changed the drive in the midst of it. */
enum { ROUNDS = 5 };

static struct snapshot keeps_changing(const struct observer *observer)
{
    struct failure failure = {0};
    fail(&failure, STATUS_BUSY, "the reservation keeps changing while it is read");
    return judge_failure(&(struct replies){0}, observer_subject(observer), &failure);
}

/* The replies are judged. If they show another holder, this host's other paths are asked whether it is
 * theirs. */
static struct snapshot conclude(struct observer *observer, struct replies *replies)
{
    const struct subject subject = observer_subject(observer);
    const struct snapshot so_far = judge(replies, subject);
    replies->others = other_paths_ask(observer, &so_far);

    const struct snapshot snapshot = judge(replies, subject);
    if (outcome_is_drive_error(&replies->probes.unit_ready))
        journal_notice(observer->journal, "the drive reports: %s",
                       sense_text(&replies->probes.unit_ready.sense).s);
    if (snapshot.is_not_enforced)
        journal_notice(observer->journal,
                       "the drive does not enforce its reservation: it lets this path in, "
                       "although another holds it\nIt may let any host write to the tape.");
    return snapshot;
}

struct snapshot look(struct observer *observer)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct replies replies = {0};
        struct failure failure = {0};
        bool is_unchanged;
        if (!gather(observer, &replies, &is_unchanged, &failure))
            return judge_failure(&replies, observer_subject(observer), &failure);
        if (is_unchanged)
            return conclude(observer, &replies);
    }
    return keeps_changing(observer);
}

struct snapshot look_for_list(struct observer *observer)
{
    struct replies replies = {0};
    struct failure failure = {0};
    if (!observer_open(observer, &failure) || !gather_list(observer, &replies, &failure))
        return judge_failure(&replies, observer_subject(observer), &failure);

    /* A list with ports that says plainly whether this path is the holder needs no probe. */
    bool is_unchanged = true;
    const bool is_enough = replies.list.has_ports && !judge_needs_keys(&replies, observer_subject(observer));
    if (!is_enough && !gather_probes(observer, &replies, &is_unchanged, &failure))
        return judge_failure(&replies, observer_subject(observer), &failure);
    return is_unchanged ? conclude(observer, &replies) : look(observer);
}

struct snapshot look_add_key(struct observer *observer, const struct snapshot *seen)
{
    struct snapshot snapshot = *seen;
    for (int round = 0; round < ROUNDS; round++) {
        struct replies replies = snapshot.replies;
        if (snapshot.failure.status != STATUS_OK || snapshot.registrations.count == 0 ||
            replies.keys.answer != KEY_NOT_ASKED || replies.via_other_path)
            return snapshot;

        struct failure failure = {0};
        bool is_unchanged;
        if (!probe_keys(observer, &replies.list, &replies.keys, &failure) ||
            !read_whether_unchanged(observer, &replies.list, &is_unchanged, &failure))
            return judge_failure(&replies, snapshot.subject, &failure);
        if (is_unchanged)
            return judge(&replies, snapshot.subject);
        snapshot = look(observer);
    }
    return keeps_changing(observer);
}

struct snapshot look_add_holder(struct observer *observer, const struct snapshot *seen)
{
    struct replies replies = seen->replies;
    if (seen->failure.status != STATUS_OK || replies.probes.unit_ready.command)
        return *seen; /* a look that has got as far as the probes has asked already */
    replies.holder = attributes_ask_holder(observer, seen);
    return judge(&replies, seen->subject);
}

struct snapshot look_with_key(struct observer *observer)
{
    const struct snapshot snapshot = look(observer);
    return judge_leaves_key_open(&snapshot) ? look_add_key(observer, &snapshot) : snapshot;
}

void look_notice_gateway(const struct observer *observer, const struct snapshot *seen)
{
    const struct text notice = words_gateway(seen);
    if (notice.s[0])
        journal_notice(observer->journal, "%s", notice.s);
}
