/* The command `register`. */
#ifndef TAPEPR_JOB_REGISTER_H
#define TAPEPR_JOB_REGISTER_H

#include "change/registration.h"
#include "job/operation.h"

bool register_path(struct operation *operation, struct register_options options);

#endif
