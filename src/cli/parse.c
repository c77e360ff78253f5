#include "cli/parse.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { OPERAND = 1, FIRST_LONG = 256 };

int parse_refuse(const struct arguments *arguments, struct journal *journal, const char *cause)
{
    const struct command *command = arguments->command;
    return journal_fail(journal, STATUS_USAGE, "%s\nSee: tapepr %s%s--help",
                        text_clean(cause, strlen(cause)).s, command ? command->name : "", command ? " " : "");
}

static void take_operand(char *word, struct arguments *arguments, struct journal *journal)
{
    if (arguments->command) {
        arguments->operands[arguments->operand_count++] = word;
        return;
    }
    for (const struct command *command = command_table; command->name; command++)
        if (strcmp(command->name, word) == 0)
            arguments->command = command;
    if (strcmp(word, "help") == 0)
        arguments->given |= WITH(HELP);
    else if (!arguments->command)
        parse_refuse(arguments, journal, text_format("unknown command '%s'", word).s);
}

static void take_option(enum option_id id, const char *word, struct arguments *arguments,
                        struct journal *journal)
{
    const char *earlier = arguments->words[id];
    arguments->given |= UINT64_C(1) << id;
    arguments->words[id] = word;
    if (id == OPT_ALSO && arguments->also_count == PR_OUT_MAX_PORTS)
        parse_refuse(arguments, journal, text_format("--also takes at most %d ports", PR_OUT_MAX_PORTS).s);
    else if (id == OPT_ALSO)
        arguments->also[arguments->also_count++] = word;
    else if (earlier && word && strcmp(earlier, word) != 0)
        parse_refuse(arguments, journal, text_format("--%s is given twice", option_table[id].name).s);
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

static void take(int code, const char *word, struct arguments *arguments, struct journal *journal)
{
    const bool is_long = strncmp(word, "--", 2) == 0, failed = code == '?' || code == ':';
    const enum option_id id = find_option(failed ? optopt : code);
    const struct text typed = is_long ? text_format("%.*s", (int)strcspn(word, "="), word)
                                      : text_format("-%c", failed ? optopt : code);
    /* getopt takes abbreviations, which a later release's new option could break. */
    if (id == OPTION_COUNT || (is_long && strcmp(typed.s + 2, option_table[id].name) != 0))
        parse_refuse(arguments, journal, text_format("unknown option '%s'", typed.s).s);
    else if (failed)
        parse_refuse(arguments, journal,
                     text_format("%s %s value", typed.s, code == ':' ? "needs a" : "takes no").s);
    else
        take_option(id, option_table[id].kind ? optarg : NULL, arguments, journal);
}

int parse_arguments(int argc, char **argv, struct arguments *arguments, struct journal *journal)
{
    struct option longs[OPTION_COUNT + 1];
    struct text shorts;
    build_tables(longs, &shorts);
    *arguments = (struct arguments){.operands = calloc((size_t)argc + 2, sizeof *arguments->operands)};
    if (!arguments->operands)
        return journal_fail(journal, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));

    for (int at = optind, code; (code = getopt_long(argc, argv, shorts.s, longs, NULL)) != -1; at = optind) {
        if (code == OPERAND)
            take_operand(optarg, arguments, journal);
        else
            take(code, argv[at], arguments, journal);
    }
    if (arguments->command && arguments->command->operands == OPERANDS_AND_COMMAND)
        arguments->user_command = argv + optind;
    else
        while (optind < argc)
            take_operand(argv[optind++], arguments, journal);
    return journal->failure.status;
}

static const char *check_operands(struct arguments *arguments)
{
    const enum operands kind = arguments->command->operands;
    char *tape = getenv("TAPE");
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

static struct text check_options(const struct arguments *arguments)
{
    const struct command *command = arguments->command;
    const uint64_t given = arguments->given;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const uint64_t bit = UINT64_C(1) << id;
        if (given & bit & ~(command->options | EVERY_COMMANDS_OPTIONS))
            return text_format("--%s means nothing to %s", option_table[id].name, command->name);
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
    if (command->options & WITH(EXPECT) && given & WITH(WAIT) && !(given & WITH(EXPECT)))
        return text_format("--wait needs --expect, to know what to wait for");
    if (command->options & WITH(KEEP) && given & WITH(TYPE) && !(given & WITH(KEEP)))
        return text_format("--type needs --keep");
    return (struct text){""};
}

int parse_check(struct arguments *arguments, struct journal *journal)
{
    if (!arguments->command)
        return parse_refuse(arguments, journal, "no command was given");
    const struct text cause = check_options(arguments);
    if (cause.s[0])
        return parse_refuse(arguments, journal, cause.s);
    const char *fault = check_operands(arguments);
    return fault ? parse_refuse(arguments, journal, text_format("%s %s", arguments->command->name, fault).s)
                 : STATUS_OK;
}
