#include "cli/parse.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "cli/nearest.h"
#include "job/run.h"

enum { OPERAND = 1, FIRST_LONG = 256 };

bool parse_refuse(const struct arguments *arguments, struct failure *why, const char *cause)
{
    const struct command *command = arguments->command;
    return fail(why, STATUS_USAGE, "%s\nSee: tapepr %s%s--help", text_clean(cause, strlen(cause)).s,
                command ? command->name : "", command ? " " : "");
}

static const struct command *find_command(const char *word)
{
    for (const struct command *command = command_table; command->name; command++)
        if (strcmp(command->name, word) == 0)
            return command;
    return NULL;
}

static struct text explain_unknown_command(const char *word)
{
    struct nearest nearest = {.typed = word, .prefix = ""};
    for (const struct command *command = command_table; command->name; command++)
        nearest_consider(&nearest, command->name);
    nearest_consider(&nearest, "help");

    struct text cause = text_format("unknown command '%s'", word);
    if (nearest.names.s[0])
        text_append(&cause, "; did you mean %s?", nearest.names.s);
    return cause;
}

static struct text nearest_options(const char *word, uint64_t options)
{
    const char *name = word + strspn(word, "-");
    const struct text typed = text_format("%.*s", (int)strcspn(name, "="), name);
    struct nearest nearest = {.typed = typed.s, .prefix = "--"};
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (options >> id & 1)
            nearest_consider(&nearest, option_table[id].name);
    return nearest.names;
}

/* To follow a complaint about the option in `word`. Empty if no option is near it. */
static struct text suggest_option(const char *word, const struct command *command)
{
    /* One letter says too little. More behind one hyphen may be a long option that lacks the other. */
    if (strlen(word) <= 2)
        return (struct text){""};
    const uint64_t usable = command ? command->options | EVERY_COMMANDS_OPTIONS : UINT64_MAX;
    const struct text own = nearest_options(word, usable);
    if (own.s[0])
        return text_format("; did you mean %s?", own.s);
    const struct text foreign = nearest_options(word, ~usable);
    if (command && foreign.s[0])
        return text_format("; did you mean %s, which %s does not take?", foreign.s, command->name);
    return (struct text){""};
}

/* Options may stand before the command, so it may be among the words that have not been read yet. */
static const struct command *foresee_command(const struct arguments *arguments, char *const *unread)
{
    const struct command *command = arguments->command;
    for (; !command && *unread; unread++)
        command = find_command(*unread);
    return command;
}

static void take_operand(char *word, struct arguments *arguments, struct failure *why)
{
    if (arguments->command) {
        arguments->operands[arguments->operand_count++] = word;
        return;
    }
    arguments->command = find_command(word);
    if (strcmp(word, "help") == 0)
        arguments->given |= WITH(HELP);
    else if (!arguments->command)
        parse_refuse(arguments, why, explain_unknown_command(word).s);
}

static void take_option(enum option_id id, const char *word, struct arguments *arguments, struct failure *why)
{
    const char *earlier = arguments->words[id];
    arguments->given |= UINT64_C(1) << id;
    arguments->words[id] = word;
    if (id == OPT_ALSO && arguments->also_count == PR_OUT_MAX_PORTS)
        parse_refuse(arguments, why, text_format("--also takes at most %d ports", PR_OUT_MAX_PORTS).s);
    else if (id == OPT_ALSO)
        arguments->also[arguments->also_count++] = word;
    else if (earlier && word && strcmp(earlier, word) != 0)
        parse_refuse(arguments, why, text_format("--%s is given twice", option_table[id].name).s);
}

static void build_tables(struct option longs[OPTION_COUNT + 1], struct text *shorts)
{
    /* The - keeps operands in their order, whatever POSIXLY_CORRECT says. */
    *shorts = text_format("-:");
    for (int id = 0; id < OPTION_COUNT; id++) {
        const struct option_spec *spec = &option_table[id];
        longs[id] =
            (struct option){spec->name, spec->kind ? required_argument : no_argument, NULL, FIRST_LONG + id};
        if (spec->letter)
            text_append(shorts, "%c%s", spec->letter, spec->kind ? ":" : "");
    }
    longs[OPTION_COUNT] = (struct option){0};
}

static enum option_id find_option(int code)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (code == FIRST_LONG + (int)id || (code && code == option_table[id].letter))
            return id;
    return OPTION_COUNT;
}

/* getopt made `code` of the first of `words`. */
static void take(int code, char *const *words, struct arguments *arguments, struct failure *why)
{
    const char *word = words[0];
    const bool is_long = strncmp(word, "--", 2) == 0, failed = code == '?' || code == ':';
    const enum option_id id = find_option(failed ? optopt : code);
    const struct text typed = is_long ? text_format("%.*s", (int)strcspn(word, "="), word)
                                      : text_format("-%c", failed ? optopt : code);
    /* getopt takes abbreviations, which a later release's new option could break. */
    if (id == OPTION_COUNT || (is_long && strcmp(typed.s + 2, option_table[id].name) != 0)) {
        const struct text suggestion = suggest_option(word, foresee_command(arguments, words));
        parse_refuse(arguments, why, text_format("unknown option '%s'%s", typed.s, suggestion.s).s);
    } else if (failed) {
        parse_refuse(arguments, why,
                     text_format("%s %s value", typed.s, code == ':' ? "needs a" : "takes no").s);
    } else {
        take_option(id, option_table[id].kind ? optarg : NULL, arguments, why);
    }
}

bool parse_arguments(int argc, char **argv, struct arguments *arguments, struct failure *why)
{
    struct option longs[OPTION_COUNT + 1];
    struct text shorts;
    build_tables(longs, &shorts);
    *arguments = (struct arguments){.operands = calloc((size_t)argc + 2, sizeof *arguments->operands)};
    if (!arguments->operands)
        return fail_no_memory(why);

    for (int at = optind, code; (code = getopt_long(argc, argv, shorts.s, longs, NULL)) != -1; at = optind) {
        if (code == OPERAND)
            take_operand(optarg, arguments, why);
        else
            take(code, argv + at, arguments, why);
    }
    if (arguments->command && arguments->command->operands == OPERANDS_AND_COMMAND)
        arguments->user_command = argv + optind;
    else
        while (optind < argc)
            take_operand(argv[optind++], arguments, why);
    return why->status == STATUS_OK;
}

static const char *check_operands(struct arguments *arguments)
{
    const enum operands kind = arguments->command->operands;
    char *tape = getenv("TAPE");
    /* Inside a job on a drive without a tape node, that drive is still the one that is meant. */
    if (tape && strcmp(tape, run_no_tape_node) == 0)
        tape = getenv("TAPEPR_SG");
    if (arguments->given & WITH(ALL))
        return arguments->operand_count > 0 ? "takes either --all or drives" : NULL;
    if (kind == OPERANDS_AND_COMMAND && (!arguments->user_command || !arguments->user_command[0]))
        return "needs a command, after --";
    if (arguments->operand_count == 0 && kind >= OPERANDS_ONE && kind <= OPERANDS_AND_COMMAND) {
        if (!tape || !*tape)
            return "needs a drive, and $TAPE is not set";
        arguments->operands[arguments->operand_count++] = tape;
    }
    const size_t count = arguments->operand_count;
    for (size_t i = 0; i < count; i++)
        if (!text_trim(arguments->operands[i]).s[0])
            return "was given an empty word for a drive";
    if (kind == OPERANDS_NONE && count > 0)
        return "takes no operand";
    if ((kind == OPERANDS_OPTIONAL || kind == OPERANDS_ONE) && count > 1)
        return "takes one drive";
    return kind == OPERANDS_COPY && count != 2 ? "needs a source and a destination" : NULL;
}

/* One command's option may be the start of another's: `release --keep`. */
static struct text explain_misplaced_option(const char *name, const struct command *command)
{
    struct text cause = text_format("--%s means nothing to %s", name, command->name);
    const struct text nearest = nearest_options(name, command->options);
    if (nearest.s[0])
        text_append(&cause, "; did you mean %s?", nearest.s);
    return cause;
}

static struct text check_options(const struct arguments *arguments)
{
    const struct command *command = arguments->command;
    const uint64_t given = arguments->given;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const uint64_t bit = UINT64_C(1) << id;
        if (given & bit & ~(command->options | EVERY_COMMANDS_OPTIONS))
            return explain_misplaced_option(option_table[id].name, command);
        if (~given & bit & command->required)
            return text_format("%s needs --%s %s", command->name, option_table[id].name,
                               option_table[id].value_name);
    }
    if (given & WITH(PERSIST) && given & WITH(NO_PERSIST))
        return text_format("--persist and --no-persist contradict each other");
    if (given & WITH(KEEP_REGISTRATION) && given & (WITH(PERSIST) | WITH(NO_PERSIST)))
        return text_format("only a change of registration sets persistence, so not with --keep-registration");
    if (given & WITH(ALSO) && given & (WITH(FORCE) | WITH(OLD_KEY)))
        return text_format(
            "--also is for a path that is not registered yet, so not with --force or --old-key");
    if (given & WITH(OUTSIDER) && given & WITH(DRY_RUN))
        return text_format("--outsider changes nothing, so it has no --dry-run");
    if (command->options & WITH(EXPECT) && given & WITH(WAIT) && !(given & WITH(EXPECT)))
        return text_format("--wait needs --expect, to know what to wait for");
    if (command->options & WITH(KEEP) && given & WITH(TYPE) && !(given & WITH(KEEP)))
        return text_format("--type needs --keep");
    return (struct text){""};
}

bool parse_check(struct arguments *arguments, struct failure *why)
{
    if (!arguments->command)
        return parse_refuse(arguments, why, "no command was given");
    const struct text cause = check_options(arguments);
    if (cause.s[0])
        return parse_refuse(arguments, why, cause.s);
    const char *fault = check_operands(arguments);
    return !fault || parse_refuse(arguments, why, text_format("%s %s", arguments->command->name, fault).s);
}
