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

/* The part of the list that is on one path. */
struct users users_of(const struct users *users, const char *address);

/* "tar (process 12)". Use this for messages: a process that cannot be seen has neither name nor id. */
struct text user_text(const struct user *user);

void users_free(struct users *users);

#endif
