/* The names of schedules. */
#include "schedule.h"

#include <stdlib.h>
#include <string.h>

bool schedule_copies(const struct schedule *schedule)
{
    return command_has(schedule->command, "MANAGER");
}

void schedule_name(const struct schedule *schedule, char name[SCHEDULE_NAME_SIZE])
{
    const size_t size = SCHEDULE_NAME_SIZE;
    size_t used =
        (size_t)snprintf(name, size, "%s/%s/%s/%s", schedule->profile, schedule->loaded ? "loaded" : "empty",
                         schedule->start->name, schedule->command->name);
    if (schedule->disturbance)
        snprintf(name + used, size - used, "/%u:%s", schedule->step, schedule->disturbance->name);
    if (!schedule->second)
        return;
    used += (size_t)snprintf(name + used, size - used, "%c%s/%u", schedule->same_host ? '=' : '+',
                             schedule->second->name, schedule->leader + 1);
    for (size_t i = 0; i < MAX_SWITCHES && schedule->turns[i]; i++)
        used += (size_t)snprintf(name + used, size - used, "%c%u", i ? ',' : ':', schedule->turns[i]);
}

/* Reads leniently, and then asks whether the result has the name that was given. */
bool schedule_parse(const char *name, struct schedule *schedule)
{
    char copy[SCHEDULE_NAME_SIZE];
    snprintf(copy, sizeof copy, "%s", name);
    char *rest = copy;
    const char *profile = strsep(&rest, "/"), *medium = strsep(&rest, "/"), *start = strsep(&rest, "/");
    char *second = strsep(&rest, "/");
    if (!second)
        return false;
    *schedule = (struct schedule){.loaded = strcmp(medium, "loaded") == 0,
                                  .start = start_find(start),
                                  .same_host = strchr(second, '=') != NULL};
    snprintf(schedule->profile, sizeof schedule->profile, "%s", profile);
    schedule->command = command_find(strsep(&second, "+="));
    schedule->second = second ? command_find(second) : NULL;

    unsigned number = rest ? (unsigned)strtoul(rest, &rest, 10) : 0;
    if (second) {
        schedule->leader = number == 2;
        for (size_t i = 0; i < MAX_SWITCHES && rest && *rest; i++)
            schedule->turns[i] = (unsigned)strtoul(rest + 1, &rest, 10);
    } else if (rest && *rest) {
        schedule->step = number;
        schedule->disturbance = disturbance_find(rest + 1);
    }
    if (!schedule->start || !schedule->command)
        return false;
    schedule_name(schedule, copy);
    return strcmp(copy, name) == 0;
}
