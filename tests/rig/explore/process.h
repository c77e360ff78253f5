/* A real tapepr, held before each thing that it does to a device. */
#ifndef EXPLORE_PROCESS_H
#define EXPLORE_PROCESS_H

#include <json.h>

#include "../world/listener.h"
#include "commands.h"

/* The program under test. */
struct program {
    const char *tapepr;
    const char *preload; /* for LD_PRELOAD: the shim, after any wrapper */
    const char *job;
};

enum { STATUS_CRASHED = -1, STATUS_HUNG = -2 };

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
    struct rig_request request;
    uint8_t *data_out;
    bool exclusive[NEXUSES]; /* it has that path's sg node open with O_EXCL, so no other program can use it */
    struct outcome outcome;
};

struct process {
    struct san *san;
    pid_t pid;
    int watch, output, errors;
    struct call *call;
    bool opened_rewinding_node;
};

void process_start(struct process *process, const struct program *program, const struct command *command,
                   const struct role *role, struct san *san);
/* Waits for the next step. The caller frees it with step_free. */
struct step process_step(struct process *process);
void process_answer(struct process *process, const struct rig_answer *answer, const uint8_t *data);
/* SIGKILL, unless it has ended. A job that it leaves behind is let go, and waited for. */
void process_kill(struct process *process);

void step_free(struct step *step);
void *copy_of(const void *bytes, size_t length);

#endif
