/* PERSISTENT RESERVE IN. */
#include "unit.h"

#include <byteswap.h>

static void put_key(struct task *task, uint64_t key)
{
    put_field(task, 8, has_trait(task->drive, KEYS_REVERSED) ? bswap_64(key) : key);
}

static void read_keys(struct task *task)
{
    for (int i = 0; i < task->drive->nexus_count; i++)
        if (task->drive->state.key[i])
            put_key(task, task->drive->state.key[i]);
}

static void read_reservation(struct task *task)
{
    const struct drive_state *state = &task->drive->state;
    if (!state->type)
        return;
    put_key(task, state->type >= 7 ? 0 : state->key[state->holder]);
    put_zeros(task, 5);
    put_field(task, 1, state->type);
    put_zeros(task, 2);
}

static void read_full_status(struct task *task)
{
    const struct drive *drive = task->drive;
    for (int i = 0; i < drive->nexus_count; i++) {
        const struct nexus *nexus = &drive->nexuses[i];
        if (!drive->state.key[i])
            continue;
        bool holder = drive_holds(&drive->state, i);
        put_key(task, drive->state.key[i]);
        put_zeros(task, 4);
        put_field(task, 1, holder);
        put_field(task, 1, holder ? drive->state.type : 0);
        put_zeros(task, 4);
        put_field(task, 2, reported_port(drive, i));
        if (has_trait(drive, TRANSPORT_ID_ZERO)) {
            put_field(task, 4, 24);
            put_zeros(task, 24);
        } else {
            /* QUADStor writes this length into the first two of its four bytes. */
            put_field(task, 4, nexus->transport_id_length << (has_trait(drive, LIKE_QUADSTOR) ? 16 : 0));
            put_bytes(task, nexus->transport_id, nexus->transport_id_length);
        }
    }
}

static void report_capabilities(struct task *task)
{
    const struct drive *drive = task->drive;
    const struct profile *profile = drive->profile;
    put_field(task, 2, 8);
    put_field(task, 1,
              (profile->out_actions >> 8 ? 0x80U : 0) | (has_trait(drive, HAS_CRH) ? 0x10U : 0) |
                  (has_trait(drive, HAS_SPEC_I_PT) ? 0x08U : 0) |
                  (has_trait(drive, HAS_ALL_TG_PT) ? 0x04U : 0) | (has_trait(drive, HAS_APTPL) ? 0x01U : 0));
    put_field(task, 1, 0x80U | (unsigned)profile->allow_commands << 4 | drive->state.aptpl);
    put_field(task, 1, profile->types & 0xff);
    put_field(task, 1, profile->types >> 8);
    put_zeros(task, 2);
}

enum answer persistent_reserve_in(struct task *task)
{
    enum { READ_KEYS, READ_RESERVATION, REPORT_CAPABILITIES };
    unsigned action = task->cdb[1] & 0x1f;
    task->allocation = get_field(task->cdb + 7, 2);
    if (!((unsigned)task->drive->profile->in_actions >> action & 1))
        return BAD_CDB;
    if (task->allocation < 8 && has_trait(task->drive, LIKE_TGT))
        return BAD_CDB;
    if (action == REPORT_CAPABILITIES) {
        report_capabilities(task);
        return GOOD;
    }
    put_field(task, 4, task->drive->state.generation);
    put_zeros(task, 4);
    if (action == READ_KEYS)
        read_keys(task);
    else if (action == READ_RESERVATION)
        read_reservation(task);
    else
        read_full_status(task);
    set_length(task, 4, 4);
    return GOOD;
}
