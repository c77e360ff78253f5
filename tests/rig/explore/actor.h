/*
 * A tapepr as a schedule sees it: a series of steps, each of which waits for its answer.
 *
 * What one command line does on one SAN depends only on the answers that it gets. So every conversation is
 * kept, in a tree, and a schedule that gives the same answers as an earlier one is played from the tree. At
 * the first answer that is new, the real process goes back to the nearest checkpoint on the way there and is
 * given the answers since then, and it must ask the same questions again. Most schedules need no process at
 * all, yet each is judged by its own history.
 */
#ifndef EXPLORE_ACTOR_H
#define EXPLORE_ACTOR_H

#include "process.h"

/* The conversations of one command line on one SAN. */
struct memory;
struct memory *memory_new(void);
void memory_free(struct memory *memory);

struct actor {
    struct process *process;
    struct memory *at;
    unsigned number;  /* 0, or 1 for the second of two tapeprs */
    bool shares_host; /* with a tapepr that has started before it */
    bool live;        /* the process is where the actor stands; false at first */
};

/*
 * The same step until it is answered; good for as long as the memory. NULL if the process did not repeat what
 * is remembered, as can happen where it goes by the clock: play the schedule again with a new memory.
 */
const struct step *actor_step(struct actor *actor);
void actor_reply(struct actor *actor, const struct reply *reply, const uint8_t *data);
/* In place of an answer: tapepr is killed, and the same command line is run again. */
void actor_kill_and_restart(struct actor *actor);
void actor_stop(struct actor *actor);

#endif
