/* The command table: each row says what its command needs, and one place checks it. */
#ifndef TAPEPR_CLI_COMMANDS_H
#define TAPEPR_CLI_COMMANDS_H

#include "cli/options.h"
#include "report/report.h"
#include "rules/recovery.h"

enum operands {
    OPERANDS_NONE,
    OPERANDS_OPTIONAL,
    OPERANDS_ONE, /* $TAPE if left out, as in the next two */
    OPERANDS_MANY,
    OPERANDS_AND_COMMAND,
    OPERANDS_COPY,
};

/* The headings of --help, in their order. */
enum command_group {
    GROUP_LOOK,
    GROUP_USE,
    GROUP_LEND,
    GROUP_RESCUE,
    GROUP_COUNT,
};

struct command;

/* The command line. */
struct arguments {
    const struct command *command;
    uint64_t given;
    const char *words[OPTION_COUNT];
    uint64_t values[OPTION_COUNT];
    const char *also[PR_OUT_MAX_PORTS];
    size_t also_count;
    struct table_layout layout; /* of --output, --noheadings and --raw */
    char **operands;
    size_t operand_count;
    char **user_command;
};

struct invocation {
    struct arguments arguments;
    struct session session;
    struct drives drives;
    struct operations operations; /* only in a command that changes something */
    struct dry_run dry_run;
    int command_status;
    struct copy_progress copy;
    struct verification verification;
};

struct command {
    const char *name;
    int (*handler)(struct invocation *invocation);
    enum operands operands;
    enum form form;
    uint64_t options, required;
    enum command_group group;
    const char *summary;
    const char *details;  /* may be NULL */
    const char *examples; /* whole command lines, each with its line end; may be NULL */
};

/* Ends with a row without a name. */
extern const struct command command_table[];

/* Those that change something are those with a dry run, but for `verify --outsider`. */
bool command_changes(const struct arguments *arguments);

/* The failure of the command as a whole, else that of its first drive to fail. */
int invocation_status(const struct invocation *invocation);

int handle_list(struct invocation *invocation);
int handle_status(struct invocation *invocation);
int handle_capabilities(struct invocation *invocation);
int handle_id(struct invocation *invocation);
int handle_diagnose(struct invocation *invocation);

int handle_register(struct invocation *invocation);
int handle_unregister(struct invocation *invocation);
int handle_reserve(struct invocation *invocation);
int handle_release(struct invocation *invocation);
int handle_move(struct invocation *invocation);
int handle_recover(struct invocation *invocation);
int handle_preempt(struct invocation *invocation);
int handle_clear(struct invocation *invocation);
int handle_replace_lost(struct invocation *invocation);

int handle_run(struct invocation *invocation);
int handle_copy(struct invocation *invocation);
int handle_verify(struct invocation *invocation);

#endif
