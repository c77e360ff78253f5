/*
 * The drives' end of the socket. A call may be held for as long as the listener likes before it is answered.
 */
#ifndef RIG_LISTENER_H
#define RIG_LISTENER_H

#include <sys/types.h>

#include "../shim/protocol.h"
#include "world.h"

struct call {
    int connection;
    pid_t pid;
    struct world_path *path;
    struct rig_request request;
    struct rig_answer answer; /* all zeros at first */
    uint8_t *data_out, *data_in;
};

/* Returns a descriptor that is readable when a call waits. */
int listener_open(const struct world *world);

/* Waits for the next call. Returns NULL if its sender died before it had been sent in full. */
struct call *listener_accept(int listener, struct world *world);

/* Lets the path's drive carry it out, and fills in the answer. `sender` goes into the drive's history. */
void call_execute(struct call *call, int sender);

/* Sends the answer as it stands, and frees the call. The sender may have died meanwhile. */
void call_answer(struct call *call);

#endif
