#include "actor.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

/* A point in a conversation: how it was reached from its parent, and the step that tapepr takes there. */
struct memory {
    struct memory *parent, *first_child, *next_sibling;
    bool killed;
    struct reply reply;
    uint8_t *data;

    bool step_known;
    struct step step;
    struct checkpoint checkpoint;
};

struct memory *memory_new(void)
{
    struct memory *memory = calloc(1, sizeof *memory);
    if (!memory)
        err(2, "calloc");
    return memory;
}

void memory_free(struct memory *memory)
{
    while (memory) {
        struct memory *child = memory->first_child, *parent = memory->parent;
        if (child) {
            memory->first_child = child->next_sibling;
            memory = child;
            continue;
        }
        step_free(&memory->step);
        free(memory->data);
        free(memory);
        memory = parent;
    }
}

static void lead_process_to(struct actor *actor, const struct memory *point)
{
    if (point->killed) {
        process_kill(actor->process);
        process_start(actor->process, actor->number + 1, true);
    } else {
        process_reply(actor->process, &point->reply, point->data);
    }
}

/*
 * Of data, only that of PERSISTENT RESERVE OUT is compared: other lists may hold a process id, as may their
 * length.
 */
static bool same_step(const struct step *one, const struct step *other)
{
    const struct rig_request *first = &one->request, *second = &other->request;
    if (one->kind != other->kind || first->path != second->path ||
        first->data_in_size != second->data_in_size)
        return false;
    if (first->data_out_length && first->cdb[0] != OPCODE_PR_OUT)
        return first->cdb[0] == second->cdb[0];
    return memcmp(first->cdb, second->cdb, first->cdb_length) == 0 &&
           first->data_out_length == second->data_out_length &&
           (!first->data_out_length || memcmp(one->data_out, other->data_out, first->data_out_length) == 0);
}

/* Returns the last point on the actor's way to which the process could go back, or NULL. */
static struct memory *go_back(struct actor *actor)
{
    struct memory *restored = NULL;
    for (struct memory *point = actor->at->parent; point; point = point->parent) {
        if (!restored && process_restore(actor->process, &point->checkpoint))
            restored = point;
        process_keep(actor->process, &point->checkpoint);
    }
    return restored;
}

/* Brings the process to where the actor stands. */
static bool catch_up(struct actor *actor)
{
    struct memory *const restored = go_back(actor), *point = restored;
    if (!restored) {
        process_start(actor->process, actor->number, actor->shares_host);
        for (point = actor->at; point->parent;)
            point = point->parent;
    }
    actor->live = true;
    while (point != actor->at) {
        struct memory *next = actor->at;
        while (next->parent != point)
            next = next->parent;
        if (point != restored) {
            struct step step = process_step(actor->process);
            bool same = same_step(&step, &point->step);
            step_free(&step);
            if (!same)
                return false;
            /* Where this schedule parts from the earlier ones, more will. All of them pass the first step. */
            if (!next->killed && (next == actor->at || !point->parent))
                point->checkpoint = process_save(actor->process);
        }
        lead_process_to(actor, next);
        point = next;
    }
    return true;
}

const struct step *actor_step(struct actor *actor)
{
    struct memory *point = actor->at;
    if (!point->step_known) {
        if (!actor->live && !catch_up(actor))
            return NULL;
        point->step = process_step(actor->process);
        point->step_known = true;
    }
    return &point->step;
}

static bool reached_by(const struct memory *point, bool killed, const struct reply *reply,
                       const uint8_t *data)
{
    const struct rig_answer *known = &point->reply.answer, *answer = &reply->answer;
    return point->killed == killed && point->reply.never_comes == reply->never_comes &&
           point->reply.after_sigterm == reply->after_sigterm && known->error == answer->error &&
           known->status == answer->status && known->host_status == answer->host_status &&
           known->sense_length == answer->sense_length && known->data_in_length == answer->data_in_length &&
           memcmp(known->sense, answer->sense, answer->sense_length) == 0 &&
           (!answer->data_in_length || memcmp(point->data, data, answer->data_in_length) == 0);
}

static void advance(struct actor *actor, bool killed, const struct reply *reply, const uint8_t *data)
{
    struct memory *next = actor->at->first_child;
    while (next && !reached_by(next, killed, reply, data))
        next = next->next_sibling;
    if (!next) {
        next = memory_new();
        *next = (struct memory){.parent = actor->at,
                                .next_sibling = actor->at->first_child,
                                .killed = killed,
                                .reply = *reply,
                                .data = copy_of(data, reply->answer.data_in_length)};
        actor->at->first_child = next;
    }
    actor->at = next;
    if (actor->live)
        lead_process_to(actor, next);
}

void actor_reply(struct actor *actor, const struct reply *reply, const uint8_t *data)
{
    advance(actor, false, reply, data);
}

void actor_kill_and_restart(struct actor *actor)
{
    advance(actor, true, &(struct reply){0}, NULL);
}

void actor_stop(struct actor *actor)
{
    if (actor->process->is_running)
        process_kill(actor->process);
    actor->live = false;
}
