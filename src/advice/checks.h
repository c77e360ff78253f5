/*
 * The checks that `verify` makes through one or two paths of this host: what each needs and sends, what SPC-4
 * says must come of it, and the grade on what did. Like exclusion.h, this goes by raw answers alone.
 */
#ifndef TAPEPR_ADVICE_CHECKS_H
#define TAPEPR_ADVICE_CHECKS_H

#include "advice/exclusion.h"
#include "wire/pr_out.h"

/* The two paths, each with a key of its own. */
enum side { NEITHER, FIRST, SECOND, SIDES };

/* What the checks so far have put on the drive. The reservation is always of the type exclusive access. */
struct holdings {
    bool registered[SIDES];
    enum side holder;
};

enum check_action {
    ONLY_LOOK,
    DO_REGISTER,
    DO_RESERVE,
    DO_RELEASE,
    DO_MOVE,    /* to the other path */
    DO_PREEMPT, /* the other path, and abort */
    DO_CLEAR,
    DO_UNREGISTER,
};

/* In the order in which they are made. */
enum check_id {
    CHECK_LET_IN,
    CHECK_REGISTER,
    CHECK_RESERVE,
    CHECK_SHUT_OUT,
    CHECK_SEES_HOLDER,
    CHECK_TOLD_APART,
    CHECK_REGISTRANT_SHUT_OUT,
    CHECK_RESERVE_REFUSED,
    CHECK_RELEASE,
    CHECK_MOVE,
    CHECK_MOVE_BACK,
    CHECK_PREEMPT,
    CHECK_PREEMPT_TOLD,
    CHECK_CLEAR,
    CHECK_UNREGISTER,
    CHECK_COUNT,
};

struct check {
    const char *code, *claim;
    const char *meaning; /* of a failure, for the user's tapes */
    bool needs_second_path;
    struct holdings needs; /* at least this, beforehand */
    enum check_action action;
    enum side sender;
    enum side let_in, shut_out; /* the paths that are probed afterwards, and how each must fare */
    bool is_read_by_second;     /* the list that ends every check; else by the first path */
};

extern const struct check check_table[CHECK_COUNT];

/* What the drive has answered in one check. */
struct check_answers {
    struct outcome step;
    struct access_answers let_in, shut_out;
    struct list list;
    struct sense loss; /* the unit attention by which the first path has heard of its preemption */
};

enum side side_other(enum side side);

/* The second path's key. It is no host's default key, and yet shows whose it is. */
uint64_t checks_second_key(uint64_t key);

/* Who sends this check's command. */
enum side check_sender(const struct check *check, struct holdings before);

/* What SPC-4 makes of the command. */
struct holdings check_promise(const struct check *check, struct holdings before);

/* Does the list show just that? */
bool holdings_are_listed(struct holdings holdings, const uint64_t keys[SIDES], const struct list *list);

/* Can its command remove or replace a registration that is newer than the last list? */
bool check_may_harm_newcomer(const struct check *check);

/* Has somebody else changed the drive between the list `earlier` and the end of this check? */
bool check_met_stranger(const struct check *check, struct holdings before, const uint64_t keys[SIDES],
                        const struct list *earlier, const struct check_answers *answers);

/* For a check that no stranger has disturbed. */
struct judgement check_judge(const struct check *check, struct holdings before, const uint64_t keys[SIDES],
                             const struct check_answers *answers);

#endif
