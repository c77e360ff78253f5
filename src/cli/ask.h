/* The question before anything is taken from others or overwritten. */
#ifndef TAPEPR_CLI_ASK_H
#define TAPEPR_CLI_ASK_H

#include "drive/drive.h"

/* The session's `confirm`. */
int ask_user(struct drive *drive, const char *question);

#endif
