/* The question before anything is taken from others or overwritten. */
#ifndef TAPEPR_CLI_ASK_H
#define TAPEPR_CLI_ASK_H

#include "job/operation.h"

/* The session's `confirm`. */
bool ask_user(const struct session *session, struct drive *drive, const char *question);

#endif
