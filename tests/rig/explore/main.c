/* The explorer's command line. tests/explore builds what it needs, and runs it. */
#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compare.h"
#include "report.h"

static const char USAGE[] =
    "Usage: explorer [OPTION...] TAPEPR [SCHEDULE]\n"
    "Plays schedules against the program TAPEPR and prints TAP, or replays one with its trace.\n"
    "\n"
    "  --sample N             one case in N; the default is all\n"
    "  --thin N               and one of its disturbances in N\n"
    "  --seed N               which ones; N seeds in a row cover all cases. The default is 1\n"
    "  --command PATTERN      only these; a pair of tapeprs is FIRST+SECOND\n"
    "  --profile PATTERN\n"
    "  --start PATTERN\n"
    "  --disturbance PATTERN  or none\n"
    "  --switches N           between two tapeprs, from 0 to 4; the default is 2\n"
    "  --workers N            the default is one for each processor\n"
    "  --list                 name every failing schedule, not one of each kind\n"
    "  --resume FILE          note there each command and profile that passes, and leave out those it has\n"
    "  --fresh                a new process for each run of tapepr: slow, but gcov needs it\n"
    "  --plant FAULT          give TAPEPR one of the faults in plant.c\n"
    "  --release OLD          explore nothing, but compare undisturbed cases with the program OLD\n"
    "  --corrections FILE     the differences from OLD that are meant\n"
    "  --names                print what the patterns can match\n"
    "\n"
    "A pattern is as in the shell, with | between alternatives; a leading ! inverts it.\n"
    "The exit status is 1 if a promise was broken, and 2 if the explorer itself failed.\n";

static unsigned number(const char *option, unsigned long least, unsigned long most)
{
    char *end;
    unsigned long value = strtoul(optarg, &end, 10);
    if (end == optarg || *end || value < least || value > most)
        errx(2, "%s needs a number from %lu to %lu, not '%s'", option, least, most, optarg);
    return (unsigned)value;
}

static void print_names(void)
{
    fputs("commands:", stdout);
    for (const struct command *command = commands; command->name; command++)
        printf(" %s", command->name);
    for (const struct pair *pair = pairs; pair->first; pair++)
        printf(" %s%c%s", pair->first, pair->same_host ? '=' : '+', pair->second);
    fputs("\nprofiles:", stdout);
    for (size_t i = 0; drive_profile_name(i); i++)
        if (!matches("disk|manager", drive_profile_name(i)))
            printf(" %s", drive_profile_name(i));
    fputs("\nstarts:", stdout);
    for (const struct start *start = starts; start->name; start++)
        printf(" %s", start->name);
    fputs("\ndisturbances:", stdout);
    for (const struct disturbance *disturbance = disturbances; disturbance->name; disturbance++)
        printf(" %s", disturbance->name);
    putchar('\n');
}

struct arguments {
    struct options options;
    const char *plant, *corrections, *schedule;
};

static struct arguments parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"sample", required_argument, NULL, 'n'},   {"seed", required_argument, NULL, 'e'},
        {"command", required_argument, NULL, 'c'},  {"profile", required_argument, NULL, 'p'},
        {"start", required_argument, NULL, 's'},    {"disturbance", required_argument, NULL, 'd'},
        {"switches", required_argument, NULL, 'x'}, {"workers", required_argument, NULL, 'w'},
        {"list", no_argument, NULL, 'l'},           {"plant", required_argument, NULL, 'f'},
        {"release", required_argument, NULL, 'r'},  {"corrections", required_argument, NULL, 'o'},
        {"thin", required_argument, NULL, 't'},     {"names", no_argument, NULL, 'a'},
        {"resume", required_argument, NULL, 'u'},   {"fresh", no_argument, NULL, 'z'},
        {"help", no_argument, NULL, 'h'},           {0},
    };
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    struct arguments arguments = {
        .options = {.commands = "*",
                    .profiles = "*",
                    .starts = "*",
                    .disturbances = "*",
                    .one_case_in = 1,
                    .one_disturbance_in = 1,
                    .seed = 1,
                    .switches = 2,
                    .workers = processors > MAX_WORKERS ? MAX_WORKERS : (unsigned)processors}};
    struct options *options = &arguments.options;
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        switch (option) {
        case 'n':
            options->one_case_in = number("--sample", 1, UINT_MAX);
            break;
        case 't':
            options->one_disturbance_in = number("--thin", 1, UINT_MAX);
            break;
        case 'e':
            options->seed = number("--seed", 0, UINT_MAX);
            break;
        case 'c':
            options->commands = optarg;
            break;
        case 'p':
            options->profiles = optarg;
            break;
        case 's':
            options->starts = optarg;
            break;
        case 'd':
            options->disturbances = optarg;
            break;
        case 'x':
            options->switches = number("--switches", 0, MAX_SWITCHES);
            break;
        case 'w':
            options->workers = number("--workers", 1, MAX_WORKERS);
            break;
        case 'l':
            options->list = true;
            break;
        case 'u':
            options->record = optarg;
            break;
        case 'z':
            options->program.fresh = options->release.fresh = true;
            break;
        case 'f':
            arguments.plant = optarg;
            break;
        case 'r':
            options->release.tapepr = optarg;
            break;
        case 'o':
            arguments.corrections = optarg;
            break;
        case 'a':
            print_names();
            exit(0);
        case 'h':
            fputs(USAGE, stdout);
            exit(0);
        default:
            errx(2, "try --help");
        }
    }
    if (optind == argc || argc - optind > 2)
        errx(2, "name the program to explore, and one schedule at most; try --help");
    options->program.tapepr = argv[optind];
    arguments.schedule = argv[optind + 1];
    return arguments;
}

/* What is preloaded is built beside the explorer. */
static void find_companions(struct options *options, bool plant)
{
    static char plain[2 * PATH_MAX + 32], planted[3 * PATH_MAX + 48];
    char folder[PATH_MAX];
    if (!realpath("/proc/self/exe", folder))
        err(2, "/proc/self/exe");
    *strrchr(folder, '/') = '\0';
    snprintf(plain, sizeof plain, "%s/resident.so %s/shim.so", folder, folder);
    snprintf(planted, sizeof planted, "%s/resident.so %s/plant.so %s/shim.so", folder, folder, folder);
    options->program.preload = plant ? planted : plain;
    options->release.preload = plain;
}

/* The command that replays a schedule, but for the schedule's name. */
static char *replay_command(const char *explorer, const struct arguments *arguments)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        err(2, "open_memstream");
    fputs(explorer, out);
    if (arguments->plant)
        fprintf(out, " --plant %s", arguments->plant);
    if (arguments->options.release.tapepr)
        fprintf(out, " --release %s", arguments->options.release.tapepr);
    if (arguments->corrections)
        fprintf(out, " --corrections %s", arguments->corrections);
    fprintf(out, " %s", arguments->options.program.tapepr);
    fclose(out);
    return text;
}

static bool names_a_disturbance(const char *pattern)
{
    for (const struct disturbance *disturbance = disturbances; disturbance->name; disturbance++)
        if (matches(pattern, disturbance->name))
            return true;
    return strcmp(pattern, "none") == 0;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);   /* the workers share it */
    mallopt(M_TRIM_THRESHOLD, INT_MAX); /* each schedule frees its drives, and the next needs as much again */
    struct arguments arguments = parse(argc, argv);
    const struct options *options = &arguments.options;
    find_companions(&arguments.options, arguments.plant != NULL);
    if (arguments.plant)
        setenv("RIG_PLANT", arguments.plant, 1);
    if (arguments.corrections)
        corrections_read(arguments.corrections);
    if (arguments.schedule) {
        arguments.options.program.fresh = arguments.options.release.fresh = true;
        return !replay(options, arguments.schedule);
    }

    if (!names_a_disturbance(options->disturbances))
        errx(2, "no disturbance matches '%s'; --names shows them", options->disturbances);
    struct results *results = sweep(options);
    if (results->skipped)
        printf("# left out: %lu pairs of command and profile, which %s has as passed\n", results->skipped,
               options->record);
    else if (!results->cases)
        errx(2, "no case is left to play; --names shows what the patterns can match");
    char *again = replay_command(argv[0], &arguments);
    bool well = options->release.tapepr ? report_comparison(options, results, again)
                                        : report_exploration(options, results, again);
    free(again);
    free(results);
    return !well;
}
