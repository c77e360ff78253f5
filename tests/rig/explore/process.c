#include "process.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "job.h"

/* Pauses take no time, so only a process that is stuck stays silent for so long, however busy the machine. */
enum { PATIENCE_MS = 60 * 1000 };

void *copy_of(const void *bytes, size_t length)
{
    void *copy = length ? malloc(length) : NULL;
    if (length && !copy)
        err(2, "malloc");
    return length ? memcpy(copy, bytes, length) : NULL;
}

void step_free(struct step *step)
{
    free(step->data_out);
    free(step->outcome.output);
    free(step->outcome.errors);
    json_object_put(step->outcome.json);
}

void process_start(struct process *process, const struct program *program, const struct command *command,
                   const struct role *role, struct san *san)
{
    if (prctl(PR_SET_CHILD_SUBREAPER, 1) != 0)
        err(2, "prctl");
    struct command_line line;
    command_line(&line, command, role, san, program->job);

    char preload[2 * PATH_MAX], world[128], host[32];
    snprintf(preload, sizeof preload, "LD_PRELOAD=%s", program->preload);
    snprintf(world, sizeof world, "RIG_WORLD=%s", san->world->folder);
    snprintf(host, sizeof host, "RIG_HOST=%s", role->host);
    char *environment[16] = {
        preload, world, host, "RIG_VIRTUAL_TIME=1", "RIG_NO_PROCESSES=1", "PATH=/usr/bin:/bin"};
    size_t count = 6;
    for (char **variable = environ; *variable && count < 15; variable++)
        if (strncmp(*variable, "RIG_PLANT=", 10) == 0 || strncmp(*variable, "GCOV_", 5) == 0)
            environment[count++] = *variable;

    *process = (struct process){.san = san,
                                .output = memfd_create("output", MFD_CLOEXEC),
                                .errors = memfd_create("errors", MFD_CLOEXEC)};
    if (process->output < 0 || process->errors < 0)
        err(2, "memfd_create");
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, process->output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, process->errors, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID); /* away from the explorer's terminal */
    errno = posix_spawn(&process->pid, program->tapepr, &actions, &attributes, line.argv, environment);
    if (errno)
        err(2, "cannot run %s", program->tapepr);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);

    process->watch = (int)syscall(SYS_pidfd_open, process->pid, 0);
    if (process->watch < 0)
        err(2, "pidfd_open");
    san->has_run = true;
}

static char *read_whole(int file)
{
    struct stat info;
    char *text = fstat(file, &info) == 0 ? calloc(1, (size_t)info.st_size + 1) : NULL;
    if (!text || pread(file, text, (size_t)info.st_size, 0) != info.st_size)
        err(2, "cannot read tapepr's output");
    return text;
}

static json_object *parse_document(const char *text)
{
    json_tokener *tokener = json_tokener_new();
    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
    json_object *document = json_tokener_parse_ex(tokener, text, (int)strlen(text) + 1);
    json_tokener_free(tokener);
    if (json_object_is_type(document, json_type_object))
        return document;
    json_object_put(document);
    return NULL;
}

static struct step collect(struct process *process)
{
    int status;
    if (waitpid(process->pid, &status, 0) < 0)
        err(2, "waitpid");
    struct outcome outcome = {.status = WIFEXITED(status) ? WEXITSTATUS(status) : STATUS_CRASHED,
                              .output = read_whole(process->output),
                              .errors = read_whole(process->errors),
                              .opened_rewinding_node = process->opened_rewinding_node};
    outcome.json = parse_document(outcome.output);
    close(process->watch);
    close(process->output);
    close(process->errors);
    process->pid = 0;
    return (struct step){.kind = STEP_EXIT, .outcome = outcome};
}

static enum step_kind kind_of(const struct rig_request *request)
{
    if (request->operation == RIG_OPEN)
        return STEP_EXCLUSIVE_OPEN;
    if (request->operation == RIG_RESET)
        return STEP_RESET;
    return request->cdb[0] == JOB_OPCODE ? STEP_JOB : STEP_COMMAND;
}

struct step process_step(struct process *process)
{
    struct san *san = process->san;
    for (;;) {
        struct pollfd waits[] = {{san->listener, POLLIN, 0}, {process->watch, POLLIN, 0}};
        int ready = poll(waits, 2, PATIENCE_MS);
        if (ready == 0) {
            kill(process->pid, SIGKILL);
            struct step step = collect(process);
            step.outcome.status = STATUS_HUNG;
            return step;
        }
        if (ready > 0 && !waits[0].revents)
            return collect(process);
        struct call *call = ready > 0 ? listener_accept(san->listener, san->world) : NULL;
        if (!call)
            continue;

        const struct rig_request *request = &call->request;
        if (request->operation == RIG_OPEN && !(request->node == RIG_SG && request->flags & O_EXCL)) {
            process->opened_rewinding_node |= request->node == RIG_REWINDING_TAPE;
            call_answer(call);
            continue;
        }
        process->call = call;
        struct step step = {.kind = kind_of(request),
                            .request = *request,
                            .data_out = copy_of(call->data_out, request->data_out_length)};
        for (int path = A; path <= A2 && request->operation != RIG_OPEN; path++)
            step.exclusive[path] = world_is_exclusive(san->world, san->paths[path]);
        return step;
    }
}

void process_answer(struct process *process, const struct rig_answer *answer, const uint8_t *data)
{
    process->call->answer = *answer;
    if (answer->data_in_length)
        memcpy(process->call->data_in, data, answer->data_in_length);
    call_answer(process->call);
    process->call = NULL;
}

void process_kill(struct process *process)
{
    if (!process->pid)
        return;
    pid_t session = process->pid;
    kill(process->pid, SIGKILL);
    struct step end = collect(process);
    step_free(&end);
    if (!process->call)
        return;
    pid_t caller = process->call->pid;
    call_answer(process->call);
    process->call = NULL;
    /* The explorer is a subreaper, so the orphan is now its child. */
    if (caller != session)
        waitpid(caller, NULL, 0);
}
