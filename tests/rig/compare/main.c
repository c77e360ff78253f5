/*
 * compare-with-lio SEED STEPS NODE PORT NODE PORT NODE PORT NODE PORT
 *
 * Runs in the guest. The nodes lead to one of LIO's drives from four initiator ports. Each random command
 * goes to that drive and to the strict one; its answer, the state after it and the unit attentions that it
 * raises must be the same, but for departures.c. Where that has left the two in different states, both start
 * afresh.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

enum { KEYS = 3, APTPL = 0x01, UNREG = 0x02 };

static uint64_t seed;

static unsigned pick(unsigned choices)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(seed >> 33) % choices;
}
#define PICK_FROM(list) (list)[pick(sizeof(list) / sizeof(list)[0])]

/* Mostly what a careful initiator would send, since random keys and types would nearly all be refused. */
static struct step choose_change(const struct drive_state *state, int nexus)
{
    static const uint8_t actions[] = {REGISTER,
                                      REGISTER,
                                      REGISTER,
                                      REGISTER_AND_IGNORE,
                                      REGISTER_AND_IGNORE,
                                      RESERVE,
                                      RESERVE,
                                      RESERVE,
                                      RESERVE,
                                      RELEASE,
                                      RELEASE,
                                      CLEAR,
                                      PREEMPT,
                                      PREEMPT,
                                      PREEMPT_AND_ABORT,
                                      MOVE,
                                      MOVE};
    static const uint8_t types[] = {1, 1, 3, 3, 3, 5, 5, 6, 6, 7, 7, 8, 8, INVALID_TYPE};
    struct step step = {.nexus = nexus, .cdb = {PR_OUT, PICK_FROM(actions)}};
    step.key = pick(8) ? state->key[nexus] : pick(KEYS + 1);
    step.action_key = pick(6) ? 1 + pick(KEYS) : 0;
    step.cdb[2] = state->type && pick(3) ? state->type : PICK_FROM(types);
    if (step.cdb[1] == MOVE) {
        step.destination = (int)pick(ACTORS);
        step.flags = (uint8_t)pick((APTPL | UNREG) + 1);
        step.cdb[2] = state->type ? state->type : step.cdb[2];
        /* LIO would tie a registration that a move creates to another logical unit. */
        if (!state->key[step.destination])
            step = (struct step){step.destination, {PR_OUT, REGISTER}, .action_key = step.action_key};
    } else if (step.cdb[1] == REGISTER || step.cdb[1] == REGISTER_AND_IGNORE) {
        step.flags = pick(4) ? 0 : APTPL;
    }
    return step;
}

static struct step choose(const struct drive_state *state)
{
    static const uint8_t others[][10] = {
        {TEST_UNIT_READY},
        {READ_BLOCK_LIMITS},
        {READ},
        {WRITE, [4] = 16},
        {INQUIRY, [4] = 36},
        {MODE_SENSE, [2] = 0x3f, [4] = 12},
        {ALLOW_REMOVAL},
        {READ_POSITION},
        {LOG_SENSE, [2] = 0x40, [8] = 64},
        {PR_IN, READ_KEYS},
        {PR_IN, READ_RESERVATION},
        {PR_IN, REPORT_CAPABILITIES},
        {PR_IN, READ_FULL_STATUS},
        {RESERVE_6},
        {RESERVE_6},
        {RELEASE_6},
        {RELEASE_6},
    };
    struct step step = {.nexus = (int)pick(ACTORS)};
    const bool legacy = state->legacy_holder != DRIVE_NOBODY;
    if (legacy && !pick(6))
        return (struct step){.nexus = state->legacy_holder, .cdb = {RELEASE_6}};
    if (legacy ? !pick(4) : pick(3))
        return choose_change(state, step.nexus);
    memcpy(step.cdb, PICK_FROM(others), sizeof step.cdb);
    return step;
}

static bool same_state(const struct outcome *one, const struct outcome *other)
{
    return strcmp(one->state, other->state) == 0;
}

static bool agree(const struct outcome *one, const struct outcome *other)
{
    return one->answer == other->answer && strcmp(one->reply, other->reply) == 0 && same_state(one, other) &&
           one->generations == other->generations && strcmp(one->attentions, other->attentions) == 0;
}

static void print_outcome(const char *name, const struct outcome *outcome)
{
    printf("  %s: answer %x %s; %s; generation +%u; attentions%s\n", name, outcome->answer, outcome->reply,
           outcome->state, outcome->generations, outcome->attentions);
}

static void print_disagreement(unsigned long number, const struct drive *drive,
                               const struct disagreement *found)
{
    const struct step *step = found->step;
    printf("step %lu: %c sends %02x %02x %02x, key %" PRIx64 ", action key %" PRIx64
           ", flags %x, to %c; on: ",
           number, 'a' + step->nexus, step->cdb[0], step->cdb[1], step->cdb[2], step->key, step->action_key,
           step->flags, 'a' + step->destination);
    drive_print_state(drive, found->before, stdout);
    putchar('\n');
    print_outcome("strict", found->strict);
    print_outcome("LIO   ", found->lio);
}

struct tally {
    unsigned long agreed, departures, unexplained;
};

static struct tally run(struct target *strict, struct target *lio, unsigned long steps)
{
    struct tally tally = {0};
    bool in_step = false;
    for (unsigned long number = 1; number <= steps; number++) {
        if (!in_step) {
            target_start_afresh(strict);
            target_start_afresh(lio);
        }
        const struct drive_state before = drive_state(strict->drive);
        const struct step step = choose(&before);
        const struct outcome expected = target_try(strict, &step), got = target_try(lio, &step);
        const struct disagreement found = {&step, &before, &expected, &got};
        const char *departure = agree(&expected, &got) ? NULL : departure_find(&found);
        if (agree(&expected, &got)) {
            tally.agreed++;
        } else if (departure) {
            tally.departures++;
            printf("departure: %s\n", departure);
        } else {
            tally.unexplained++;
            print_disagreement(number, strict->drive, &found);
        }
        in_step = same_state(&expected, &got);
    }
    return tally;
}

int main(int argc, char **argv)
{
    if (argc != 3 + 2 * INITIATORS)
        errx(2, "usage: compare-with-lio SEED STEPS, then a node and a port for each of %d initiators",
             INITIATORS);
    char *ports[INITIATORS];
    struct target lio = {.ports = ports}, strict = {.ports = ports, .drive = drive_new("spc4", "", true)};
    for (int i = 0; i < INITIATORS; i++) {
        lio.nodes[i] = open(argv[3 + 2 * i], O_RDWR | O_NONBLOCK);
        ports[i] = argv[4 + 2 * i];
        if (lio.nodes[i] < 0)
            err(2, "%s", argv[3 + 2 * i]);
    }
    seed = strtoull(argv[1], NULL, 10);
    const struct tally tally = run(&strict, &lio, strtoul(argv[2], NULL, 10));
    target_start_afresh(&lio);
    drive_free(strict.drive);
    printf("%lu steps agree, %lu are departures, %lu unexplained\n", tally.agreed, tally.departures,
           tally.unexplained);
    return tally.unexplained > 0 || tally.agreed == 0;
}
