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
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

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

static int new_file(const char *name, int flags)
{
    int file = memfd_create(name, MFD_CLOEXEC);
    if (file < 0 || fcntl(file, F_SETFL, flags) != 0)
        err(2, "memfd_create");
    return file;
}

static void spawn(struct process *process)
{
    const struct program *program = process->program;
    if (prctl(PR_SET_CHILD_SUBREAPER, 1) != 0)
        err(2, "prctl");
    struct command_line line;
    command_line(&line, process->command, process->role, process->san);

    char preload[4 * PATH_MAX], world[128], host[32];
    snprintf(preload, sizeof preload, "LD_PRELOAD=%s", program->preload);
    snprintf(world, sizeof world, "RIG_WORLD=%s", process->san->world->folder);
    snprintf(host, sizeof host, "RIG_HOST=%s", process->role->host);
    char *environment[16] = {preload, world, host, "RIG_NO_PROCESSES=1", "PATH=/usr/bin:/bin",
                             /* Or each return to a checkpoint would undo the linker's work since then. */
                             program->fresh ? "RIG_FRESH=1" : "LD_BIND_NOW=1"};
    size_t count = 6;
    for (char **variable = environ; *variable && count < 15; variable++)
        if (strncmp(*variable, "RIG_PLANT=", 10) == 0 || strncmp(*variable, "GCOV_", 5) == 0)
            environment[count++] = *variable;

    if (process->spawns++ == 0) {
        process->output = new_file("output", O_APPEND);
        process->errors = new_file("errors", O_APPEND);
        process->store = new_file("checkpoints", 0);
    }
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        err(2, "socketpair");
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, process->output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, process->errors, STDERR_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], LINE_FD);
    posix_spawn_file_actions_adddup2(&actions, process->store, STORE_FD);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID); /* away from the explorer's terminal */
    errno = posix_spawn(&process->pid, program->tapepr, &actions, &attributes, line.argv, environment);
    if (errno)
        err(2, "cannot run %s", program->tapepr);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    process->line = ends[0];

    process->watch = (int)syscall(SYS_pidfd_open, process->pid, 0);
    if (process->watch < 0)
        err(2, "pidfd_open");
}

/* If the process has died, process_step finds that out. */
static void send_order(const struct process *process, struct order order, const uint8_t *data)
{
    struct iovec parts[] = {{&order, sizeof order}, {(void *)data, order.reply.answer.data_in_length}};
    sendmsg(process->line, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
}

static void forget_checkpoints(struct process *process)
{
    memset(process->slots, 0, sizeof process->slots);
}

static void begin_run(struct process *process, struct past past)
{
    process->past = past;
    process->is_running = true;
    process->runs++;
}

void process_start(struct process *process, unsigned seed, bool keeps_files)
{
    if (!process->pid)
        spawn(process);
    forget_checkpoints(process);
    begin_run(process, (struct past){0});
    send_order(process, (struct order){.kind = ORDER_START, .seed = seed, .keeps_files = keeps_files}, NULL);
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

static struct step end_of_run(struct process *process, int wait_status)
{
    bool terminated = WIFSIGNALED(wait_status) && WTERMSIG(wait_status) == SIGTERM;
    struct outcome outcome = {.status = WIFEXITED(wait_status) ? WEXITSTATUS(wait_status)
                                        : terminated           ? STATUS_TERMINATED
                                                               : STATUS_CRASHED,
                              .output = read_whole(process->output),
                              .errors = read_whole(process->errors),
                              .opened_rewinding_node = process->past.opened_rewinding_node};
    outcome.json = parse_document(outcome.output);
    process->is_running = false;
    return (struct step){.kind = STEP_EXIT, .milliseconds = process->milliseconds, .outcome = outcome};
}

/* Returns its wait status. */
static int collect(struct process *process)
{
    int status;
    if (waitpid(process->pid, &status, 0) < 0)
        err(2, "waitpid");
    close(process->watch);
    close(process->line);
    process->pid = 0;
    process->is_running = false;
    forget_checkpoints(process);
    return status;
}

static bool is_exclusive_open(const struct rig_request *request)
{
    return request->operation == RIG_OPEN && request->node == RIG_SG && request->flags & O_EXCL;
}

static bool is_step(const struct rig_request *request)
{
    return request->operation == RIG_COMMAND || request->operation == RIG_RESET || is_exclusive_open(request);
}

static enum step_kind kind_of(const struct rig_request *request)
{
    if (request->operation == RIG_OPEN)
        return STEP_EXCLUSIVE_OPEN;
    if (request->operation == RIG_RESET)
        return STEP_RESET;
    return request->cdb[0] == JOB_OPCODE ? STEP_JOB : STEP_COMMAND;
}

static struct step step_of(struct process *process, const struct rig_request *request,
                           const uint8_t *data_out)
{
    struct step step = {.kind = kind_of(request),
                        .milliseconds = process->milliseconds,
                        .request = *request,
                        .data_out = copy_of(data_out, request->data_out_length)};
    for (int path = A; path <= A2 && process->past.opened_exclusively && request->operation != RIG_OPEN;
         path++)
        step.exclusive[path] = world_is_exclusive(process->san->world, process->san->paths[path]);
    process->past.ran_job |= step.kind == STEP_JOB;
    process->past.opened_exclusively |= is_exclusive_open(request);
    return step;
}

/* tapepr's own requests come over the line, and those of its children to the world's socket. */
struct step process_step(struct process *process)
{
    static uint8_t data_out[LINE_MAX_DATA];
    struct report report;
    const struct iovec parts[] = {{&report, sizeof report}, {data_out, sizeof data_out}};
    for (;;) {
        struct pollfd waits[] = {
            {process->line, POLLIN, 0}, {process->watch, POLLIN, 0}, {process->san->listener, POLLIN, 0}};
        int ready = poll(waits, 3, PATIENCE_MS);
        if (ready == 0) {
            kill(process->pid, SIGKILL);
            struct step step = end_of_run(process, collect(process));
            step.outcome.status = STATUS_HUNG;
            return step;
        }
        if (waits[2].revents) {
            struct call *call = listener_accept(process->san->listener, process->san->world);
            if (call && is_step(&call->request)) {
                process->call = call;
                return step_of(process, &call->request, call->data_out);
            }
            if (call)
                call_answer(call);
            continue;
        }
        if (ready < 0)
            continue;
        if (!waits[0].revents || readv(process->line, parts, 2) <= 0)
            return end_of_run(process, collect(process));

        process->milliseconds = report.milliseconds;
        if (report.kind == REPORT_END)
            return end_of_run(process, report.wait_status);
        if (is_step(&report.request))
            return step_of(process, &report.request, data_out);
        process->past.opened_rewinding_node |= report.request.node == RIG_REWINDING_TAPE;
        process_reply(process, &(struct reply){0}, NULL);
    }
}

void process_reply(struct process *process, const struct reply *reply, const uint8_t *data)
{
    struct call *call = process->call;
    if (!call) {
        send_order(process, (struct order){.kind = ORDER_REPLY, .reply = *reply}, data);
        return;
    }
    call->answer = reply->answer;
    if (data)
        memcpy(call->data_in, data, call->answer.data_in_length);
    call_answer(call);
    process->call = NULL;
}

void process_kill(struct process *process)
{
    if (!process->pid)
        return;
    pid_t child = process->call ? process->call->pid : 0;
    kill(process->pid, SIGKILL);
    collect(process);
    if (!child)
        return;
    /* The explorer is a subreaper, so the orphan is now its child. */
    if (kind_of(&process->call->request) != STEP_JOB)
        kill(child, SIGKILL);
    process_reply(process, &(struct reply){0}, NULL);
    waitpid(child, NULL, 0);
}

void process_close(struct process *process)
{
    process_kill(process);
    if (!process->spawns)
        return;
    close(process->output);
    close(process->errors);
    close(process->store);
}

static bool obeys(const struct process *process, enum order_kind kind, unsigned slot)
{
    struct report report;
    send_order(process, (struct order){.kind = kind, .slot = slot, .job_has_ended = process->past.ran_job},
               NULL);
    if (read(process->line, &report, sizeof report) <= 0)
        errx(2, "tapepr died at a checkpoint: %s", read_whole(process->errors));
    return report.kind == REPORT_DONE;
}

struct checkpoint process_save(struct process *process)
{
    unsigned slot = 0;
    for (unsigned i = 1; i < CHECKPOINTS; i++)
        if (process->slots[i].last_use < process->slots[slot].last_use)
            slot = i;
    if (process->call || !obeys(process, ORDER_SAVE, slot))
        return (struct checkpoint){0};
    process->slots[slot].serial = process->slots[slot].last_use = ++process->uses;
    return (struct checkpoint){process->uses, slot, process->past};
}

static bool has_checkpoint(const struct process *process, const struct checkpoint *checkpoint)
{
    return checkpoint->serial && process->slots[checkpoint->slot].serial == checkpoint->serial;
}

void process_keep(struct process *process, const struct checkpoint *checkpoint)
{
    if (has_checkpoint(process, checkpoint))
        process->slots[checkpoint->slot].last_use = ++process->uses;
}

bool process_restore(struct process *process, const struct checkpoint *checkpoint)
{
    if (!has_checkpoint(process, checkpoint) || !obeys(process, ORDER_RESTORE, checkpoint->slot))
        return false;
    begin_run(process, checkpoint->past);
    return true;
}
