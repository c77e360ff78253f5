/* The server's world and its units, and the control commands that build and disturb them. */
#ifndef RIG_SAN_H
#define RIG_SAN_H

#include "../world/listener.h"

enum { SAN_MAX_UNITS = 16, SAN_MAX_WORDS = 8 };

struct unit {
    char serial[WORLD_NAME_SIZE + 1];
    struct drive *drive;
};

struct san {
    struct world *world;
    struct unit units[SAN_MAX_UNITS];
    size_t unit_count;
    const struct unit *manager_of[WORLD_MAX_PATHS]; /* the copy manager that has this path, if one has */
    bool stalls_st;
    struct call *stalled; /* the command of st's that waits for its answer */
};

/* Carries out one line. Prints the result, or else the cause and returns false. */
bool san_control(struct san *san, char *line, FILE *out);
void san_print_commands(FILE *out);

/* Lets the drive answer, unless the call is to stall. */
void san_take_call(struct san *san, struct call *call);

#endif
