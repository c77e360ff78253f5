#include "sweep.h"

#include <err.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../world/folder.h"
#include "compare.h"

struct shared {
    atomic_uint next_batch;
    struct results results[MAX_WORKERS];
};

/* One row on one profile. All of its schedules draw on the same remembered conversations. */
struct batch {
    const struct options *options;
    struct results *results;
    size_t row, profile;
    const char *starts;
    struct stage stage, release_stage;
    struct san *sans[2]; /* the profile's, which outlast the batch: without and with what a copy needs */
    bool has_failed;
};

bool matches(const char *pattern, const char *name)
{
    char extended[1024];
    snprintf(extended, sizeof extended, *pattern == '!' ? "!(%s)" : "@(%s)", pattern + (*pattern == '!'));
    return fnmatch(extended, name, FNM_EXTMATCH) == 0;
}

void tally_add(struct tally *sum, const struct tally *part)
{
    if (part->count && (!sum->count || strcmp(part->example, sum->example) < 0))
        memcpy(sum->example, part->example, sizeof sum->example);
    sum->count += part->count;
}

/*
 * Cases are dealt into N shares as in a Latin square, and the seed names the share. So N seeds cover all
 * cases, and with an odd N up to 17 one share has each command on each profile, and from nearly each starting
 * state.
 */
static bool in_share(const struct batch *batch, const struct schedule *schedule)
{
    size_t start = (size_t)(schedule->start - starts), variant = schedule->loaded + 2U * schedule->leader;
    return (batch->row + batch->profile + 2 * start + variant + batch->options->seed) %
               batch->options->one_case_in ==
           0;
}

/* By name, so that a sample stays the same whatever the filters. */
static bool survives_thinning(const struct options *options, const struct schedule *schedule)
{
    unsigned one_in = options->one_disturbance_in;
    if (one_in == 1)
        return true;
    char name[SCHEDULE_NAME_SIZE];
    schedule_name(schedule, name);
    uint64_t hash = UINT64_C(0xcbf29ce484222325) ^ options->seed;
    for (const char *letter = name; *letter; letter++)
        hash = (hash ^ (uint8_t)*letter) * UINT64_C(0x100000001b3);
    /* FNV-1a mixes its last letters poorly, and those are all that tells two schedules of a case apart. */
    hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return (hash >> 32) % one_in == 0;
}

static void record(struct batch *batch, const struct play *play, int undisturbed)
{
    uint64_t verdicts = judge(play, undisturbed);
    if (play->schedule->second)
        batch->results->interleaved++;
    else
        batch->results->single++;
    if (!verdicts)
        return;
    batch->has_failed |= breaks_promise(verdicts);
    struct tally one = {.count = 1};
    schedule_name(play->schedule, one.example);
    for (size_t verdict = 0; verdict < VERDICTS; verdict++) {
        if (!(verdicts >> verdict & 1))
            continue;
        tally_add(&batch->results->verdicts[verdict][batch->row], &one);
        if (batch->options->list)
            printf("# %s %s\n", verdict_texts[verdict].name, one.example);
    }
}

/*
 * After a single BUSY the command is sent again, and the run goes on as if undisturbed. That makes it the
 * costliest disturbance and the one that shows least, so two starting states will do for all but a waiter.
 */
static bool is_worth_playing(const struct disturbance *disturbance, const struct schedule *schedule)
{
    return disturbance->deed != FAILS_ONCE || disturbance->fault != FAULT_BUSY ||
           command_is_patient(schedule->command) || matches("mine|other-rewinding", schedule->start->name);
}

static void explore_disturbances(struct batch *batch, struct schedule *schedule)
{
    struct play play;
    if (!stage_play(&batch->stage, schedule, &play))
        return;
    batch->results->cases++;
    const unsigned steps = play.runs[0].steps;
    const int undisturbed = play.runs[0].outcome->status;
    record(batch, &play, undisturbed);

    for (const struct disturbance *disturbance = disturbances; disturbance->name; disturbance++) {
        if (!matches(batch->options->disturbances, disturbance->name) ||
            !is_worth_playing(disturbance, schedule))
            continue;
        schedule->disturbance = disturbance;
        for (schedule->step = 1; schedule->step <= steps; schedule->step++)
            if (survives_thinning(batch->options, schedule) && stage_play(&batch->stage, schedule, &play))
                record(batch, &play, undisturbed);
    }
}

/*
 * Plays every schedule that starts with this leader, in the order of an odometer: add a turn if one more
 * switch is allowed, else lengthen the last. A turn that reaches the end of its run is no switch, and ends
 * that wheel.
 */
static void explore_turns(struct batch *batch, struct schedule *schedule)
{
    struct play play;
    if (!stage_play(&batch->stage, schedule, &play))
        return;
    batch->results->cases++;
    record(batch, &play, 0);
    unsigned used = 0;
    for (bool full = false;;) {
        if (full)
            schedule->turns[--used] = 0;
        if (!full && used < batch->options->switches)
            used++;
        if (used == 0)
            return;
        schedule->turns[used - 1]++;
        full = !stage_play(&batch->stage, schedule, &play) || play.last_turn_ended_run;
        if (!full)
            record(batch, &play, 0);
    }
}

static void compare(struct batch *batch, const struct schedule *schedule)
{
    if (!command_is_in_release(schedule->command))
        return;
    if (compare_case(&batch->release_stage, &batch->stage, schedule, batch->results, batch->options->list))
        return;
    batch->has_failed = true;
    struct tally one = {.count = 1};
    schedule_name(schedule, one.example);
    tally_add(&batch->results->differences[batch->row], &one);
}

static void play_case(struct batch *batch, struct schedule schedule)
{
    if (!in_share(batch, &schedule))
        return;
    if (batch->options->release.tapepr)
        compare(batch, &schedule);
    else if (schedule.second)
        explore_turns(batch, &schedule);
    else
        explore_disturbances(batch, &schedule);
}

static void play_batch(struct batch *batch, struct schedule schedule)
{
    bool copies = schedule_copies(&schedule);
    if (!batch->sans[copies])
        batch->sans[copies] = san_new(drive_profile_name(batch->profile), copies);
    struct san *san = batch->sans[copies];
    stage_open(&batch->stage, &batch->options->program, san);
    stage_open(&batch->release_stage, &batch->options->release, san);

    /* A changer has no cartridge of its own. On one host, the lock decides before the drive is asked. */
    unsigned media = drive_kind(san->drive) == DRIVE_TAPE && !schedule.same_host ? 2 : 1;
    unsigned leaders = schedule.second && !schedule.same_host ? 2 : 1;
    for (schedule.start = starts; schedule.start->name; schedule.start++) {
        if (!matches(batch->starts, schedule.start->name) ||
            !matches(batch->options->starts, schedule.start->name))
            continue;
        for (unsigned variant = 0; variant < media * leaders; variant++) {
            schedule.loaded = variant % media == 0;
            schedule.leader = variant / media;
            play_case(batch, schedule);
        }
    }
    for (size_t i = 0; i < 2; i++) {
        batch->results->runs += batch->stage.processes[i].runs + batch->release_stage.processes[i].runs;
        batch->results->processes +=
            batch->stage.processes[i].spawns + batch->release_stage.processes[i].spawns;
    }
    batch->results->repeats += batch->stage.repeats;
    stage_close(&batch->stage);
    stage_close(&batch->release_stage);
}

/* Sets the commands of a row. Returns the pattern of its starting states, or NULL after the last row. */
static const char *fill_row(size_t row, struct schedule *schedule, char name[SCHEDULE_NAME_SIZE])
{
    size_t single = 0;
    while (commands[single].name)
        single++;
    if (row < single) {
        *schedule = (struct schedule){.command = &commands[row]};
        snprintf(name, SCHEDULE_NAME_SIZE, "%s", commands[row].name);
        if (command_has(schedule->command,
                        "--wait")) /* from the others it is `reserve` again, or never ends */
            return "free|registered|other|other-watched|other-path|shared-other|legacy-other";
        return "!third"; /* to one tapepr, a third host is just another */
    }
    const struct pair *pair = &pairs[row - single];
    if (!pair->first)
        return NULL;
    *schedule = (struct schedule){.command = command_find(pair->first),
                                  .second = command_find(pair->second),
                                  .same_host = pair->same_host};
    snprintf(name, SCHEDULE_NAME_SIZE, "%s%c%s", pair->first, pair->same_host ? '=' : '+', pair->second);
    return pair->starts;
}

/* ---- The record of batches that have passed: a line for each, with all that decides which schedules it has.
 */

static struct name record_line(const struct options *options, const char *profile, const char *row)
{
    return name_format("%s %s: %s start %s disturbance %s sample %u thin %u seed %" PRIu64 " switches %u\n",
                       profile, row, options->release.tapepr ? "compare" : "explore", options->starts,
                       options->disturbances, options->one_case_in, options->one_disturbance_in,
                       options->seed, options->switches);
}

static FILE *open_record(const struct options *options)
{
    FILE *file = fopen(options->record, "a+e");
    if (!file)
        err(2, "%s", options->record);
    return file;
}

static bool has_passed(const struct options *options, const struct name *wanted)
{
    FILE *file = open_record(options);
    bool found = false;
    for (struct name line; !found && fgets(line.s, sizeof line.s, file);)
        found = strcmp(line.s, wanted->s) == 0;
    fclose(file);
    return found;
}

static void play_unless_passed(struct batch *batch, const struct schedule *schedule, const char *row)
{
    const struct options *options = batch->options;
    const struct name line = record_line(options, schedule->profile, row);
    if (options->record && has_passed(options, &line)) {
        batch->results->skipped++;
        return;
    }
    batch->has_failed = false;
    play_batch(batch, *schedule);
    if (!options->record || batch->has_failed)
        return;
    FILE *file = open_record(options);
    if (fputs(line.s, file) < 0 || fclose(file) != 0)
        err(2, "%s", options->record);
}

/* ---- The workers. */

/* Every worker walks through all batches, and plays those whose number it draws. */
static void work(const struct options *options, struct shared *shared, struct results *results)
{
    unsigned number = 0, drawn = atomic_fetch_add(&shared->next_batch, 1);
    struct batch batch = {.options = options, .results = results};
    struct schedule schedule;
    char name[SCHEDULE_NAME_SIZE];
    for (const char *profile; (profile = drive_profile_name(batch.profile)); batch.profile++) {
        if (matches("disk|manager", profile) || !matches(options->profiles, profile))
            continue;
        for (batch.row = 0; (batch.starts = fill_row(batch.row, &schedule, name)); batch.row++) {
            if (batch.row == MAX_ROWS)
                errx(2, "too many commands");
            if (!matches(options->commands, name) || (options->release.tapepr && schedule.second) ||
                number++ != drawn)
                continue;
            snprintf(schedule.profile, sizeof schedule.profile, "%s", profile);
            play_unless_passed(&batch, &schedule, name);
            drawn = atomic_fetch_add(&shared->next_batch, 1);
        }
        for (size_t i = 0; i < 2; i++) {
            if (batch.sans[i])
                san_free(batch.sans[i]);
            batch.sans[i] = NULL;
        }
    }
}

/*
 * A worker and its tapepr take turns, and each wakes the other many times. On one processor that needs no
 * interrupt between processors, which a virtual machine makes slow.
 */
static void keep_to_one_processor(unsigned worker, unsigned workers)
{
    cpu_set_t allowed, one;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || (unsigned)CPU_COUNT(&allowed) != workers)
        return;
    CPU_ZERO(&one);
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &allowed) && worker-- == 0)
            CPU_SET(cpu, &one);
    sched_setaffinity(0, sizeof one, &one);
}

static void add_results(struct results *sum, const struct results *part)
{
    sum->cases += part->cases;
    sum->single += part->single;
    sum->interleaved += part->interleaved;
    sum->skipped += part->skipped;
    sum->runs += part->runs;
    sum->processes += part->processes;
    sum->repeats += part->repeats;
    for (size_t row = 0; row < MAX_ROWS; row++) {
        for (size_t verdict = 0; verdict < VERDICTS; verdict++)
            tally_add(&sum->verdicts[verdict][row], &part->verdicts[verdict][row]);
        tally_add(&sum->differences[row], &part->differences[row]);
    }
    for (size_t i = 0; i < MAX_CORRECTIONS; i++)
        sum->corrections[i] += part->corrections[i];
}

struct results *sweep(const struct options *options)
{
    struct shared *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct results *sum = calloc(1, sizeof *sum);
    if (shared == MAP_FAILED || !sum)
        err(2, "no memory for the results");
    pid_t workers[MAX_WORKERS];
    for (unsigned i = 0; i < options->workers; i++) {
        workers[i] = fork();
        if (workers[i] < 0)
            err(2, "fork");
        if (workers[i] == 0) {
            prctl(PR_SET_PDEATHSIG, SIGTERM);
            keep_to_one_processor(i, options->workers);
            work(options, shared, &shared->results[i]);
            exit(0);
        }
    }
    for (unsigned i = 0; i < options->workers; i++) {
        int status;
        if (waitpid(workers[i], &status, 0) < 0 || status != 0)
            errx(2, "a worker failed");
        add_results(sum, &shared->results[i]);
    }
    munmap(shared, sizeof *shared);
    return sum;
}
