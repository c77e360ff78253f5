/* --help, made from the command and option tables. */
#ifndef TAPEPR_CLI_HELP_H
#define TAPEPR_CLI_HELP_H

#include "cli/commands.h"

/* For one command, or with NULL for the program. */
void help_print(const struct command *command);

#endif
