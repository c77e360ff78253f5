/* One schedule: its name, and the playing of it. */
#ifndef EXPLORE_SCHEDULE_H
#define EXPLORE_SCHEDULE_H

#include "actor.h"
#include "others.h"

enum { MAX_SWITCHES = 4, SCHEDULE_NAME_SIZE = 128 };

/*
 * Its name is PROFILE/loaded|empty/START/COMMAND, then /STEP:DISTURBANCE if there is one. With two tapeprs it
 * is .../FIRST+SECOND/LEADER:TURN,TURN..., or FIRST=SECOND if they are on one host.
 */
struct schedule {
    char profile[24];
    bool loaded;
    const struct start *start;
    const struct command *command;

    const struct disturbance *disturbance;
    unsigned step; /* counted from 1 */

    const struct command *second;
    bool same_host;
    unsigned leader;              /* 0 or 1 */
    unsigned turns[MAX_SWITCHES]; /* so many steps each, turn about; after a 0, each runs to its end */
};

void schedule_name(const struct schedule *schedule, char name[SCHEDULE_NAME_SIZE]);
bool schedule_parse(const char *name, struct schedule *schedule);
bool schedule_copies(const struct schedule *schedule);

/* One life of one tapepr. Places are indexes into the drive's history. */
struct run {
    const struct command *command;
    const struct role *role;
    enum sender sender;
    size_t first, end;
    const struct outcome *outcome; /* NULL if it was killed */
    unsigned steps;
    bool job_started;
    size_t job_first, job_end;
    bool got_attention, got_deferred_error;
    bool met_fault, met_fault_after_job;
    size_t signalled_at; /* if SIGTERM was the disturbance */
};

struct play {
    const struct schedule *schedule;
    const struct san *san;
    struct run runs[2]; /* the second is the other tapepr's, or the one after a kill */
    size_t run_count;
    bool jobs_overlapped;
    bool last_turn_ended_run;
};

/* Where schedules are played: one program on one SAN, with one command or pair of commands. */
struct stage {
    const struct program *program;
    struct san *san;
    struct memory *memories[2], *spare[2];
    struct process processes[2];
    FILE *trace; /* or NULL */
    unsigned long repeats;
};

void stage_open(struct stage *stage, const struct program *program, struct san *san);
void stage_close(struct stage *stage);

/*
 * Returns false if there is nothing to judge: the drive cannot be in that state, or the disturbance cannot
 * happen at that step or changes nothing. The play is good until the next.
 */
bool stage_play(struct stage *stage, const struct schedule *schedule, struct play *play);

#endif
