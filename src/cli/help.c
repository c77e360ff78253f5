#include "cli/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static void print_options(uint64_t options)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_spec *spec = &option_table[id];
        if (!(options >> id & 1))
            continue;
        const struct text letter = spec->letter ? text_format("-%c,", spec->letter) : (struct text){""};
        const struct text name = text_format("--%s %s", spec->name, spec->kind ? spec->value_name : "");
        const bool guards = id == OPT_FORCE && options & WITH(OBSERVE);
        printf("  %-3s %-23s %s\n", letter.s, name.s,
               guards ? "even if it is at work, or that cannot be seen" : spec->help);
    }
}

static void print_spellings(uint64_t options)
{
    puts("\nDRIVE: a node (/dev/nst0, sg3), H:C:T:L, a serial number or WWN; default $TAPE\n"
         "KEY:   hex digits, text:CHARS, host:NAME, or a name from tapepr-names(5)");
    if (options & (WITH(ALSO) | WITH(TO) | WITH(MANAGER_PORT) | WITH(HOLDER)))
        puts("PORT:  fcp,WWPN  sas,ADDRESS  iqn.NAME  and others, or a name");
    if (options & WITH(EXPECT)) {
        fputs("STATE:", stdout);
        for (enum state state = 0; state < STATE_COUNT; state++)
            printf(" %s", state_names[state]);
        putchar('\n');
    }
    if (options & WITH(OUTPUT)) {
        puts("COLUMNS, split by commas:");
        for (enum column column = 0; column < COLUMN_COUNT; column++)
            printf("  %-9s %s\n", text_lower(table_columns[column].name).s, table_columns[column].help);
    }
    const char *label = "TYPE:";
    for (enum pr_type type = PR_NO_TYPE; type < PR_TYPE_LIMIT && options & WITH(TYPE); type++) {
        if (type_name(type)) {
            printf("%-6s %s (%u)\n", label, type_name(type), type);
            label = "";
        }
    }
}

static void print_examples(const char *lines)
{
    puts("\nExamples:");
    while (*lines) {
        const size_t length = strcspn(lines, "\n");
        printf("  %.*s\n", (int)length, lines);
        lines += length + strspn(lines + length, "\n");
    }
}

static void print_command(const struct command *command)
{
    static const char *const operands[] = {
        [OPERANDS_NONE] = "",
        [OPERANDS_OPTIONAL] = " [DRIVE]",
        [OPERANDS_ONE] = " DRIVE",
        [OPERANDS_MANY] = " DRIVE...",
        [OPERANDS_COPY] = " SOURCE DEST",
        [OPERANDS_AND_COMMAND] = " DRIVE... -- COMMAND...",
    };
    printf("Usage: tapepr %s [OPTION...]%s", command->name, operands[command->operands]);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command->required >> id & 1)
            printf(" --%s %s", option_table[id].name, option_table[id].value_name);
    printf("\n\n%c%s.\n", toupper((uint8_t)command->summary[0]), command->summary + 1);
    if (command->details)
        puts(command->details);
    puts("\nOptions:");
    print_options(command->options | EVERY_COMMANDS_OPTIONS);
    print_spellings(command->options);
    if (command->examples)
        print_examples(command->examples);
}

static void print_program(void)
{
    static const char *const headings[GROUP_COUNT] = {
        [GROUP_LOOK] = "Look at drives",
        [GROUP_USE] = "Take a drive and give it back",
        [GROUP_LEND] = "Lend a drive",
        [GROUP_RESCUE] = "Free a stuck drive",
    };
    puts("Usage: tapepr COMMAND [OPTION...] [DRIVE...]\n\nSCSI persistent reservations for tape drives.");
    for (enum command_group group = 0; group < GROUP_COUNT; group++) {
        printf("\n%s:\n", headings[group]);
        for (const struct command *command = command_table; command->name; command++)
            if (command->group == group)
                printf("  %-13s %s\n", command->name, command->summary);
    }
    puts("\nOptions of every command (`tapepr COMMAND --help` has the rest):");
    print_options(EVERY_COMMANDS_OPTIONS);
    print_spellings(0);
    print_examples("tapepr list\n"
                   "tapepr run /dev/nst0 --wait 1h -- tar -c -C /home .\n"
                   "tapepr diagnose /dev/nst0\n");
}

void help_print(const struct command *command)
{
    if (command)
        print_command(command);
    else
        print_program();
    puts("\nThe manual is tapepr(8); tapepr-recipes(7) has whole jobs.");
}
