#include "others.h"

#include <string.h>

const struct start starts[] = {
    {"free", {0}, 0, 0, IDLE},
    {"just-reset", {0}, 0, 0, JUST_RESET},
    {"registered", {[A] = KEY_A}, 0, 0, IDLE},
    {"leftover", {[B] = KEY_B}, 0, 0, PERSISTING},
    {"both-registered", {[A] = KEY_A, [B] = KEY_B}, 0, 0, IDLE},
    {"foreign-key", {[A] = KEY_FOREIGN}, 0, 0, IDLE},
    {"foreign-holder", {[A] = KEY_FOREIGN}, 3, A, IDLE},
    {"mine", {[A] = KEY_A}, 3, A, IDLE},
    {"mine-watched", {[A] = KEY_A, [B] = KEY_B}, 3, A, PERSISTING},
    {"other-path", {[A2] = KEY_A}, 3, A2, IDLE},
    {"twin", {[A] = KEY_A, [A2] = KEY_A}, 3, A2, IDLE},
    {"other", {[B] = KEY_B}, 3, B, IDLE},
    {"other-watched", {[A] = KEY_A, [B] = KEY_B, [C] = KEY_C}, 3, B, IDLE},
    {"other-writing", {[B] = KEY_B}, 3, B, WRITING},
    {"other-rewinding", {[B] = KEY_B}, 3, B, REWINDING},
    {"third", {[C] = KEY_C}, 3, C, IDLE},
    {"write-exclusive", {[B] = KEY_B}, 1, B, IDLE},
    {"shared-mine", {[A] = KEY_A, [B] = KEY_B}, 6, A, IDLE},
    {"shared-other", {[A] = KEY_A, [B] = KEY_B}, 6, B, IDLE},
    {"all-registrants", {[A] = KEY_A, [B] = KEY_B}, 8, B, IDLE},
    {"legacy-mine", {0}, LEGACY, A, IDLE},
    {"legacy-other-path", {0}, LEGACY, A2, IDLE},
    {"legacy-other", {0}, LEGACY, B, IDLE},
    {"lost", {0}, 0, 0, INFORMATION_LOST},
    {0},
};

/* "a" is another program on tapepr's own path. */
const struct disturbance disturbances[] = {
    {"b-reserves", RESERVES, B, NO_FAULT},
    {"b-releases", RELEASES, B, NO_FAULT},
    {"b-unregisters", UNREGISTERS, B, NO_FAULT},
    {"b-clears", CLEARS, B, NO_FAULT},
    {"b-reserves-legacy", RESERVES_LEGACY, B, NO_FAULT},
    {"b-releases-legacy", RELEASES_LEGACY, B, NO_FAULT},
    {"c-preempts", PREEMPTS, C, NO_FAULT},
    {"c-resets", RESETS, C, NO_FAULT},
    {"a2-reserves", RESERVES, A2, NO_FAULT},
    {"a2-releases", RELEASES, A2, NO_FAULT},
    {"a2-unregisters", UNREGISTERS, A2, NO_FAULT},
    {"a2-preempts", PREEMPTS, A2, NO_FAULT},
    {"a2-clears", CLEARS, A2, NO_FAULT},
    {"a2-releases-legacy", RELEASES_LEGACY, A2, NO_FAULT},
    {"a-reserves", RESERVES, A, NO_FAULT},
    {"a-releases", RELEASES, A, NO_FAULT},
    {"a-unregisters", UNREGISTERS, A, NO_FAULT},
    {"a-replaces-key", REPLACES_KEY, A, NO_FAULT},
    {"a-preempts", PREEMPTS, A, NO_FAULT},
    {"a-clears", CLEARS, A, NO_FAULT},
    {"a-reserves-legacy", RESERVES_LEGACY, A, NO_FAULT},
    {"a-releases-legacy", RELEASES_LEGACY, A, NO_FAULT},
    {"power-fails", POWER_FAILS, DRIVE_NOBODY, NO_FAULT},
    {"write-fails", WRITE_FAILS, A, NO_FAULT},
    {"command-lost", COMMAND_LOST, DRIVE_NOBODY, NO_FAULT},
    {"answer-lost", ANSWER_LOST, DRIVE_NOBODY, NO_FAULT},
    {"command-ignored", COMMAND_IGNORED, DRIVE_NOBODY, NO_FAULT},
    {"node-busy", NODE_BUSY, DRIVE_NOBODY, NO_FAULT},
    {"busy", FAILS_ONCE, DRIVE_NOBODY, FAULT_BUSY},
    {"busy-always", FAILS_ALWAYS, DRIVE_NOBODY, FAULT_BUSY},
    {"busy-a-while", FAILS_A_WHILE, DRIVE_NOBODY, FAULT_BUSY},
    {"not-ready", FAILS_ONCE, DRIVE_NOBODY, FAULT_NOT_READY},
    {"not-ready-always", FAILS_ALWAYS, DRIVE_NOBODY, FAULT_NOT_READY},
    {"not-ready-a-while", FAILS_A_WHILE, DRIVE_NOBODY, FAULT_NOT_READY},
    {"hardware-error", FAILS_ONCE, DRIVE_NOBODY, FAULT_HARDWARE},
    {"hardware-error-always", FAILS_ALWAYS, DRIVE_NOBODY, FAULT_HARDWARE},
    {"hang", FAILS_ONCE, DRIVE_NOBODY, FAULT_HANG},
    {"hang-always", FAILS_ALWAYS, DRIVE_NOBODY, FAULT_HANG},
    {"answer-hangs", ANSWER_HANGS, DRIVE_NOBODY, NO_FAULT},
    {"sigterm", TERMINATED, DRIVE_NOBODY, NO_FAULT},
    {"killed-before", KILLED_BEFORE, DRIVE_NOBODY, NO_FAULT},
    {"killed-after", KILLED_AFTER, DRIVE_NOBODY, NO_FAULT},
    {0},
};

const struct start *start_find(const char *name)
{
    for (const struct start *start = starts; start->name; start++)
        if (strcmp(start->name, name) == 0)
            return start;
    return NULL;
}

const struct disturbance *disturbance_find(const char *name)
{
    for (const struct disturbance *disturbance = disturbances; disturbance->name; disturbance++)
        if (strcmp(disturbance->name, name) == 0)
            return disturbance;
    return NULL;
}

static bool arrange_condition(enum condition condition, struct san *san)
{
    enum { ACTIVITY_WRITING = 6, ACTIVITY_REWINDING = 8 };
    bool has_tape = drive_kind(san->drive) == DRIVE_TAPE && drive_state(san->drive).loaded;
    switch (condition) {
    case WRITING:
        drive_set_traffic(san->drive, 1 << 20);
        drive_set_motion(san->drive, ACTIVITY_WRITING, false);
        return has_tape;
    case REWINDING:
        drive_set_motion(san->drive, ACTIVITY_REWINDING, false);
        return has_tape && san->can.motion;
    case JUST_RESET:
        drive_reset(san->drive, C, SENT_BY_OTHERS);
        return true;
    case INFORMATION_LOST:
        drive_lose_reservation_information(san->drive);
        return strcmp(san->profile, "spc4") == 0; /* no other has REPLACE LOST RESERVATION */
    default:
        return true;
    }
}

bool start_arrange(const struct start *start, struct san *san)
{
    enum { READ_6 = 0x08, AN_HOUR = 3600 * 1000 };
    struct drive *drive = san->drive;

    /* The tape stands away from its beginning, so that a rewind shows. */
    san_send(drive, C, (uint8_t[6]){READ_6, [4] = 1}, 6);
    for (int nexus = 0; nexus < NEXUSES; nexus++) {
        uint64_t key = start->keys[nexus];
        bool persists = start->condition == PERSISTING;
        if (key && !(persists && san_register(drive, nexus, key, true)) &&
            !san_register(drive, nexus, key, false))
            return false;
    }
    if (start->type == LEGACY)
        san_send(drive, start->holder, (uint8_t[6]){OPCODE_RESERVE_6}, 6);
    else if (start->type && !san_reserve_out(drive, start->holder, RESERVE, start->type, 0))
        return false;
    drive_pass_time(drive, AN_HOUR);
    bool possible = arrange_condition(start->condition, san);
    drive_forget_history(drive);
    return possible;
}

/* A program uses the key that its path has, and otherwise registers its own. It leaves APTPL as it is. */
static void be_registered(struct drive *drive, int nexus)
{
    static const uint64_t keys[NEXUSES] = {[A] = KEY_FOREIGN, [A2] = KEY_A, [B] = KEY_B, [C] = KEY_C};
    struct drive_state state = drive_state(drive);
    if (!state.key[nexus])
        san_register(drive, nexus, keys[nexus], state.aptpl);
}

/*
 * The holder's key; with no reservation, the first that another nexus has. 0 means all, under types 7 and 8.
 */
static uint64_t victim(const struct drive_state *state, int nexus)
{
    if (state->type)
        return state->type >= 7 ? 0 : state->key[state->holder];
    for (int i = 0; i < NEXUSES; i++)
        if (i != nexus && state->key[i])
            return state->key[i];
    return 0;
}

bool disturb_drive(const struct disturbance *disturbance, struct drive *drive)
{
    const struct drive_state before = drive_state(drive);
    int nexus = disturbance->nexus;
    switch (disturbance->deed) {
    case RESERVES:
        be_registered(drive, nexus);
        san_reserve_out(drive, nexus, RESERVE, 3, 0);
        break;
    case RELEASES:
        san_reserve_out(drive, nexus, RELEASE, before.type, 0);
        break;
    case UNREGISTERS:
        san_register(drive, nexus, 0, before.aptpl);
        break;
    case REPLACES_KEY:
        san_register(drive, nexus, KEY_FOREIGN, before.aptpl);
        break;
    case PREEMPTS:
        be_registered(drive, nexus);
        if (!san_reserve_out(drive, nexus, PREEMPT, 3, victim(&before, nexus)))
            return false;
        break;
    case CLEARS:
        be_registered(drive, nexus);
        san_reserve_out(drive, nexus, CLEAR, 0, 0);
        break;
    case RESERVES_LEGACY:
        san_send(drive, nexus, (uint8_t[6]){OPCODE_RESERVE_6}, 6);
        break;
    case RELEASES_LEGACY:
        san_send(drive, nexus, (uint8_t[6]){OPCODE_RELEASE_6}, 6);
        break;
    case RESETS:
        drive_reset(drive, nexus, SENT_BY_OTHERS);
        return true;
    case POWER_FAILS:
        drive_power_cycle(drive);
        return true;
    case WRITE_FAILS:
        drive_defer_error(drive, nexus);
        return true;
    default:
        return false;
    }
    const struct drive_state after = drive_state(drive);
    return !drive_same_reservations(&before, &after);
}

static bool is_other(int nexus)
{
    return nexus != DRIVE_NOBODY && nexus != A;
}

bool is_held_by_others(const struct drive *drive)
{
    const struct drive_state state = drive_state(drive);
    return is_other(state.holder) || is_other(state.legacy_holder);
}

void let_holders_leave(struct drive *drive)
{
    const struct drive_state state = drive_state(drive);
    if (is_other(state.legacy_holder))
        san_send(drive, state.legacy_holder, (uint8_t[6]){OPCODE_RELEASE_6}, 6);
    if (is_other(state.holder)) {
        san_reserve_out(drive, state.holder, RELEASE, state.type, 0);
        san_register(drive, state.holder, 0, state.aptpl);
    }
}
