/* PERSISTENT RESERVE OUT, a function for each service action. */
#include "unit.h"

#include <string.h>

enum action {
    REGISTER,
    RESERVE,
    RELEASE,
    CLEAR,
    PREEMPT,
    PREEMPT_AND_ABORT,
    REGISTER_AND_IGNORE,
    REGISTER_AND_MOVE,
    REPLACE_LOST,
};

enum { BASIC_LIST = 24, SPEC_I_PT = 0x08, ALL_TG_PT = 0x04, UNREG = 0x02, APTPL = 0x01 };

struct request {
    enum action action;
    uint8_t scope, type, flags;
    uint64_t key, action_key;
};

static void tell(struct task *task, int nexus, enum answer attention)
{
    if (nexus != task->nexus && !has_trait(task->drive, LIKE_MHVTL))
        raise_attention(task->drive, nexus, attention);
}

static void tell_registrants(struct task *task, enum answer attention)
{
    for (int i = 0; i < task->drive->nexus_count; i++)
        if (task->drive->state.key[i])
            tell(task, i, attention);
}

static void set_reservation(struct drive_state *state, uint8_t type, int holder)
{
    state->type = type;
    state->holder = type == 0 || type >= 7 ? DRIVE_NOBODY : holder;
}

/* A reservation ends with its holder's registration; one of type 7 or 8 with the last of all. */
static void end_orphaned_reservation(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    if (!state->type || (state->type >= 7 ? any_registrant(task->drive) : state->key[state->holder] != 0))
        return;
    if (state->type >= 5)
        tell_registrants(task, RESERVATIONS_RELEASED);
    set_reservation(state, 0, DRIVE_NOBODY);
}

/* Adds to the set the nexus of this initiator port on the sender's target port, or those on every one. */
static enum answer add_nexuses(struct task *task, const uint8_t *transport_id, size_t length, bool all_ports,
                               uint32_t *nexuses)
{
    uint16_t own = reported_port(task->drive, task->nexus);
    uint16_t last = all_ports && own ? target_port_count(task->drive) : own;
    for (uint16_t port = all_ports && own ? 1 : own; port <= last; port++) {
        int nexus;
        enum answer answer = find_named_nexus(task, transport_id, length, port, &nexus);
        if (answer != GOOD)
            return answer;
        *nexuses |= 1U << nexus;
    }
    return GOOD;
}

static enum answer add_specified_nexuses(struct task *task, bool all_ports, uint32_t *nexuses)
{
    if (task->list_length < BASIC_LIST + 4 ||
        get_field(task->list + BASIC_LIST, 4) > task->list_length - BASIC_LIST - 4)
        return BAD_LIST_LENGTH;
    size_t end = BASIC_LIST + 4 + get_field(task->list + BASIC_LIST, 4);
    for (size_t at = BASIC_LIST + 4; at < end;) {
        size_t length = transport_id_length(task->list + at, end - at);
        enum answer answer =
            length ? add_nexuses(task, task->list + at, length, all_ports, nexuses) : BAD_LIST;
        if (answer != GOOD)
            return answer;
        at += length;
    }
    for (int i = 0; i < task->drive->nexus_count; i++)
        if (*nexuses >> i & 1 && task->drive->state.key[i])
            return BAD_LIST;
    return GOOD;
}

static enum answer do_register(struct task *task, const struct request *request)
{
    struct drive *drive = task->drive;
    struct drive_state *state = &drive->state;
    const struct nexus *sender = &drive->nexuses[task->nexus];
    if (request->action == REGISTER && request->key != state->key[task->nexus])
        return CONFLICT;
    if (!state->key[task->nexus] && !request->action_key)
        return GOOD;

    uint32_t nexuses = 1U << task->nexus;
    enum answer answer = GOOD;
    if (request->flags & ALL_TG_PT)
        answer = add_nexuses(task, sender->transport_id, sender->transport_id_length, true, &nexuses);
    if (answer == GOOD && request->flags & SPEC_I_PT)
        answer = add_specified_nexuses(task, request->flags & ALL_TG_PT, &nexuses);
    if (answer != GOOD)
        return answer;

    for (int i = 0; i < drive->nexus_count; i++)
        if (nexuses >> i & 1)
            state->key[i] = request->action_key;
    end_orphaned_reservation(task);
    state->aptpl = request->flags & APTPL;
    state->generation++;
    return GOOD;
}

static enum answer do_reserve(struct task *task, const struct request *request)
{
    struct drive_state *state = &task->drive->state;
    if (state->type)
        return drive_holds(state, task->nexus) && state->type == request->type ? GOOD : CONFLICT;
    set_reservation(state, request->type, task->nexus);
    return GOOD;
}

static enum answer do_release(struct task *task, const struct request *request)
{
    struct drive_state *state = &task->drive->state;
    if (!state->type || !drive_holds(state, task->nexus))
        return GOOD;
    if (request->scope || request->type != state->type)
        return BAD_RELEASE;
    if (has_trait(task->drive, LIKE_TGT) ? state->type < 5 : state->type >= 5)
        tell_registrants(task, RESERVATIONS_RELEASED);
    set_reservation(state, 0, DRIVE_NOBODY);
    return GOOD;
}

static enum answer do_clear(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    tell_registrants(task, RESERVATIONS_PREEMPTED);
    memset(state->key, 0, sizeof state->key);
    set_reservation(state, 0, DRIVE_NOBODY);
    state->generation++;
    return GOOD;
}

static bool has_type(const struct drive *drive, const struct request *request)
{
    return request->scope == 0 && drive->profile->types >> request->type & 1;
}

static enum answer do_preempt(struct task *task, const struct request *request)
{
    struct drive *drive = task->drive;
    struct drive_state *state = &drive->state;
    bool everyone = state->type >= 7 && !request->action_key;
    if (!request->action_key && !everyone)
        return BAD_LIST;
    bool takes_over =
        everyone || (state->holder != DRIVE_NOBODY && state->key[state->holder] == request->action_key);
    if (takes_over && !has_type(drive, request))
        return BAD_CDB;

    bool found = false;
    for (int i = 0; i < drive->nexus_count; i++) {
        if (!state->key[i] || (!everyone && state->key[i] != request->action_key))
            continue;
        found = true;
        if (i == task->nexus && (takes_over || has_trait(drive, PREEMPT_SPARES_SENDER)))
            continue;
        tell(task, i, has_trait(drive, LIKE_TGT) ? RESERVATIONS_PREEMPTED : REGISTRATIONS_PREEMPTED);
        state->key[i] = 0;
        if (request->action == PREEMPT_AND_ABORT)
            state->removal_preventers &= ~(1U << i);
    }
    if (!found)
        return has_trait(drive, LIKE_MHVTL) ? GOOD : CONFLICT;
    if (takes_over && state->type != request->type)
        tell_registrants(task, RESERVATIONS_RELEASED);
    if (takes_over)
        set_reservation(state, request->type, task->nexus);
    end_orphaned_reservation(task);
    state->generation++;
    return GOOD;
}

static enum answer do_move(struct task *task, const struct request *request)
{
    struct drive *drive = task->drive;
    struct drive_state *state = &drive->state;
    if (!state->type)
        return BAD_CDB;
    if (state->holder != task->nexus)
        return has_trait(drive, LIKE_TGT) ? GOOD : CONFLICT;
    if (!request->action_key)
        return has_trait(drive, ZERO_MOVE_KEY_BLAMES_CDB) ? BAD_CDB : BAD_LIST;

    const uint8_t *transport_id = task->list + BASIC_LIST;
    size_t length = get_field(task->list + 20, 4);
    if (length > task->list_length - BASIC_LIST)
        return BAD_LIST_LENGTH;
    if (!length || transport_id_length(transport_id, length) != length ||
        names_initiator(drive, task->nexus, transport_id))
        return BAD_LIST;
    int destination;
    enum answer answer =
        find_named_nexus(task, transport_id, length, (uint16_t)get_field(task->list + 18, 2), &destination);
    if (answer != GOOD)
        return answer;
    if (has_trait(drive, LIKE_TGT) && state->key[destination] != request->action_key)
        return BAD_CDB;

    state->key[destination] = request->action_key;
    state->holder = destination;
    if (request->flags & UNREG)
        state->key[task->nexus] = 0;
    state->aptpl = request->flags & APTPL;
    state->generation++;
    return GOOD;
}

static enum answer do_replace_lost(struct task *task, const struct request *request)
{
    struct drive_state *state = &task->drive->state;
    if (!state->information_lost)
        return BAD_RELEASE;
    if (request->key || !request->action_key)
        return BAD_LIST;
    state->information_lost = false;
    state->key[task->nexus] = request->action_key;
    set_reservation(state, request->type, task->nexus);
    state->aptpl = request->flags & APTPL;
    state->generation = 0;
    return GOOD;
}

static enum answer check_cdb(const struct task *task, const struct request *request)
{
    const struct drive *drive = task->drive;
    bool reserves = request->action == RESERVE || request->action == REPLACE_LOST;
    if (has_trait(drive, LIKE_MHVTL) && get_field(task->cdb + 5, 4) != BASIC_LIST)
        return BAD_LIST_LENGTH;
    if (!((unsigned)drive->profile->out_actions >> request->action & 1))
        return BAD_CDB;
    if (has_trait(drive, LIKE_MHVTL) && (reserves || request->action == RELEASE) && !has_type(drive, request))
        return CONFLICT;
    if (reserves || (request->action == RELEASE && has_trait(drive, RELEASE_CHECKS_CDB_FIRST)))
        return has_type(drive, request) ? GOOD : BAD_CDB;
    return GOOD;
}

static enum answer read_list(struct task *task, struct request *request)
{
    const struct drive *drive = task->drive;
    bool moves = request->action == REGISTER_AND_MOVE;
    bool registers = request->action == REGISTER || request->action == REGISTER_AND_IGNORE;
    enum answer bad_length = has_trait(drive, LIKE_TGT) ? BAD_CDB : BAD_LIST_LENGTH;
    enum answer bad_flag = has_trait(drive, LIKE_TGT) ? BAD_CDB : BAD_LIST;

    size_t length = get_field(task->cdb + 5, 4);
    if (length < BASIC_LIST || length > task->list_length)
        return bad_length;
    task->list_length = length;
    request->key = get_field(task->list, 8);
    request->action_key = get_field(task->list + 8, 8);
    request->flags = moves ? task->list[17] & (UNREG | APTPL) : task->list[20];
    if (has_trait(drive, LIKE_MHVTL))
        request->flags = 0;

    bool specifies = request->flags & SPEC_I_PT && has_trait(drive, HAS_SPEC_I_PT);
    if (length != BASIC_LIST && !moves && !specifies)
        return bad_length;
    if (request->flags & SPEC_I_PT && (!specifies || request->action != REGISTER))
        return bad_flag;
    if (request->flags & ALL_TG_PT &&
        (registers ? !has_trait(drive, HAS_ALL_TG_PT) : has_trait(drive, ALL_TG_PT_ONLY_IN_REGISTER)))
        return bad_flag;
    if (request->flags & APTPL && (registers || moves) && !has_trait(drive, HAS_APTPL))
        return bad_flag;
    return GOOD;
}

enum answer persistent_reserve_out(struct task *task)
{
    const struct drive *drive = task->drive;
    struct request request = {
        .action = task->cdb[1] & 0x1f, .scope = task->cdb[2] >> 4, .type = task->cdb[2] & 0x0f};
    enum answer answer = check_cdb(task, &request);
    if (answer == GOOD)
        answer = read_list(task, &request);
    if (answer != GOOD)
        return answer;

    if (request.action == REGISTER || request.action == REGISTER_AND_IGNORE)
        return do_register(task, &request);
    if (request.action == REPLACE_LOST)
        return do_replace_lost(task, &request);

    if (request.action == RELEASE && !drive->state.type && has_trait(drive, LIKE_QUADSTOR))
        return GOOD;
    uint64_t own = drive->state.key[task->nexus];
    if (!own)
        return request.action == REGISTER_AND_MOVE && has_trait(drive, OLDER_MOVE) ? BAD_CDB : CONFLICT;
    if (request.key != own && !(request.action == RESERVE && has_trait(drive, LIKE_TGT)))
        return CONFLICT;
    switch (request.action) {
    case RESERVE:
        return do_reserve(task, &request);
    case RELEASE:
        return do_release(task, &request);
    case CLEAR:
        return do_clear(task);
    case REGISTER_AND_MOVE:
        return do_move(task, &request);
    default:
        return do_preempt(task, &request);
    }
}
