/* Freeing a stuck drive in the gentlest way that works. */
#ifndef TAPEPR_DRIVE_RECOVER_H
#define TAPEPR_DRIVE_RECOVER_H

#include "drive/drive.h"

struct recover_options {
    bool holder_given;
    uint64_t holder; /* 0 is `all` */
    bool keep, reset, registrations;
    enum pr_type type;
    uint64_t observe;
};

/* A failure may leave a debt. */
int recover(struct drive *drive, const struct recover_options *options);

#endif
