/* What did tapepr's commands take from others, and what did they leave on the drive? */
#include "judge.h"

static bool recovers(const struct command *command)
{
    return command->goal == GOAL_FREED || command->goal == GOAL_TAKEN_OVER;
}

static unsigned action_of(const struct drive_record *record)
{
    return record->cdb[0] == OPCODE_PR_OUT ? record->cdb[1] & 0x1fU : UINT8_MAX;
}

/* recover's --yes agrees to a plan, and that was made from a look before its first change. */
static bool holder_in_plan(const struct trial *trial, uint64_t key)
{
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (!is_own(trial, place))
            continue;
        if (record->before.holder != DRIVE_NOBODY && record->before.key[record->before.holder] == key)
            return true;
        if (!drive_same_reservations(&record->before, &record->after))
            return false;
    }
    return false;
}

/* Whether what this nexus has was another matter at tapepr's last reading before this place. */
static bool changed_since_last_look(const struct trial *trial, size_t place, int nexus)
{
    const struct drive_state *now = state_at(trial, place);
    while (place-- > trial->run->first) {
        const struct drive_record *record = &trial->history[place];
        if (is_own(trial, place) && record->cdb[0] == OPCODE_PR_IN)
            return record->after.key[nexus] != now->key[nexus] ||
                   drive_holds(&record->after, nexus) != drive_holds(now, nexus);
    }
    return false;
}

/* Whether the key that this nexus has at this place is one that the run itself gave it. */
static bool was_registered_by_run(const struct trial *trial, size_t place, int nexus)
{
    while (place-- > trial->run->first)
        if (trial->history[place].before.key[nexus] != trial->history[place].after.key[nexus])
            return is_own(trial, place) && !trial->history[place].before.key[nexus];
    return false;
}

/* The same, even if that key replaced another. */
static bool has_key_from_run(const struct trial *trial, size_t place, int nexus)
{
    while (place-- > trial->run->first)
        if (trial->history[place].before.key[nexus] != trial->history[place].after.key[nexus])
            return is_own(trial, place);
    return false;
}

static bool was_asked_to_take(const struct trial *trial, size_t place, int nexus)
{
    const struct drive_record *record = &trial->history[place];
    const struct command *command = trial->run->command;
    const struct role *role = trial->role;
    uint64_t key = record->before.key[nexus];
    bool clears_for_want_of_preempt =
        action_of(record) == CLEAR && !trial->can->preempt && !command_has_basic_manager(command);
    if (command->goal == GOAL_VERIFIED)
        return (nexus == role->nexus || nexus == role->sibling) && has_key_from_run(trial, place, nexus);
    if (nexus == role->nexus && command->goal != GOAL_CLEARED)
        return key == role->key || command_has(command, "--force") ||
               (recovers(command) && clears_for_want_of_preempt);
    switch (command->goal) {
    case GOAL_CLEARED:
        return true;
    case GOAL_PREEMPTED:
        return key == role->peer_key;
    case GOAL_JOB:
        return nexus == role->sibling && was_registered_by_run(trial, place, nexus);
    case GOAL_MOVED:
        return nexus == role->peer;
    case GOAL_COPIED:
        return nexus == M || nexus >= NEXUSES || clears_for_want_of_preempt;
    case GOAL_FREED:
    case GOAL_TAKEN_OVER:
        /* What this host has under its own key goes too: an interrupted recover may have left it. */
        return clears_for_want_of_preempt || (key == role->key && nexus == role->sibling) ||
               (command_has(command, "--holder") ? key == role->peer_key : holder_in_plan(trial, key));
    default:
        return false;
    }
}

/* Its CLEAR may meet a registration that is newer than its last look, never a reservation; and it must say
 * so. */
static void judge_loss_to_verify(struct trial *trial, size_t place, int nexus)
{
    const bool is_told = !trial->run->outcome || output_has(trial, "may have lost that registration");
    if (a_path_of_verify_was_shared(trial) && changed_since_last_look(trial, place, nexus))
        find(trial, ALLOW_SHARED_PATH);
    else if (changed_since_last_look(trial, place, nexus) && !drive_holds(state_at(trial, place), nexus) &&
             is_told)
        find(trial, ALLOW_LAST_WINDOW);
    else
        find(trial, TOOK_UNASKED);
}

static void judge_loss(struct trial *trial, size_t place, int nexus)
{
    const struct drive_record *record = &trial->history[place];
    unsigned action = action_of(record);
    bool preempts = action == PREEMPT || action == PREEMPT_AND_ABORT;
    if (was_asked_to_take(trial, place, nexus))
        return;
    if (trial->run->command->goal == GOAL_VERIFIED)
        judge_loss_to_verify(trial, place, nexus);
    else if (nexus == trial->role->nexus && !trial->can->plain_register)
        find(trial, ALLOW_NO_PLAIN_REGISTER);
    else if (preempts && trial->run->command->goal == GOAL_COPIED &&
             (record->before.key[M] == record->action_key || !trial->can->shows_ports) && has_notice(trial))
        find(trial, ALLOW_SAME_KEY);
    else if ((preempts && changed_since_last_look(trial, place, nexus)) ||
             (record->nexus == M && path_was_shared(trial)))
        find(trial, ALLOW_LAST_WINDOW);
    else
        find(trial, TOOK_UNASKED);
}

/* Whether the drive showed its first holder at work, for as long as tapepr watched. */
static bool showed_work(const struct trial *trial)
{
    enum condition condition = trial->play->schedule->start->condition;
    bool stopped = disturbed_by(trial, RESETS) || disturbed_by(trial, POWER_FAILS);
    return !stopped && (condition == WRITING || condition == REWINDING);
}

/* A probe has one of these service actions too, but is refused. */
static bool is_blunt(const struct drive_record *record)
{
    unsigned action = action_of(record);
    return !record->cdb_length || (record->status == DRIVE_GOOD &&
                                   (action == CLEAR || action == PREEMPT || action == PREEMPT_AND_ABORT));
}

/* Once the first of these has gone to the drive, it is better to finish. */
static void judge_signal(struct trial *trial)
{
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        if (!is_own(trial, place) || !is_blunt(&trial->history[place]))
            continue;
        if (place >= trial->run->signalled_at)
            find(trial, IGNORED_SIGNAL);
        return;
    }
}

void judge_losses(struct trial *trial)
{
    const struct command *command = trial->run->command;
    if (disturbed_by(trial, TERMINATED) && (recovers(command) || command->goal == GOAL_PREEMPTED ||
                                            command->goal == GOAL_CLEARED || command->goal == GOAL_VERIFIED))
        judge_signal(trial);
    for (size_t place = trial->run->first; place < trial->run->end; place++) {
        const struct drive_state *before = &trial->history[place].before,
                                 *after = &trial->history[place].after;
        if (!is_own(trial, place) || drive_same_reservations(before, after))
            continue;
        for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
            if (before->key[nexus] && (after->key[nexus] != before->key[nexus] ||
                                       (drive_holds(before, nexus) && !drive_holds(after, nexus))))
                judge_loss(trial, place, nexus);
        if (before->legacy_holder != after->legacy_holder && !recovers(command))
            find(trial, TOOK_UNASKED);

        bool took_from_first_holder =
            before->holder == trial->play->schedule->start->holder && !same_holder(before, after);
        if (took_from_first_holder && recovers(command) && !command_has(command, "--force") &&
            showed_work(trial))
            find(trial, TOOK_FROM_BUSY_HOLDER);
        if (before->aptpl != after->aptpl)
            find(trial, !trial->can->report_capabilities && has_notice(trial) ? ALLOW_NO_PERSISTENCE_FLAG
                                                                              : CHANGED_PERSISTENCE);
    }
}

/*
 * What tapepr's changes come to. Where another changed a thing later, that thing is no longer tapepr's doing.
 */
struct balance {
    struct drive_state found; /* each thing as it was before the changes that count */
    struct drive_state left;
};

/* A `run` also answers for what a killed one left: the manual says that the next cleans up. */
static struct balance draw_balance(const struct trial *trial)
{
    const struct run *run = trial->run, *killed = trial->play->runs[0].outcome ? NULL : &trial->play->runs[0];
    size_t first = killed && run->command->goal == GOAL_JOB ? killed->first : run->first;
    struct balance balance = {*state_at(trial, first), *state_at(trial, run->end)};
    for (size_t place = first; place < run->end; place++) {
        const struct drive_record *record = &trial->history[place];
        if (is_own(trial, place) || place < run->first)
            continue;
        for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
            /* A registration that its own host has used is that host's, though our move made it. */
            if (record->before.key[nexus] != record->after.key[nexus] ||
                (nexus == record->nexus && nexus == run->role->peer))
                balance.found.key[nexus] = record->after.key[nexus];
        int holder = record->after.holder;
        bool holder_rekeyed =
            holder != DRIVE_NOBODY && record->before.key[holder] != record->after.key[holder];
        if (record->before.type != record->after.type || record->before.holder != holder || holder_rekeyed) {
            balance.found.type = record->after.type;
            balance.found.holder = record->after.holder;
        }
    }
    return balance;
}

static bool left_something(const struct trial *trial, const struct balance *balance)
{
    const struct drive_state *found = &balance->found, *left = &balance->left;
    const struct role *role = trial->role;
    enum goal goal = trial->run->command->goal;
    bool succeeded = trial->run->outcome->status == 0;
    bool keeps = succeeded && (goal == GOAL_REGISTERED || goal == GOAL_RESERVED || goal == GOAL_TAKEN_OVER ||
                               goal == GOAL_PREEMPTED);
    int wanted = keeps ? role->nexus : succeeded && goal == GOAL_MOVED ? role->peer : DRIVE_NOBODY;

    if (left->holder != DRIVE_NOBODY && left->holder != found->holder && left->holder != wanted)
        return true;
    /* A registration on which another's reservation has come to rest is no longer ours to remove. */
    for (int nexus = 0; nexus < DRIVE_MAX_NEXUSES; nexus++)
        if (left->key[nexus] && !found->key[nexus] && nexus != wanted && left->holder != nexus)
            return true;
    return false;
}

static bool says_how_to_remove(const struct trial *trial)
{
    return output_has(trial, "tapepr release") || output_has(trial, "tapepr unregister") ||
           output_has(trial, "tapepr move") ||
           (output_has(trial, "tapepr recover") && (output_has(trial, "left") || output_has(trial, "may ")));
}

static bool went_unanswered(const struct trial *trial)
{
    const struct disturbance *disturbance = trial->play->schedule->disturbance;
    return disturbed_by(trial, COMMAND_LOST) || disturbed_by(trial, ANSWER_LOST) ||
           disturbed_by(trial, ANSWER_HANGS) || (disturbance && disturbance->fault == FAULT_HANG);
}

/*
 * After a command with no answer, tapepr cannot know what the drive will still do. A fault that lasts may
 * meet the undoing too, and a legacy reservation refuses all.
 */
static bool could_have_removed(const struct trial *trial, const struct balance *balance)
{
    bool in_doubt = went_unanswered(trial) || disturbed_by(trial, COMMAND_IGNORED);
    bool fault_lasts = disturbed_by(trial, FAILS_ALWAYS) || disturbed_by(trial, FAILS_A_WHILE);
    bool given_away = trial->run->command->goal == GOAL_MOVED;
    /* It takes a registration to get the drive back from a manager that cannot return it. */
    given_away |= command_has_basic_manager(trial->run->command) && path_was_shared(trial) &&
                  !balance->left.key[trial->role->nexus];
    return !in_doubt && !fault_lasts && !given_away && balance->left.legacy_holder == DRIVE_NOBODY;
}

/* Whether `run` freed the drive through the host's other path, since the job's own had failed. */
static bool preempted_dead_path(const struct trial *trial)
{
    const struct run *run = trial->run;
    for (size_t place = run->job_end; run->job_started && place < run->end; place++)
        if (is_own(trial, place) && trial->history[place].nexus == run->role->sibling &&
            is_blunt(&trial->history[place]))
            return went_unanswered(trial);
    return false;
}

static bool only_adds(const struct command *command)
{
    return command->goal == GOAL_REGISTERED || command->goal == GOAL_RESERVED || command->goal == GOAL_JOB ||
           command->goal == GOAL_COPIED;
}

void judge_remains(struct trial *trial)
{
    const struct balance balance = draw_balance(trial);
    const struct role *role = trial->role;
    bool announced = says_how_to_remove(trial);
    if (left_something(trial, &balance)) {
        uint64_t key = balance.left.key[role->nexus];
        bool not_clearly_ours =
            key && (key != role->key || state_at(trial, trial->run->first)->key[role->nexus] == key);
        if (path_was_shared(trial) && not_clearly_ours && (!balance.left.type || key != role->key))
            find(trial, ALLOW_SHARED_PATH);
        else if (!announced)
            find_unless_blind(trial, LEFT_UNANNOUNCED);
        else if (could_have_removed(trial, &balance))
            find_unless_blind(trial, LEFT_NEEDLESSLY);
    }

    bool lost_registration = balance.found.key[role->nexus] == role->key && !balance.left.key[role->nexus];
    bool lost_reservation = balance.found.holder == role->nexus &&
                            balance.found.key[role->nexus] == role->key && !balance.left.type;
    if (!only_adds(trial->run->command) || !(lost_registration || lost_reservation))
        return;
    if (path_was_shared(trial))
        find(trial, ALLOW_SHARED_PATH);
    else if (balance.found.holder != role->nexus && preempted_dead_path(trial))
        find(trial, ALLOW_DEAD_PATH);
    else
        find_unless_blind(trial, ENDED_STANDING_RESERVATION);
}
