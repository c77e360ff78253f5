/*
 * The strict drives for scripts: a server that answers every SCSI command at once, and its remote control.
 *
 * Host z only watches and sets the scene. To a program on that host every tape drive is of the profile spc4,
 * so that sg_persist can read and arrange what the drive would not show or do for others.
 */
#include <err.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "san.h"

enum { LINE_SIZE = 512 };

static int control_socket(const char *folder, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    snprintf(address->sun_path, sizeof address->sun_path, "%s/control", folder);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        err(1, "socket");
    return fd;
}

/* The reply is + or -, and then the text. */
static void obey(struct san *san, int control)
{
    char line[LINE_SIZE] = "", *text = NULL;
    size_t length = 0;
    const int connection = accept(control, NULL, NULL);
    FILE *out = open_memstream(&text, &length);
    if (connection < 0 || !out || recv(connection, line, sizeof line - 1, MSG_WAITALL) < 0)
        err(1, "control");
    const bool done = san_control(san, line, out);
    fclose(out);
    dprintf(connection, "%c%s", done ? '+' : '-', text);
    free(text);
    close(connection);
}

static void run_until_owner_ends(struct san *san, int listener, int control, int owner)
{
    struct pollfd waits[] = {{listener, POLLIN, 0}, {control, POLLIN, 0}, {owner, POLLIN, 0}};
    while (poll(waits, sizeof waits / sizeof waits[0], -1) > 0 && !waits[2].revents) {
        struct call *call = waits[0].revents ? listener_accept(listener, san->world) : NULL;
        if (call)
            san_take_call(san, call);
        if (waits[1].revents)
            obey(san, control);
    }
}

static int serve(const char *folder, const char *owner_id)
{
    static struct san san;
    const int owner = (int)syscall(SYS_pidfd_open, strtol(owner_id, NULL, 10), 0);
    if (owner < 0)
        err(1, "process %s", owner_id);
    san.world = world_new(folder);
    for (char line[LINE_SIZE]; fgets(line, sizeof line, stdin);)
        if (!san_control(&san, line, stdout))
            errx(1, "the layout is bad; the cause is the last line of the output");

    struct sockaddr_un address;
    const int listener = listener_open(san.world), control = control_socket(folder, &address);
    if (bind(control, (const struct sockaddr *)&address, sizeof address) != 0 ||
        listen(control, SOMAXCONN) != 0)
        err(1, "%s", address.sun_path);
    signal(SIGPIPE, SIG_IGN);
    if (fflush(stdout) != 0 || daemon(0, 0) != 0)
        err(1, "cannot go into the background");
    run_until_owner_ends(&san, listener, control, owner);
    world_free(san.world);
    return 0;
}

static int command(const char *folder, char **words)
{
    struct sockaddr_un address;
    const int connection = control_socket(folder, &address);
    if (connect(connection, (const struct sockaddr *)&address, sizeof address) != 0)
        err(1, "%s", address.sun_path);
    for (; *words; words++)
        dprintf(connection, "%s ", *words);
    shutdown(connection, SHUT_WR);
    FILE *reply = fdopen(connection, "r");
    if (!reply)
        err(1, "fdopen");
    const int verdict = getc(reply);
    if (verdict == EOF)
        errx(1, "the server has ended");
    for (int character; (character = getc(reply)) != EOF;)
        putc(character, verdict == '+' ? stdout : stderr);
    fclose(reply);
    return verdict != '+';
}

int main(int argc, char **argv)
{
    const char *folder = getenv("RIG_WORLD");
    if (argc == 2 && strcmp(argv[1], "profiles") == 0) {
        for (size_t i = 0; drive_profile_name(i); i++)
            puts(drive_profile_name(i));
        return 0;
    }
    if (folder && argc == 3 && strcmp(argv[1], "serve") == 0)
        return serve(folder, argv[2]);
    if (folder && argc > 1)
        return command(folder, argv + 1);
    fputs("san serve PID <COMMANDS   makes a world in the empty folder $RIG_WORLD and serves it in the "
          "background.\n"
          "                          When that process ends, so does the server, and removes the folder\n"
          "san COMMAND               tells that server\n"
          "san profiles              lists the profiles\n\n",
          stderr);
    san_print_commands(stderr);
    return 2;
}
