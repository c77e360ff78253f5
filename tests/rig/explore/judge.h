/* The PROMISES of tapepr(8), held against the drive's history. */
#ifndef EXPLORE_JUDGE_H
#define EXPLORE_JUDGE_H

#include "schedule.h"

enum verdict {
    /* Broken promises. */
    NO_PROPER_END,
    QUERY_CHANGED_DRIVE,
    QUERY_SENT_RESERVE,
    WRONG_STATE,
    WRONG_DIAGNOSIS,
    FALSE_SUCCESS,
    JOB_UNPROTECTED,
    JOBS_OVERLAPPED,
    TOOK_UNASKED,
    TOOK_FROM_BUSY_HOLDER,
    IGNORED_SIGNAL,
    ENDED_STANDING_RESERVATION,
    CHANGED_PERSISTENCE,
    LEFT_UNANNOUNCED,
    LEFT_NEEDLESSLY,
    NOT_FINISHED_AGAIN,
    WAITED_IN_VAIN,
    WAITER_STAYED_REGISTERED,
    MOVED_TAPE,
    USED_ST_EARLY,
    SWALLOWED_CONDITION,
    FORBIDDEN_COMMAND,
    VERIFIED_DRIVE_IN_USE,
    BLAMED_SOUND_DRIVE,
    LEFT_ATTENTION,

    /* What looks like one, but no program could avoid. */
    FIRST_ALLOWANCE,
    ALLOW_NO_READING = FIRST_ALLOWANCE,
    ALLOW_NO_PLAIN_REGISTER,
    ALLOW_NO_PERSISTENCE_FLAG,
    ALLOW_UNSEEN_LEGACY,
    ALLOW_LAST_WINDOW,
    ALLOW_SHARED_PATH,
    ALLOW_SAME_KEY,
    ALLOW_DEAD_PATH,
    VERDICTS
};

struct verdict_text {
    const char *name;
    const char *meaning; /* the promise, or the reason for the allowance */
};

extern const struct verdict_text verdict_texts[VERDICTS];

/* Returns a bit for each verdict. `undisturbed` is the exit status of the same case left in peace. */
uint64_t judge(const struct play *play, int undisturbed);
bool breaks_promise(uint64_t verdicts);

/* Shared by the files that judge. */
struct trial {
    const struct play *play;
    const struct run *run;
    const struct role *role;
    const struct abilities *can;
    const struct drive_record *history;
    size_t history_count;
    struct drive_state last;
    uint64_t verdicts;
};

void find(struct trial *trial, enum verdict verdict);
/* Finds that verdict, or the allowance if the drive has no PERSISTENT RESERVE IN and the output says so. */
void find_unless_blind(struct trial *trial, enum verdict verdict);
bool is_own(const struct trial *trial, size_t place);
/* The state just before this place in the history, which may be its end. */
const struct drive_state *state_at(const struct trial *trial, size_t place);
bool same_holder(const struct drive_state *one, const struct drive_state *other);
bool disturbed_by(const struct trial *trial, enum deed deed);
/* Whether the disturbance was another program's on tapepr's own path. */
bool path_was_shared(const struct trial *trial);
/* The same for `verify`, which uses both paths of its host. */
bool a_path_of_verify_was_shared(const struct trial *trial);
bool output_has(const struct trial *trial, const char *words);
bool has_notice(const struct trial *trial);

void judge_result(struct trial *trial);
void judge_losses(struct trial *trial);
void judge_remains(struct trial *trial);
void judge_verify(struct trial *trial);
void judge_waiting(struct trial *trial);

#endif
