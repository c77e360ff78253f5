/* The command lines that are explored, and what each asks for. */
#ifndef EXPLORE_COMMANDS_H
#define EXPLORE_COMMANDS_H

#include "san.h"

enum goal {
    GOAL_NONE, /* a query or a dry run that gives no verdict */
    GOAL_STATE,
    GOAL_DIAGNOSIS,
    GOAL_KEPT_OUT,
    GOAL_REGISTERED,
    GOAL_UNREGISTERED,
    GOAL_RESERVED,
    GOAL_JOB,
    GOAL_MOVED,
    GOAL_COPIED,
    GOAL_FREED,
    GOAL_TAKEN_OVER,
    GOAL_PREEMPTED,
    GOAL_CLEARED,
    GOAL_VERIFIED,
};

struct command {
    const char *name;
    enum goal goal;
    const char *words; /* those in capitals are filled in by command_line */
};

/* Two tapeprs at once: the first on host a, the second on host b or on the same. */
struct pair {
    const char *first, *second;
    const char *starts; /* a pattern */
    bool same_host;
};

/* Whose tapepr it is. */
struct role {
    const char *host;
    int nexus, sibling; /* the host's other path, or DRIVE_NOBODY */
    uint64_t key;
    int peer; /* where `move` goes, and whose key --holder names */
    uint64_t peer_key;
};

extern const struct command commands[];
extern const struct pair pairs[];
extern const struct role host_a, host_b;

/* Both tables end with a NULL name. This returns NULL for a name that is not there. */
const struct command *command_find(const char *name);
bool command_changes(const struct command *command);
bool command_has(const struct command *command, const char *word);
/* Whether its copy manager lacks the segments 15h and 10h. */
bool command_has_basic_manager(const struct command *command);
/* Whether release 1.1.0 can do it at all. */
bool command_is_in_release(const struct command *command);
/* Whether it waits for long enough that every other holder leaves meanwhile. */
bool command_is_patient(const struct command *command);

struct command_line {
    char text[512];
    char *argv[24];
};

void command_line(struct command_line *line, const struct command *command, const struct role *role,
                  const struct san *san);

#endif
