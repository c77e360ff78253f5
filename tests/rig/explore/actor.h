/*
 * A tapepr as a schedule sees it: a series of steps, each of which waits for its answer.
 *
 * What one command line does on one SAN depends only on the answers that it gets. So every conversation is
 * kept, in a tree, and a schedule that gives the same answers as an earlier one is played from the tree. At
 * the first answer that is new, a real process is started and is given the earlier answers, and it must ask
 * the same questions again. Most schedules need no process at all, yet each is judged by its own history.
 */
#ifndef EXPLORE_ACTOR_H
#define EXPLORE_ACTOR_H

#include "process.h"

/* The conversations of one command line on one SAN. */
struct memory;
struct memory *memory_new(void);
void memory_free(struct memory *memory);

struct actor {
    const struct program *program;
    const struct command *command;
    const struct role *role;
    struct san *san;
    struct memory *at;

    /* The rest starts as zeros. */
    struct process process;
    bool live;
    unsigned processes; /* how many were started */
};

/*
 * The same step until it is answered; good for as long as the memory. NULL if the process did not repeat what
 * is remembered, as can happen where it goes by the clock: play the schedule again with a new memory.
 */
const struct step *actor_step(struct actor *actor);
void actor_answer(struct actor *actor, const struct rig_answer *answer, const uint8_t *data);
/* In place of an answer: tapepr is killed, and the same command line is run again. */
void actor_kill_and_restart(struct actor *actor);
void actor_stop(struct actor *actor);

#endif
