#include "observe/inventory.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "host/discover.h"
#include "host/identity.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/* A path that does not answer stays nameless, and fails again, in the open, if it is wanted. */
static void identify_aside(void *item, const void *context)
{
    struct path *path = item;
    const struct inventory *inventory = context;
    if (path->identified || !path->sg[0] || (!inventory->probe && usage_find(inventory->usage, path, NULL)))
        return;
    struct policy policy = {.timeout =
                                inventory->policy->timeout ? inventory->policy->timeout : SHORT_TIMEOUT,
                            .verbose = inventory->policy->verbose};
    struct journal journal = {0};
    struct device device;
    journal_set_subject(&journal, path->sg);
    if (device_open(&device, path->sg, OPEN_SHARED, &policy, &journal, &journal.failure) &&
        discover_confirm(path, device.fd))
        path->identified = identity_ask(&device, &path->identity, &journal.failure);
    device_close(&device);
    lines_free(&journal.notices);
}

static bool all_identified(const struct paths *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        if (!paths->list[i].identified)
            return false;
    return true;
}

/* New identities change the order, and others may still be walking the first list, so this is a copy. */
static struct paths identified_copy(const struct inventory *inventory, const struct paths *found)
{
    struct paths copy = {calloc(found->count, sizeof *copy.list), found->count};
    if (!copy.list)
        return *found;
    memcpy(copy.list, found->list, copy.count * sizeof *copy.list);
    parallel_each(copy.list, copy.count, sizeof *copy.list, PARALLEL_MOST, identify_aside, inventory);
    paths_sort(&copy);
    return copy;
}

const struct paths *inventory_paths(struct inventory *inventory, bool everything, bool identify)
{
    struct listing *found = &inventory->listings[everything][false];
    struct listing *identified = &inventory->listings[everything][true];
    pthread_mutex_lock(&mutex);
    if (!found->made) {
        discover_all(everything, &found->paths, &inventory->journal->failure);
        paths_sort(&found->paths);
        found->made = true;
    }
    if (identify && !identified->made) {
        identified->paths =
            all_identified(&found->paths) ? found->paths : identified_copy(inventory, &found->paths);
        identified->made = true;
    }
    const struct paths *paths = identified->made ? &identified->paths : &found->paths;
    pthread_mutex_unlock(&mutex);
    return paths;
}

static const struct path *find_address(const struct paths *paths, const char *address)
{
    for (size_t i = 0; i < paths->count; i++)
        if (strcmp(paths->list[i].address, address) == 0)
            return &paths->list[i];
    return NULL;
}

/*
 * A list that has `path`, as sysfs knows it, and all that are alike; or NULL where that takes the whole list.
 */
static const struct paths *short_list(struct inventory *inventory, const struct path *path, bool everything)
{
    struct listing *listing = &inventory->first_unit;
    pthread_mutex_lock(&mutex);
    if (!listing->made && !inventory->listings[everything][false].made && path->identity.serial[0]) {
        discover_serial(path->identity.serial, everything, &listing->paths, &inventory->journal->failure);
        paths_sort(&listing->paths);
        listing->made = true;
    }
    const struct path *listed = find_address(&listing->paths, path->address);
    pthread_mutex_unlock(&mutex);
    return listed && path_compare_units(listed, path) == 0 ? &listing->paths : NULL;
}

struct paths inventory_unit(struct inventory *inventory, const struct path *path)
{
    const bool everything = !path_is_tape_or_changer(path);
    const struct paths *all = short_list(inventory, path, everything);
    if (!all)
        all = inventory_paths(inventory, everything, false);
    const struct path *listed = find_address(all, path->address);

    /* Where sysfs has no identity for this path, it has none for the unit's other paths either. */
    if (listed && !listed->identified && path->identified) {
        all = inventory_paths(inventory, everything, true);
        listed = find_address(all, path->address);
    }
    if (listed && path_compare_units(listed, path) == 0)
        return paths_of_unit(all, (size_t)(listed - all->list));
    for (size_t i = 0; i < all->count; i++)
        if (!all->list[i].has_twin && path_compare_units(&all->list[i], path) == 0)
            return paths_of_unit(all, i);
    return (struct paths){0};
}

void inventory_free(struct inventory *inventory)
{
    for (size_t everything = 0; everything < COUNT_OF(inventory->listings); everything++) {
        const struct listing *listings = inventory->listings[everything];
        if (listings[true].paths.list != listings[false].paths.list)
            free(listings[true].paths.list);
        free(listings[false].paths.list);
    }
    free(inventory->first_unit.paths.list);
    inventory->first_unit = (struct listing){0};
    memset(inventory->listings, 0, sizeof inventory->listings);
}
