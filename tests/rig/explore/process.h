/* A real tapepr, held before each thing that it does to a device. See also resident/line.h. */
#ifndef EXPLORE_PROCESS_H
#define EXPLORE_PROCESS_H

#include <json.h>

#include "../world/listener.h"
#include "commands.h"
#include "resident/line.h"

/* The program under test. */
struct program {
    const char *tapepr;
    const char *preload; /* for LD_PRELOAD: resident.so, any wrapper, and the shim */
    bool fresh;          /* a new process for each run, and no checkpoints */
};

/* A shell's status for a death by SIGTERM, which is also what tapepr reports when it stops for one. */
enum { STATUS_CRASHED = -1, STATUS_HUNG = -2, STATUS_TERMINATED = 143 };

struct outcome {
    int status;
    char *output, *errors;
    json_object *json; /* NULL unless the output is one JSON object */
    bool opened_rewinding_node;
};

enum step_kind { STEP_COMMAND, STEP_RESET, STEP_EXCLUSIVE_OPEN, STEP_JOB, STEP_EXIT };

/* What the process waits to do, or how it ended. */
struct step {
    enum step_kind kind;
    uint64_t milliseconds; /* since it started, by its own clock */
    struct rig_request request;
    uint8_t *data_out;
    bool exclusive[NEXUSES]; /* it has that path's sg node open with O_EXCL, so no other program can use it */
    struct outcome outcome;
};

/* What a run has done so far that no step shows. */
struct past {
    bool opened_rewinding_node, opened_exclusively, ran_job;
};

/* A run as it waited at some step. All zeros is none. */
struct checkpoint {
    unsigned long serial;
    unsigned slot;
    struct past past;
};

/* It runs one command line, as often as it is asked to. */
struct process {
    const struct program *program;
    const struct command *command;
    const struct role *role;
    struct san *san;

    /* The rest starts as zeros. */
    pid_t pid;
    int watch, line, output, errors, store;
    struct call *call; /* while it is a child of tapepr that waits, such as the job of `run` */
    bool is_running;
    struct past past;
    uint64_t milliseconds;
    struct {
        unsigned long serial, last_use;
    } slots[CHECKPOINTS];
    unsigned long uses;
    unsigned long runs, spawns;
};

/* Two tapeprs that may meet need different seeds. With `keeps_files`, the host's locks are left as they are.
 */
void process_start(struct process *process, unsigned seed, bool keeps_files);
/* Waits for the next step. The caller frees it with step_free. */
struct step process_step(struct process *process);
void process_reply(struct process *process, const struct reply *reply, const uint8_t *data);
/* SIGKILL. A job that it leaves behind is let go, another child is killed, and either is waited for. */
void process_kill(struct process *process);
void process_close(struct process *process);

/* Of the step at which it waits. There is none while a child of it is at work, for one. */
struct checkpoint process_save(struct process *process);
/* In place of a start: it waits at that step again. False if the checkpoint has been lost. */
bool process_restore(struct process *process, const struct checkpoint *checkpoint);
/* The checkpoint that has not been wanted for longest makes room for a new one. */
void process_keep(struct process *process, const struct checkpoint *checkpoint);

void step_free(struct step *step);
void *copy_of(const void *bytes, size_t length);

#endif
