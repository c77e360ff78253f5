#include "listener.h"

#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int listener_open(const struct world *world)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", world->folder);
    const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (listener < 0 || bind(listener, (const struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, SOMAXCONN) != 0)
        err(1, "%s", address.sun_path);
    return listener;
}

static bool receive_all(int connection, void *bytes, size_t length)
{
    return length == 0 || recv(connection, bytes, length, MSG_WAITALL) == (ssize_t)length;
}

static void *allocate(size_t size)
{
    void *memory = calloc(1, size ? size : 1);
    if (!memory)
        err(1, "calloc");
    return memory;
}

static void call_free(struct call *call)
{
    close(call->connection);
    free(call->data_out);
    free(call->data_in);
    free(call);
}

static bool receive_call(struct call *call, struct world *world)
{
    const struct rig_request *request = &call->request;
    if (!receive_all(call->connection, &call->request, sizeof call->request))
        return false;
    if (request->path >= world->path_count || request->cdb_length > sizeof request->cdb ||
        request->data_out_length > RIG_MAX_DATA || request->data_in_size > RIG_MAX_DATA)
        errx(1, "process %d sent a malformed request", call->pid);
    call->path = &world->paths[request->path];
    call->data_out = allocate(request->data_out_length);
    call->data_in = allocate(request->data_in_size);
    return receive_all(call->connection, call->data_out, request->data_out_length);
}

struct call *listener_accept(int listener, struct world *world)
{
    struct call *call = allocate(sizeof *call);
    struct ucred peer;
    call->connection = (int)TEMP_FAILURE_RETRY(accept4(listener, NULL, NULL, SOCK_CLOEXEC));
    if (call->connection < 0 ||
        getsockopt(call->connection, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0)
        err(1, "accept");
    call->pid = peer.pid;
    if (receive_call(call, world))
        return call;
    call_free(call);
    return NULL;
}

static void execute_command(struct call *call, int sender)
{
    const struct rig_request *request = &call->request;
    const struct drive_command command = {.cdb = request->cdb,
                                          .cdb_length = request->cdb_length,
                                          .data_out = call->data_out,
                                          .data_out_length = request->data_out_length,
                                          .data_in = call->data_in,
                                          .data_in_size = request->data_in_size,
                                          .sender = sender};
    const struct drive_reply reply = drive_execute(call->path->drive, call->path->nexus, &command);
    call->answer = (struct rig_answer){.status = (uint8_t)reply.status,
                                       .sense_length = (uint8_t)reply.sense_length,
                                       .data_in_length = (uint32_t)reply.data_in_length};
    memcpy(call->answer.sense, reply.sense, reply.sense_length);
}

void call_execute(struct call *call, int sender)
{
    if (call->path->removed)
        call->answer.error = ENODEV;
    else if (call->request.operation == RIG_COMMAND)
        execute_command(call, sender);
    else if (call->request.operation == RIG_RESET)
        drive_reset(call->path->drive, call->path->nexus, sender);
}

void call_answer(struct call *call)
{
    struct iovec parts[] = {{&call->answer, sizeof call->answer},
                            {call->data_in, call->answer.data_in_length}};
    sendmsg(call->connection, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
    call_free(call);
}
