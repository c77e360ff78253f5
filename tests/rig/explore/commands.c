#include "commands.h"

#include <err.h>
#include <inttypes.h>
#include <string.h>

#define MOVE "DRIVE --to PORT --to-key PEER --target-port TARGET"
#define COPY "--manager MANAGER --manager-target-port TARGET --bytes 64K --yes"
#define PATIENT "--wait 8"
#define RECOVER "DRIVE --yes --observe 0.001"

const struct command commands[] = {
    {"list", GOAL_STATE, "list"},
    {"status", GOAL_STATE, "status DRIVE"},
    {"capabilities", GOAL_NONE, "capabilities DRIVE"},
    {"id", GOAL_NONE, "id DRIVE"},
    {"diagnose", GOAL_DIAGNOSIS, "diagnose DRIVE --observe 0.001"},

    {"register", GOAL_REGISTERED, "register DRIVE"},
    {"unregister", GOAL_UNREGISTERED, "unregister DRIVE"},
    {"reserve", GOAL_RESERVED, "reserve DRIVE"},
    {"release", GOAL_UNREGISTERED, "release DRIVE"},
    {"run", GOAL_JOB, "run DRIVE -- true SG"},
    {"move", GOAL_MOVED, "move " MOVE},
    {"copy", GOAL_COPIED, "copy DISK DRIVE " COPY},
    {"recover", GOAL_FREED, "recover " RECOVER},
    {"preempt", GOAL_PREEMPTED, "preempt DRIVE --holder PEER --yes"},
    {"clear", GOAL_CLEARED, "clear DRIVE --yes"},
    {"replace-lost", GOAL_RESERVED, "replace-lost DRIVE"},

    {"reserve-force", GOAL_RESERVED, "reserve DRIVE --force"},
    {"release-force", GOAL_UNREGISTERED, "release DRIVE --force"},
    {"move-unregister", GOAL_MOVED, "move " MOVE " --unregister"},
    {"copy-basic", GOAL_COPIED, "copy DISK DRIVE " COPY},
    {"copy-flush", GOAL_COPIED, "copy DISK DRIVE " COPY " --filemarks 0"},
    {"recover-holder", GOAL_FREED, "recover " RECOVER " --holder PEER"},
    {"recover-force", GOAL_FREED, "recover " RECOVER " --force --reset"},
    {"recover-keep", GOAL_TAKEN_OVER, "recover " RECOVER " --keep"},

    {"reserve-wait", GOAL_RESERVED, "reserve DRIVE " PATIENT},
    {"run-wait", GOAL_JOB, "run DRIVE " PATIENT " -- true SG"},
    {"reserve-wait-in-vain", GOAL_RESERVED, "reserve DRIVE --wait 0.03"},

    {"verify", GOAL_VERIFIED, "verify DRIVE --yes"},
    {"verify-outsider", GOAL_KEPT_OUT, "verify DRIVE --outsider"},

    {"dry-register", GOAL_NONE, "register --dry-run DRIVE"},
    {"dry-unregister", GOAL_NONE, "unregister --dry-run DRIVE"},
    {"dry-reserve", GOAL_NONE, "reserve --dry-run DRIVE"},
    {"dry-release", GOAL_NONE, "release --dry-run DRIVE"},
    {"dry-run", GOAL_NONE, "run --dry-run DRIVE -- true SG"},
    {"dry-move", GOAL_NONE, "move --dry-run " MOVE},
    {"dry-copy", GOAL_NONE, "copy --dry-run DISK DRIVE " COPY},
    {"dry-copy-basic", GOAL_NONE, "copy --dry-run DISK DRIVE " COPY},
    {"dry-recover", GOAL_NONE, "recover --dry-run " RECOVER " --force --reset"},
    {"dry-preempt", GOAL_NONE, "preempt --dry-run DRIVE --holder PEER"},
    {"dry-clear", GOAL_NONE, "clear --dry-run DRIVE"},
    {"dry-replace-lost", GOAL_NONE, "replace-lost --dry-run DRIVE"},
    {"dry-verify", GOAL_NONE, "verify --dry-run DRIVE"},
    {0},
};

const struct pair pairs[] = {
    {"reserve", "reserve", "free|both-registered", false},
    {"run", "run", "free|both-registered", false},
    {"run", "run", "free", true},
    {"run", "recover-force", "free", false},
    {"release", "reserve", "mine", false},
    {"move", "release", "mine-watched", false},
    {"copy", "reserve", "free", false},
    {"reserve", "clear", "free", false},
    {"verify", "reserve", "free", false},
    {"status", "release", "other-watched", false},
    {"recover-keep", "recover-keep", "third", false},
    {0},
};

const struct role host_a = {"a", A, A2, KEY_A, B, KEY_B};
const struct role host_b = {"b", B, DRIVE_NOBODY, KEY_B, A, KEY_A};

const struct command *command_find(const char *name)
{
    for (const struct command *command = commands; command->name; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    return NULL;
}

bool command_changes(const struct command *command)
{
    return command->goal >= GOAL_REGISTERED;
}

bool command_has(const struct command *command, const char *word)
{
    return strstr(command->words, word) != NULL;
}

bool command_has_basic_manager(const struct command *command)
{
    return strstr(command->name, "copy-basic") != NULL;
}

bool command_is_in_release(const struct command *command)
{
    return !command_has(command, "verify") && !command_has_basic_manager(command);
}

bool command_is_patient(const struct command *command)
{
    return command_has(command, PATIENT);
}

void command_line(struct command_line *line, const struct command *command, const struct role *role,
                  const struct san *san)
{
    const struct world_path *path = san->paths[role->nexus];
    char peer[24], target[8], words[128];
    snprintf(peer, sizeof peer, "0x%016" PRIx64, role->peer_key);
    snprintf(target, sizeof target, "%u", san->can.target_port);
    const char *const blanks[][2] = {
        {"DRIVE", path->node[0] ? path->node : path->sg},
        {"SG", path->sg},
        {"PORT", san->paths[role->peer]->initiator->port},
        {"PEER", peer},
        {"TARGET", target},
        {"DISK", san->disk_path ? san->disk_path->sg : ""},
        {"MANAGER", san->manager_path ? san->manager_path->sg : ""},
    };

    snprintf(words, sizeof words, "tapepr --json %s", command->words);
    size_t used = 0, count = 0;
    char *rest = NULL;
    for (const char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        const char *value = word;
        for (size_t i = 0; i < sizeof blanks / sizeof *blanks; i++)
            if (strcmp(word, blanks[i][0]) == 0)
                value = blanks[i][1];
        line->argv[count++] = line->text + used;
        used += (size_t)snprintf(line->text + used, sizeof line->text - used, "%s", value) + 1;
        if (used >= sizeof line->text)
            errx(2, "the command line of %s is too long", command->name);
    }
    line->argv[count] = NULL;
}
