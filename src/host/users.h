/* The local processes that have a SCSI device open. Only root sees every process. */
#ifndef TAPEPR_HOST_USERS_H
#define TAPEPR_HOST_USERS_H

#include "host/path.h"
#include "host/process.h"

struct user {
    struct process process;
    char address[ADDRESS_SIZE];
};

struct users {
    struct user *list;
    size_t count;
};

/* Replaces the list. Other tapepr commands do not count: where they need a path, they lock it. */
void users_scan(struct users *users);

/* The first one on this path that comes after `previous` (NULL to begin with), or NULL. */
const struct user *users_find(const struct users *users, const char *address, const struct user *previous);

void users_free(struct users *users);

#endif
