/* The descriptors of SCSI devices that /proc shows. Only the host's root sees those of every process. */
#ifndef TAPEPR_LOCAL_USERS_H
#define TAPEPR_LOCAL_USERS_H

#include "host/path.h"
#include "local/process.h"

/* One descriptor of one process. */
struct user {
    struct process process; /* its id is 0 if it cannot be seen */
    char address[ADDRESS_SIZE];
    char node[NODE_SIZE]; /* that it has open, by the name under which it opened it; clean text */
    int fd;
    mode_t mode; /* of the node */
    dev_t number;
};

struct users {
    struct user *list;
    size_t count;
};

/* Each replaces the list, with one that is sorted by path and process. The first leaves this process out. */
void users_scan(struct users *users);
void users_scan_self(struct users *users);

/* Drops those that have been closed since. */
void users_check(struct users *users);

/* Without the memory for it, the user is dropped. */
void users_add(struct users *users, const struct user *user);

void users_free(struct users *users);

/* Other tapepr commands do not count as users: where they need a path, they lock it. */
bool user_is_tapepr(const struct user *user);

/* "tar (process 12)". Use this for messages: a process that cannot be seen has neither name nor id. */
struct text user_text(const struct user *user);

#endif
