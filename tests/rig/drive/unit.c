/* A unit's life, the events that reach it from outside, and its history. */
#include "unit.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { RECORDS_ON_FIRST_CARTRIDGE = 1 << 16, SET_TIMESTAMP_ORIGIN = 2 };

struct drive *drive_new(const char *profile, const char *serial, bool loaded)
{
    const struct profile *found = profile_find(profile);
    struct drive *drive = found ? calloc(1, sizeof *drive) : NULL;
    if (!drive)
        return NULL;
    drive->profile = found;
    snprintf(drive->serial, sizeof drive->serial, "%s", serial);
    snprintf(drive->label, sizeof drive->label, "ABC123L8");
    drive->end_of_data = RECORDS_ON_FIRST_CARTRIDGE;
    drive->state.holder = drive->state.legacy_holder = DRIVE_NOBODY;
    drive->state.loaded = loaded || found->kind != DRIVE_TAPE;
    return drive;
}

struct drive *drive_copy(const struct drive *drive)
{
    struct drive *copy = malloc(sizeof *copy);
    assert(copy);
    *copy = *drive;
    copy->history = NULL;
    copy->history_count = copy->history_room = 0;
    return copy;
}

void drive_free(struct drive *drive)
{
    if (drive)
        free(drive->history);
    free(drive);
}

bool drive_set_profile(struct drive *drive, const char *profile)
{
    const struct profile *found = profile_find(profile);
    if (found)
        drive->profile = found;
    return found != NULL;
}

const char *drive_profile(const struct drive *drive)
{
    return drive->profile->name;
}

enum drive_kind drive_kind(const struct drive *drive)
{
    return drive->profile->kind;
}

enum drive_transport drive_usual_transport(const struct drive *drive)
{
    return drive->profile->transport;
}

struct drive_state drive_state(const struct drive *drive)
{
    return drive->state;
}

bool has_trait(const struct drive *drive, enum trait trait)
{
    return drive->profile->traits >> trait & 1;
}

bool drive_holds(const struct drive_state *state, int nexus)
{
    return state->type >= 7 ? state->key[nexus] != 0 : state->holder == nexus;
}

bool any_registrant(const struct drive *drive)
{
    for (int i = 0; i < drive->nexus_count; i++)
        if (drive->state.key[i])
            return true;
    return false;
}

static struct nexus *nexus_at(struct drive *drive, int nexus)
{
    assert(nexus >= 0 && nexus < drive->nexus_count);
    return &drive->nexuses[nexus];
}

/* A condition that is pending already is not queued twice, and that of a reset goes before all others. */
void raise_attention(struct drive *drive, int nexus, enum answer attention)
{
    struct nexus *target = nexus_at(drive, nexus);
    for (size_t i = 0; i < target->attention_count; i++)
        if (target->attentions[i] == attention)
            return;
    if (target->attention_count == MAX_ATTENTIONS)
        return;
    size_t place = attention >> 8 == POWERED_ON >> 8 ? 0 : target->attention_count;
    memmove(&target->attentions[place + 1], &target->attentions[place],
            (target->attention_count - place) * sizeof *target->attentions);
    target->attentions[place] = attention;
    target->attention_count++;
}

static void raise_for_all(struct drive *drive, enum answer attention)
{
    for (int nexus = 0; nexus < drive->nexus_count; nexus++)
        raise_attention(drive, nexus, attention);
}

struct drive_record *open_record(struct drive *drive, const char *what, int nexus, int sender)
{
    if (drive->history_count == drive->history_room) {
        drive->history_room = drive->history_room * 2 + 64;
        drive->history = realloc(drive->history, drive->history_room * sizeof *drive->history);
        assert(drive->history);
    }
    struct drive_record *record = &drive->history[drive->history_count++];
    *record = (struct drive_record){.what = what, .nexus = nexus, .sender = sender, .before = drive->state};
    return record;
}

/* Also takes the snapshots of whoever has just registered, reserved or prevented removal. */
void close_record(struct drive *drive, struct drive_record *record)
{
    const struct drive_state *before = &record->before, *after = &drive->state;
    record->after = *after;
    for (int i = 0; i < drive->nexus_count; i++) {
        struct nexus *nexus = &drive->nexuses[i];
        if (after->key[i] && !before->key[i])
            nexus->registration = (struct snapshot){drive->now, nexus->attributes};
        if ((drive_holds(after, i) && !drive_holds(before, i)) ||
            (after->legacy_holder == i && before->legacy_holder != i))
            nexus->reservation = (struct snapshot){drive->now, nexus->attributes};
        if ((after->removal_preventers & ~before->removal_preventers) >> i & 1)
            nexus->prevention = (struct snapshot){drive->now, nexus->attributes};
    }
}

static void forget_reservations(struct drive_state *state)
{
    memset(state->key, 0, sizeof state->key);
    state->type = 0;
    state->holder = DRIVE_NOBODY;
}

static void stop_tape(struct drive *drive)
{
    drive->state.position = 0;
    drive->activity = 0;
    drive->in_transition = false;
    drive->traffic = 0;
}

void drive_power_cycle(struct drive *drive)
{
    struct drive_record *record = open_record(drive, "power failure", DRIVE_NOBODY, 0);
    if (!drive->state.aptpl)
        forget_reservations(&drive->state);
    drive->state.generation = 0;
    drive->state.legacy_holder = DRIVE_NOBODY;
    drive->state.removal_preventers = 0;
    drive->now = (struct timestamp){0};
    drive->bytes_read = drive->bytes_written = 0;
    drive->write_error = NO_ERROR;
    stop_tape(drive);
    for (int i = 0; i < drive->nexus_count; i++) {
        drive->nexuses[i].attention_count = 0;
        drive->nexuses[i].deferred_error = false;
        drive->nexuses[i].attributes = (struct attributes){0};
        drive->nexuses[i].login = drive->now;
    }
    raise_for_all(drive, POWERED_ON);
    close_record(drive, record);
}

void drive_reset(struct drive *drive, int nexus, int sender)
{
    uint16_t port = nexus_at(drive, nexus)->target_port;
    struct drive_record *record = open_record(drive, "logical unit reset", nexus, sender);
    drive->state.legacy_holder = DRIVE_NOBODY;
    for (int i = 0; i < drive->nexus_count; i++)
        if (drive->nexuses[i].target_port == port)
            drive->state.removal_preventers &= ~(1U << i);
    stop_tape(drive);
    raise_for_all(drive, WAS_RESET);
    close_record(drive, record);
}

void drive_lose_nexus(struct drive *drive, int nexus)
{
    nexus_at(drive, nexus)->logged_in = false;
    struct drive_record *record = open_record(drive, "nexus loss", nexus, 0);
    if (drive->state.legacy_holder == nexus)
        drive->state.legacy_holder = DRIVE_NOBODY;
    drive->state.removal_preventers &= ~(1U << nexus);
    raise_attention(drive, nexus, NEXUS_WAS_LOST);
    close_record(drive, record);
}

void drive_change_cartridge(struct drive *drive, const char *label)
{
    struct drive_record *record =
        open_record(drive, label ? "cartridge in" : "cartridge out", DRIVE_NOBODY, 0);
    stop_tape(drive);
    drive->state.loaded = label != NULL;
    drive->end_of_data = 0;
    drive->write_error = NO_ERROR;
    if (label) {
        snprintf(drive->label, sizeof drive->label, "%s", label);
        raise_for_all(drive, MEDIUM_CHANGED);
    }
    close_record(drive, record);
}

void drive_defer_error(struct drive *drive, int nexus)
{
    nexus_at(drive, nexus)->deferred_error = true;
    if (has_trait(drive, WRITE_ERROR_PERSISTS) && drive->state.loaded)
        drive->write_error = PERSISTS_AS_CURRENT;
    close_record(drive, open_record(drive, "buffered write fails", nexus, 0));
}

void drive_persist_error(struct drive *drive, bool as_deferred)
{
    drive->write_error = as_deferred ? PERSISTS_AS_DEFERRED : PERSISTS_AS_CURRENT;
    close_record(drive, open_record(drive, "write error persists", DRIVE_NOBODY, 0));
}

void drive_raise_attention(struct drive *drive, int nexus, uint8_t asc, uint8_t ascq)
{
    raise_attention(drive, nexus, (enum answer)(0x60000 | asc << 8 | ascq));
    close_record(drive, open_record(drive, "unit attention raised", nexus, 0));
}

void drive_lose_reservation_information(struct drive *drive)
{
    struct drive_record *record = open_record(drive, "reservation information lost", DRIVE_NOBODY, 0);
    forget_reservations(&drive->state);
    drive->state.information_lost = true;
    close_record(drive, record);
}

void drive_set_motion(struct drive *drive, uint8_t activity, bool in_transition)
{
    drive->activity = activity;
    drive->in_transition = in_transition;
}

void drive_set_traffic(struct drive *drive, uint64_t bytes)
{
    drive->traffic = bytes;
}

void drive_pass_time(struct drive *drive, uint64_t milliseconds)
{
    drive->now.milliseconds += milliseconds;
}

void drive_set_clock(struct drive *drive, uint64_t milliseconds)
{
    drive->now = (struct timestamp){milliseconds, SET_TIMESTAMP_ORIGIN};
}

const struct drive_record *drive_history(const struct drive *drive, size_t *count)
{
    *count = drive->history_count;
    return drive->history;
}

void drive_forget_history(struct drive *drive)
{
    drive->history_count = 0;
}

bool drive_same_reservations(const struct drive_state *one, const struct drive_state *other)
{
    return memcmp(one->key, other->key, sizeof one->key) == 0 && one->type == other->type &&
           one->holder == other->holder && one->legacy_holder == other->legacy_holder &&
           one->aptpl == other->aptpl && one->information_lost == other->information_lost;
}

void drive_print_state(const struct drive *drive, const struct drive_state *state, FILE *out)
{
    bool any_key = false;
    for (int i = 0; i < drive->nexus_count; i++) {
        if (state->key[i]) {
            fprintf(out, "%s %s=0x%" PRIx64, any_key ? "" : "keys", drive->nexuses[i].name, state->key[i]);
            any_key = true;
        }
    }
    if (state->type)
        fprintf(out, " holder %s type %u", state->type >= 7 ? "all" : drive->nexuses[state->holder].name,
                state->type);
    if (state->legacy_holder != DRIVE_NOBODY)
        fprintf(out, "%slegacy %s", any_key ? " " : "", drive->nexuses[state->legacy_holder].name);
    else if (!any_key)
        fputs(state->information_lost ? "lost" : "free", out);
    if (state->aptpl)
        fputs(" aptpl", out);
}

void drive_print_record(const struct drive *drive, const struct drive_record *record, FILE *out)
{
    if (record->nexus != DRIVE_NOBODY)
        fprintf(out, "%s: ", drive->nexuses[record->nexus].name);
    fputs(record->what, out);
    if (record->cdb_length && record->cdb[0] == PERSISTENT_RESERVE_OUT) {
        if (record->cdb[2] >> 4)
            fprintf(out, " scope %u", record->cdb[2] >> 4);
        if (record->cdb[2] & 0x0f)
            fprintf(out, " type %u", record->cdb[2] & 0x0f);
        fprintf(out, " key 0x%" PRIx64, record->key);
        if (record->action_key)
            fprintf(out, " action key 0x%" PRIx64, record->action_key);
    }
    if (record->status == DRIVE_CHECK_CONDITION)
        fprintf(out, ": %s%X/%02X/%02X", record->deferred ? "deferred " : "", record->sense_key, record->asc,
                record->ascq);
    else if (record->cdb_length)
        fputs(record->status == DRIVE_GOOD ? ": GOOD" : ": CONFLICT", out);
    if (!drive_same_reservations(&record->before, &record->after)) {
        fputs(" -> ", out);
        drive_print_state(drive, &record->after, out);
    }
    fputc('\n', out);
}
