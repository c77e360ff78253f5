/* One run of the program: parse, check, act, show. */
#ifndef TAPEPR_CLI_INVOKE_H
#define TAPEPR_CLI_INVOKE_H

/* Returns the exit status. */
int invoke(int argc, char **argv);

#endif
