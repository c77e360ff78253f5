#include "report.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

static void print_lines(const char *text)
{
    while (*text) {
        int length = (int)strcspn(text, "\n");
        printf("#       %.*s\n", length, text);
        text += length + (text[length] == '\n');
    }
}

static void print_run(const struct run *run, const struct stage *stage)
{
    struct command_line line;
    command_line(&line, run->command, run->role, stage->san);
    printf("#     tapepr %d, on host %s:", run->sender, run->role->host);
    for (char **word = line.argv + 1; *word; word++)
        printf(" %s", *word);
    if (!run->outcome) {
        puts(": killed");
        return;
    }
    printf(": exit %d\n", run->outcome->status);
    print_lines(run->outcome->errors);
    print_lines(run->outcome->json
                    ? json_object_to_json_string_ext(run->outcome->json, JSON_C_TO_STRING_NOSLASHESCAPE)
                    : run->outcome->output);
}

static bool replay_exploration(struct stage *stage, const struct schedule *schedule)
{
    struct play play;
    int undisturbed = 0;
    struct schedule in_peace = *schedule;
    in_peace.disturbance = NULL;
    if (schedule->disturbance && stage_play(stage, &in_peace, &play))
        undisturbed = play.runs[0].outcome->status;

    /* Nothing is taken from memory: what is shown has just happened. */
    stage_close(stage);
    stage_open(stage, stage->program, stage->san);
    stage->trace = stdout;
    if (!stage_play(stage, schedule, &play))
        errx(2, "that schedule cannot be played: the drive lacks the state, or the disturbance has no effect "
                "there");
    for (size_t i = 0; i < play.run_count; i++)
        print_run(&play.runs[i], stage);
    uint64_t verdicts = judge(&play, undisturbed);
    for (size_t verdict = 0; verdict < VERDICTS; verdict++)
        if (verdicts >> verdict & 1)
            printf("#     %s %s: %s\n", verdict < FIRST_ALLOWANCE ? "broken" : "allowed",
                   verdict_texts[verdict].name, verdict_texts[verdict].meaning);
    return !breaks_promise(verdicts);
}

static bool replay_comparison(const struct options *options, struct stage *today,
                              const struct schedule *schedule)
{
    struct stage release;
    stage_open(&release, &options->release, today->san);
    struct stage *const stages[] = {&release, today};
    for (size_t i = 0; i < 2; i++) {
        struct play play;
        printf("#     %s\n", stages[i]->program->tapepr);
        stages[i]->trace = stdout;
        if (!stage_play(stages[i], schedule, &play))
            errx(2, "that drive cannot be in that state");
        print_run(&play.runs[0], stages[i]);
        stages[i]->trace = NULL;
    }
    static struct results unused;
    bool same = compare_case(&release, today, schedule, &unused, true);
    stage_close(&release);
    return same;
}

bool replay(const struct options *options, const char *name)
{
    struct schedule schedule;
    if (!schedule_parse(name, &schedule))
        errx(2, "%s is not the name of a schedule", name);
    struct san *san = san_new(schedule.profile, schedule_copies(&schedule));
    struct stage stage;
    stage_open(&stage, &options->program, san);
    bool well = options->release.tapepr ? replay_comparison(options, &stage, &schedule)
                                        : replay_exploration(&stage, &schedule);
    stage_close(&stage);
    san_free(san);
    return well;
}

static struct tally total(const struct tally rows[MAX_ROWS])
{
    struct tally sum = {0};
    for (size_t row = 0; row < MAX_ROWS; row++)
        tally_add(&sum, &rows[row]);
    return sum;
}

/* A line for each command that failed, and the trace of the first. */
static void print_failures(const struct options *options, const struct tally rows[MAX_ROWS],
                           const char *again)
{
    const char *first = NULL;
    for (size_t row = 0; row < MAX_ROWS; row++) {
        if (!rows[row].count)
            continue;
        printf("# %6lu like: %s %s\n", rows[row].count, again, rows[row].example);
        first = first ? first : rows[row].example;
    }
    if (first) {
        printf("#   %s\n", first);
        replay(options, first);
    }
}

bool report_exploration(const struct options *options, const struct results *results, const char *again)
{
    bool well = true;
    printf("1..%d\n", FIRST_ALLOWANCE);
    for (int verdict = 0; verdict < VERDICTS; verdict++) {
        const struct verdict_text *text = &verdict_texts[verdict];
        const struct tally sum = total(results->verdicts[verdict]);
        if (verdict < FIRST_ALLOWANCE) {
            printf("%sok %d %s: %s\n", sum.count ? "not " : "", verdict + 1, text->name, text->meaning);
            print_failures(options, results->verdicts[verdict], again);
            well &= !sum.count;
        } else if (sum.count) {
            printf("# allowed in %lu, such as %s, %s: %s\n", sum.count, sum.example, text->name,
                   text->meaning);
        }
    }
    printf("# %lu schedules of %lu cases: %lu with one tapepr, %lu with two. %lu runs in %lu processes; %lu "
           "did not "
           "repeat themselves\n",
           results->single + results->interleaved, results->cases, results->single, results->interleaved,
           results->runs, results->processes, results->repeats);
    return well;
}

bool report_comparison(const struct options *options, const struct results *results, const char *again)
{
    const struct tally differences = total(results->differences);
    bool well = !differences.count;

    printf("%sok 1 the same exit status, end state and JSON fields as the release, but for the corrections\n",
           well ? "" : "not ");
    print_failures(options, results->differences, again);
    unsigned tests = 1;
    for (size_t i = 0; i < corrections_count(); i++) {
        if (!correction_was_tried(i, options))
            continue;
        printf("%sok %u corrects %lu results, ", results->corrections[i] ? "" : "not ", ++tests,
               results->corrections[i]);
        correction_print(i);
        putchar('\n');
        well &= results->corrections[i] != 0;
    }
    printf("1..%u\n", tests);
    printf("# %lu cases compared, %lu differ\n", results->cases, differences.count);
    return well;
}
