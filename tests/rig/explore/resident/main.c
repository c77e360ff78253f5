/* Takes the place of tapepr's main, and carries out the explorer's orders. */
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "resident.h"

bool is_resident;

typedef int main_function(int argc, char **argv, char **environment);
static main_function *programs_main;
static char *arguments[32];
static int argument_count;

/* The messages are on the stack of the real thread, so that no checkpoint has to keep them. */
static struct messages {
    struct report report;
    uint8_t data_out[LINE_MAX_DATA];
    struct order order;
    uint8_t data_in[LINE_MAX_DATA];
} * messages;

/* ---- The shim makes a connection for each request. Here that is no socket, but a way to the line. */

enum { CONNECTION = INT_MAX };
static size_t bytes_sent;

static int resident_socket(int domain, int type, int protocol)
{
    FIND_NEXT(socket);
    if (!is_resident || domain != AF_UNIX)
        return next(domain, type, protocol);
    bytes_sent = 0;
    return CONNECTION;
}
REPLACE(socket, resident_socket);

static int resident_connect(int fd, const struct sockaddr *address, socklen_t length)
{
    FIND_NEXT(connect);
    return fd == CONNECTION ? 0 : next(fd, address, length);
}
REPLACE(connect, resident_connect);

/* First comes the request, and then any data-out. */
static ssize_t resident_send(int fd, const void *bytes, size_t length, int flags)
{
    if (fd != CONNECTION)
        return sendto(fd, bytes, length, flags, NULL, 0);
    if (length > LINE_MAX_DATA)
        errx(2, "the data-out is too long for the explorer");
    memcpy(bytes_sent ? (void *)messages->data_out : (void *)&messages->report.request, bytes, length);
    bytes_sent += length;
    return (ssize_t)length;
}
REPLACE(send, resident_send);

/* First the answer is read, and then any data-in. */
static ssize_t resident_recv(int fd, void *bytes, size_t length, int flags)
{
    if (fd != CONNECTION)
        return recvfrom(fd, bytes, length, flags, NULL, NULL);
    if (!bytes_sent) {
        memcpy(bytes, messages->data_in, length);
        return (ssize_t)length;
    }
    bytes_sent = 0;
    messages->report.kind = REPORT_REQUEST;
    threads_yield();
    if (messages->order.reply.never_comes)
        threads_wait_for_ever();
    memcpy(bytes, &messages->order.reply.answer, length);
    return (ssize_t)length;
}
REPLACE(recv, resident_recv);

static int resident_close(int fd)
{
    FIND_NEXT(close);
    return fd == CONNECTION ? 0 : next(fd);
}
REPLACE(close, resident_close);

/* ---- The end of tapepr, which is not the end of the process. */

static bool stays(void)
{
    return is_resident && !getenv("RIG_FRESH") && checkpoint_can_go_back();
}

static _Noreturn void report_end(int wait_status)
{
    messages->report.kind = REPORT_END;
    messages->report.wait_status = wait_status;
    threads_abandon();
}

static void resident_exit(int status)
{
    FIND_NEXT(exit);
    fflush(NULL);
    if (stays())
        report_end(W_EXITCODE(status, 0));
    next(status);
}
REPLACE(exit, resident_exit);

/* Stands for the signal's default action. The kernel calls it only where tapepr has let the signal in. */
static void die_of(int number)
{
    if (stays())
        report_end(W_EXITCODE(0, number));
    signal(number, SIG_DFL);
    raise(number);
}

static void *run_main(void *unused)
{
    (void)unused;
    resident_exit(programs_main(argument_count, arguments, environ));
    return NULL;
}

/* ---- The orders. */

static void run(void)
{
    threads_run();
    messages->report.milliseconds = threads_milliseconds();
    if (messages->report.kind == REPORT_END)
        files_close();
}

static void obey(const struct order *order)
{
    switch (order->kind) {
    case ORDER_START:
        if (!getenv("RIG_FRESH"))
            checkpoint_return_to_beginning();
        files_reset(order->keeps_files);
        threads_start(run_main, order->seed);
        run();
        break;
    case ORDER_REPLY:
        if (order->reply.after_sigterm)
            threads_signal(SIGTERM);
        run();
        break;
    case ORDER_SAVE: {
        const bool saved = !getenv("RIG_FRESH") && !threads_were_signalled() &&
                           checkpoint_save(order->slot, order->job_has_ended);
        messages->report.kind = saved ? REPORT_DONE : REPORT_REFUSED;
        break;
    }
    case ORDER_RESTORE:
        messages->report.kind = checkpoint_restore(order->slot) ? REPORT_DONE : REPORT_REFUSED;
        break;
    }
}

static void become_ordinary_child(void)
{
    is_resident = false;
    signal(SIGTERM, SIG_DFL);
}

static int serve(int argc, char **argv, char **environment)
{
    (void)environment;
    struct messages on_stack;
    messages = &on_stack;
    for (; argument_count < argc && argument_count < (int)COUNT_OF(arguments) - 1; argument_count++)
        arguments[argument_count] = strdup(argv[argument_count]);

    pthread_atfork(NULL, NULL, become_ordinary_child);
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = die_of}, NULL);
    is_resident = true;
    threads_prepare();
    if (!getenv("RIG_FRESH"))
        checkpoint_beginning();

    struct iovec order[] = {{&on_stack.order, sizeof on_stack.order}, {on_stack.data_in, LINE_MAX_DATA}};
    while (readv(LINE_FD, order, 2) > 0) {
        obey(&on_stack.order);
        const struct report *report = &on_stack.report;
        const struct iovec parts[] = {
            {&on_stack.report, sizeof *report},
            {on_stack.data_out, report->kind == REPORT_REQUEST ? report->request.data_out_length : 0}};
        if (writev(LINE_FD, parts, 2) < 0)
            break;
    }
    _exit(2); /* the explorer has gone */
}

typedef int starter(main_function *function, int argc, char **argv, void *init, void *fini, void *rtld_fini,
                    void *stack_end);

static int resident_start_main(main_function *function, int argc, char **argv, void *init, void *fini,
                               void *rtld_fini, void *stack_end)
{
    starter *const next = dlsym(RTLD_NEXT, "__libc_start_main");
    programs_main = function;
    return next(serve, argc, argv, init, fini, rtld_fini, stack_end);
}
REPLACE(__libc_start_main, resident_start_main);
