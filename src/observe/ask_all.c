#include "observe/ask_all.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/signals.h"
#include "observe/reading.h"

/* In milliseconds. A healthy path answers in far less than the first. */
enum { BEFORE_NEXT_PATH = 500, SLICE = 20 };

/* This leaves room for the looks within the usual limit of 1024 descriptors. Further paths wait for those. */
enum { MOST_NODES = 640 };

/* Sends the command down the next path that may be asked. A path that fails to open is left to the look. */
static bool ask_next_path(struct observer *observer)
{
    const struct paths paths = observer_paths(observer);
    if (!observer->asked) {
        observer->asked = calloc(paths.count, sizeof *observer->asked);
        if (!observer->asked)
            return false;
        observer->asked_count = paths.count;
    }
    for (size_t i = 0; i < MIN(observer->asked_count, paths.count); i++) {
        const struct path *path = &paths.list[i];
        if (observer->asked[i].is_open || !path->identified || !observer_may_ask(observer, path))
            continue;
        if (!observer_open_node(observer, path, OPEN_SHARED, &observer->asked[i], &(struct failure){0}))
            continue;
        read_list_begin(&observer->asked[i]);
        return true;
    }
    return false;
}

static bool has_answered(const struct device *device)
{
    return device->is_open && !device_is_silent(device);
}

/* The last path that may still answer; NULL if there is none, or if another has answered. */
static struct device *awaited_path(const struct observer *observer)
{
    struct device *awaited = NULL;
    for (size_t i = 0; i < observer->asked_count; i++) {
        struct device *device = &observer->asked[i];
        if (has_answered(device))
            return NULL;
        if (device->is_open && !device_is_overdue(device))
            awaited = device;
    }
    return awaited;
}

void ask_all(struct observer *const observers[], size_t count)
{
    size_t nodes = 0;
    for (size_t i = 0; i < count && nodes < MOST_NODES; i++)
        nodes += ask_next_path(observers[i]);

    uint64_t next_round = clock_now() + BEFORE_NEXT_PATH;
    for (size_t first = 0; first < count;) {
        struct device *awaited = awaited_path(observers[first]);
        if (!awaited) {
            first++;
        } else if (clock_now() >= next_round) {
            for (size_t i = first; i < count && nodes < MOST_NODES; i++)
                nodes += awaited_path(observers[i]) && ask_next_path(observers[i]);
            next_round = clock_now() + BEFORE_NEXT_PATH;
        } else {
            device_await(awaited, SLICE);
        }
    }
}

size_t ask_all_first_to_answer(const struct observer *observer)
{
    bool has_silent_path = false;
    for (size_t i = 0; i < observer->asked_count; i++) {
        if (has_answered(&observer->asked[i]))
            return has_silent_path ? i : 0;
        has_silent_path |= device_is_silent(&observer->asked[i]);
    }
    return 0;
}

void ask_all_end(struct observer *observer)
{
    for (size_t i = 0; i < observer->asked_count; i++) {
        if (device_is_silent(&observer->asked[i]))
            journal_notice(observer->journal, "through %s: no answer so far", observer->asked[i].node);
        device_close(&observer->asked[i]);
    }
    free(observer->asked);
    observer->asked = NULL;
    observer->asked_count = 0;
}
