/* The options' values, all of which are checked before anything is sent. */
#ifndef TAPEPR_CLI_VALUES_H
#define TAPEPR_CLI_VALUES_H

#include "cli/commands.h"

/* Fills in `values`, and the session's settings. */
bool values_read(struct invocation *invocation, struct failure *why);

/* A PORT is read last, since a bare address and a name depend on the drive's transport. */
bool values_port(struct drive *drive, enum option_id id, const char *word, struct port *port);

/* Likewise --holder, which may be a port. */
bool values_holder(struct drive *drive, const struct arguments *arguments, struct named_holder *holder);

#endif
