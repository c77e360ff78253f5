#include "san.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A command's operands, each by its place, and looked up as its name in the usage says. */
struct order {
    struct san *san;
    FILE *out;
    const char *word[SAN_MAX_WORDS];
    uint64_t number[SAN_MAX_WORDS];
    struct unit *unit[SAN_MAX_WORDS];
    struct world_path *path[SAN_MAX_WORDS];
    const struct initiator *initiator;
};

static bool refuse(const struct order *order, const char *cause, const char *word)
{
    fprintf(order->out, "%s: %s\n", cause, word);
    return false;
}

static struct unit *unit_of(struct san *san, const struct drive *drive)
{
    struct unit *unit = san->units;
    while (unit->drive != drive)
        unit++;
    return unit;
}

void san_take_call(struct san *san, struct call *call)
{
    if (san->stalls_st && call->request.by_kernel && !san->stalled) {
        san->stalled = call;
        return;
    }
    struct drive *drive = call->path->drive;
    const bool as_spc4 = strcmp(call->request.host, "z") == 0 && drive_kind(drive) == DRIVE_TAPE;
    const char *profile = drive_profile(drive);
    if (as_spc4)
        drive_set_profile(drive, "spc4");
    call_execute(call, call->pid);
    drive_set_profile(drive, profile);
    call_answer(call);
}

static bool add_unit(const struct order *order)
{
    struct san *san = order->san;
    if (san->unit_count == SAN_MAX_UNITS)
        return refuse(order, "no room for", order->word[0]);
    struct unit *unit = &san->units[san->unit_count];
    snprintf(unit->serial, sizeof unit->serial, "%s", order->word[0]);
    unit->drive = drive_new(order->word[1], unit->serial, true);
    if (!unit->drive)
        return refuse(order, "no such profile", order->word[1]);
    san->unit_count++;
    return true;
}

static bool add_initiator(const struct order *order)
{
    static const char *const transports[] = {
        [DRIVE_FCP] = "fcp", [DRIVE_ISCSI] = "iscsi", [DRIVE_SAS] = "sas"};
    const char *name = order->word[0], *host = strcmp(order->word[1], "-") == 0 ? NULL : order->word[1];
    for (enum drive_transport transport = DRIVE_FCP; transport <= DRIVE_SAS; transport++) {
        if (!transports[transport] || strcmp(transports[transport], order->word[2]) != 0)
            continue;
        const struct initiator *initiator =
            world_add_initiator(order->san->world, name, host, transport, (unsigned)order->number[3]);
        fputs("export PORT_", order->out);
        for (; *name; name++)
            fputc(toupper((unsigned char)*name), order->out);
        fprintf(order->out, "=%s\n", initiator->port);
        return true;
    }
    return refuse(order, "no such transport", order->word[2]);
}

static bool add_path(const struct order *order)
{
    const char *variable = order->word[0];
    if (order->number[4] != 1 && order->number[4] != 2)
        return refuse(order, "no such target port", order->word[4]);
    const struct world_path *path = world_add_path(order->san->world, order->initiator, order->unit[2]->drive,
                                                   (unsigned)order->number[3], (uint16_t)order->number[4]);
    fprintf(order->out, "export %s=%s %s_%s=%s ADDRESS_%s=%s\n", variable, path->sg,
            drive_kind(path->drive) == DRIVE_TAPE ? "NST" : "NODE", variable, path->node, variable,
            path->address);
    return true;
}

static bool reach(const struct order *order)
{
    struct world *world = order->san->world;
    const struct world_path *path = world_add_path(world, order->initiator, order->unit[2]->drive, 0, 1);
    order->san->manager_of[path - world->paths] = order->unit[0];
    drive_attach(order->unit[0]->drive, path->drive, path->nexus);
    return true;
}

static bool renew(const struct order *order)
{
    struct san *san = order->san;
    for (struct unit *unit = san->units; unit < san->units + san->unit_count; unit++) {
        struct drive *old = unit->drive;
        unit->drive = drive_new(drive_profile(old), unit->serial, drive_state(old).loaded);
        world_replace_drive(san->world, old, unit->drive);
        drive_free(old);
    }
    for (size_t i = 0; i < san->world->path_count; i++)
        if (san->manager_of[i])
            drive_attach(san->manager_of[i]->drive, san->world->paths[i].drive, san->world->paths[i].nexus);
    world_clear_locks(san->world);
    return true;
}

static bool set_profile(const struct order *order)
{
    struct unit *unit = order->unit[0];
    const struct world *world = order->san->world;
    if (!drive_set_profile(unit->drive, order->word[1]))
        return refuse(order, "no such profile", order->word[1]);
    for (size_t i = 0; i < world->path_count; i++)
        if (world->paths[i].drive == unit->drive)
            world_rescan(world, &world->paths[i]);
    return true;
}

static bool plant_flaw(const struct order *order)
{
    return drive_plant_flaw(order->unit[0]->drive, order->word[1]) ||
           refuse(order, "no such flaw", order->word[1]);
}

static bool swap(const struct order *order)
{
    struct world_path *first = order->path[0], *second = order->path[1];
    const struct world_path was = *first;
    if (first->initiator != second->initiator)
        return refuse(order, "this is another initiator's path", second->sg);
    first->drive = second->drive;
    first->nexus = second->nexus;
    second->drive = was.drive;
    second->nexus = was.nexus;
    return true;
}

static bool persist_error(const struct order *order)
{
    const bool as_deferred = strcmp(order->word[1], "deferred") == 0;
    if (!as_deferred && strcmp(order->word[1], "current") != 0)
        return refuse(order, "no such form", order->word[1]);
    drive_persist_error(order->unit[0]->drive, as_deferred);
    return true;
}

static bool resume_st(const struct order *order)
{
    struct san *san = order->san;
    san->stalls_st = false;
    if (san->stalled)
        san_take_call(san, san->stalled);
    san->stalled = NULL;
    return true;
}

static bool print_state(const struct order *order)
{
    const struct drive_state state = drive_state(order->unit[0]->drive);
    drive_print_state(order->unit[0]->drive, &state, order->out);
    fputc('\n', order->out);
    return true;
}

static bool print_history(const struct order *order)
{
    size_t count;
    const struct drive_record *records = drive_history(order->unit[0]->drive, &count);
    for (size_t i = 0; i < count; i++)
        drive_print_record(order->unit[0]->drive, &records[i], order->out);
    return true;
}

/* A command that is one call, and cannot fail. */
#define ONE_CALL(name, call)                    \
    static bool name(const struct order *order) \
    {                                           \
        call;                                   \
        return true;                            \
    }
#define DRIVE order->unit[0]->drive
#define NEXUS order->path[0]->drive, order->path[0]->nexus

ONE_CALL(rescan, world_rescan(order->san->world, order->path[0]))
ONE_CALL(add_modes, world_add_st_modes(order->san->world, order->path[0]))
ONE_CALL(stall_st, order->san->stalls_st = true)
ONE_CALL(log_out, world_log_out(order->san->world, order->initiator))
ONE_CALL(load, drive_change_cartridge(DRIVE, order->word[1]))
ONE_CALL(unload, drive_change_cartridge(DRIVE, NULL))
ONE_CALL(set_motion, drive_set_motion(DRIVE, (uint8_t)order->number[1], order->number[2]))
ONE_CALL(set_traffic, drive_set_traffic(DRIVE, order->number[1]))
ONE_CALL(pass_time, drive_pass_time(DRIVE, order->number[1]))
ONE_CALL(set_clock, drive_set_clock(DRIVE, order->number[1]))
ONE_CALL(power_cycle, drive_power_cycle(DRIVE))
ONE_CALL(lose_information, drive_lose_reservation_information(DRIVE))
ONE_CALL(forget_history, drive_forget_history(DRIVE))
ONE_CALL(lose_nexus, drive_lose_nexus(NEXUS))
ONE_CALL(defer_error, drive_defer_error(NEXUS))
ONE_CALL(give_attention, drive_raise_attention(NEXUS, (uint8_t)order->number[1], (uint8_t)order->number[2]))

static const struct command {
    const char *name, *operands[SAN_MAX_WORDS - 1];
    bool (*run)(const struct order *);
    const char *purpose;
} commands[] = {
    {"unit", {"SERIAL", "PROFILE"}, add_unit, "adds a drive, changer, disk or copy manager"},
    {"initiator", {"NAME", "HOST|-", "fcp|iscsi|sas", "#NUMBER"}, add_initiator, "prints its port"},
    {"path", {"VARIABLE", "INITIATOR", "UNIT", "#LUN", "#TARGET-PORT"}, add_path, "prints its nodes"},
    {"reach", {"UNIT", "INITIATOR", "UNIT"}, reach, "gives a copy manager a path to the second unit"},
    {"logout", {"INITIATOR"}, log_out, "its nodes go, and what it holds stays"},
    {"profile", {"UNIT", "PROFILE"}, set_profile, "the unit keeps its state, and the hosts rescan"},
    {"flaw", {"UNIT", "FLAW"}, plant_flaw, "one of those in drive/flaws.c, until `renew`"},
    {"swap", {"PATH", "PATH"}, swap, "exchanges the units behind them, with no rescan"},
    {"rescan", {"PATH"}, rescan, "renews its INQUIRY data in sysfs"},
    {"st-modes", {"PATH"}, add_modes, "adds the nodes of st's modes l, m and a, which are not defined"},
    {"stall-st", {NULL}, stall_st, "st's next command gets no answer"},
    {"resume-st", {NULL}, resume_st, "now it does"},
    {"renew", {NULL}, renew, "units become as new but for profile and cartridge; locks and the syslog go"},
    {"load", {"UNIT", "LABEL"}, load, "puts a blank cartridge in"},
    {"unload", {"UNIT"}, unload, "takes it out"},
    {"motion", {"UNIT", "#ACTIVITY", "#IN-TRANSITION"}, set_motion, "for log page 11h"},
    {"traffic", {"UNIT", "#BYTES"}, set_traffic, "the counters grow by so much at each reading"},
    {"pass-time", {"UNIT", "#MILLISECONDS"}, pass_time, "its clock moves in no other way"},
    {"set-clock", {"UNIT", "#MILLISECONDS"}, set_clock, "as SET TIMESTAMP does"},
    {"power-cycle", {"UNIT"}, power_cycle, "only what persists is kept"},
    {"lose-information", {"UNIT"}, lose_information, "until REPLACE LOST RESERVATION"},
    {"lose-nexus", {"PATH"}, lose_nexus, "logged out until its next command; the nodes stay"},
    {"defer-error", {"PATH"}, defer_error, "a write error for its next command that can report one"},
    {"persist-error", {"UNIT", "current|deferred"}, persist_error, "a write error until the unloading"},
    {"attention", {"PATH", "#ASC", "#ASCQ"}, give_attention, "a unit attention for its next command"},
    {"state", {"UNIT"}, print_state, "prints who has what"},
    {"history", {"UNIT"}, print_history, "prints its commands and events"},
    {"forget-history", {"UNIT"}, forget_history, "up to now"},
};
static const struct command *const commands_end = commands + sizeof commands / sizeof commands[0];

static void print_usage(const struct command *command, FILE *out)
{
    fprintf(out, "  %s", command->name);
    for (const char *const *operand = command->operands; *operand; operand++)
        fprintf(out, " %s", *operand + (**operand == '#'));
    fprintf(out, ": %s\n", command->purpose);
}

void san_print_commands(FILE *out)
{
    fputs("A PATH is an sg node. A UNIT is a serial number, or a PATH to it. Numbers are written as in C.\n",
          out);
    for (const struct command *command = commands; command < commands_end; command++)
        print_usage(command, out);
}

static struct world_path *find_path(struct world *world, const char *sg)
{
    for (size_t i = 0; i < world->path_count; i++)
        if (strcmp(world->paths[i].sg, sg) == 0)
            return &world->paths[i];
    return NULL;
}

static struct unit *find_unit(struct san *san, const char *name)
{
    for (size_t i = 0; i < san->unit_count; i++)
        if (strcmp(san->units[i].serial, name) == 0)
            return &san->units[i];
    const struct world_path *path = find_path(san->world, name);
    return path ? unit_of(san, path->drive) : NULL;
}

/* The latest of that name, since a new login is a new initiator. */
static const struct initiator *find_initiator(const struct world *world, const char *name)
{
    for (size_t i = world->initiator_count; i-- > 0;)
        if (strcmp(world->initiators[i].name, name) == 0)
            return &world->initiators[i];
    return NULL;
}

static bool look_up(struct order *order, size_t place, const char *operand)
{
    const char *word = order->word[place];
    if (strcmp(operand, "UNIT") == 0)
        return (order->unit[place] = find_unit(order->san, word)) != NULL;
    if (strcmp(operand, "PATH") == 0)
        return (order->path[place] = find_path(order->san->world, word)) != NULL;
    if (strcmp(operand, "INITIATOR") == 0)
        return (order->initiator = find_initiator(order->san->world, word)) != NULL;
    if (operand[0] != '#')
        return true;
    char *end;
    errno = 0;
    order->number[place] = strtoull(word, &end, 0);
    return isdigit((unsigned char)word[0]) && !*end && !errno;
}

static bool misused(const struct command *command, FILE *out)
{
    fputs("usage:", out);
    print_usage(command, out);
    return false;
}

bool san_control(struct san *san, char *line, FILE *out)
{
    static const char blanks[] = " \n";
    struct order order = {.san = san, .out = out};
    char *rest;
    const char *name = strtok_r(line, blanks, &rest);
    if (!name)
        return true;
    const struct command *command = commands;
    while (command < commands_end && strcmp(command->name, name) != 0)
        command++;
    if (command == commands_end)
        return refuse(&order, "no such command", name);
    for (size_t i = 0; command->operands[i]; i++) {
        order.word[i] = strtok_r(NULL, blanks, &rest);
        if (!order.word[i])
            return misused(command, out);
        if (!look_up(&order, i, command->operands[i]))
            return refuse(&order, command->operands[i][0] == '#' ? "not a number" : "not found",
                          order.word[i]);
    }
    return strtok_r(NULL, blanks, &rest) ? misused(command, out) : command->run(&order);
}
