/* From argv to a command with its options and operands. */
#ifndef TAPEPR_CLI_PARSE_H
#define TAPEPR_CLI_PARSE_H

#include "cli/commands.h"

/* Reads all of it even after an error, so that --json is known. The caller frees `operands`. */
bool parse_arguments(int argc, char **argv, struct arguments *arguments, struct failure *why);

/* Checks it against the command's row. */
bool parse_check(struct arguments *arguments, struct failure *why);

/* A usage error, with a pointer to the help. */
bool parse_refuse(const struct arguments *arguments, struct failure *why, const char *cause);

#endif
