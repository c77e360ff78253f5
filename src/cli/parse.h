/* From argv to a command with its options and operands. */
#ifndef TAPEPR_CLI_PARSE_H
#define TAPEPR_CLI_PARSE_H

#include "cli/commands.h"

/* Reads all of it even after an error, so that --json is known. The caller frees `operands`. */
int parse_arguments(int argc, char **argv, struct arguments *arguments, struct journal *journal);

/* Checks it against the command's row. */
int parse_check(struct arguments *arguments, struct journal *journal);

/* A usage error, with a pointer to the help. */
int parse_refuse(const struct arguments *arguments, struct journal *journal, const char *cause);

#endif
