#include "host/path.h"

#include <scsi/sg_lib.h>
#include <stdlib.h>
#include <string.h>

bool path_is_tape_or_changer(const struct path *path)
{
    return path->identity.type == DEVICE_TAPE || path->identity.type == DEVICE_CHANGER;
}

struct text path_kind(const struct path *path)
{
    char name[64];
    if (path_is_tape_or_changer(path))
        return text_format("%s", path->identity.type == DEVICE_TAPE ? "tape drive" : "changer");
    if (path->identity.type == DEVICE_DISK)
        return text_format("disk");
    return text_format("%s device", sg_get_pdt_str((int)path->identity.type, sizeof name, name));
}

struct text path_wwn(const struct path *path)
{
    enum { HEADER = 4, BINARY = 1, EUI64 = 2, NAA = 3 };
    const uint8_t *designator = path->identity.designator;
    const size_t length = path->identity.designator_length;
    const unsigned code_set = designator[0] & 0x0fU, type = designator[1] & 0x0fU;
    if (length <= HEADER || code_set != BINARY || (type != NAA && type != EUI64))
        return (struct text){""};
    return text_format("%s.%s", type == NAA ? "naa" : "eui",
                       text_hex(designator + HEADER, length - HEADER, "").s);
}

const char *path_name(const struct path *path)
{
    return path->sg[0] ? path->sg : path->address;
}

static bool is_nameless(const struct path *path)
{
    return !path->identity.serial[0] && !path->identity.designator_length;
}

int path_compare_units(const struct path *a, const struct path *b)
{
    const struct identity *x = &a->identity, *y = &b->identity;
    int order = (int)x->type - (int)y->type;
    order = order ? order : strverscmp(x->serial, y->serial);
    order = order ? order : memcmp(x->designator, y->designator, sizeof x->designator);
    order = order ? order : strcmp(x->product, y->product);
    return order || !is_nameless(a) ? order : strverscmp(a->address, b->address);
}

bool path_same_unit(const struct path *a, const struct path *b)
{
    const char *lun = strrchr(a->address, ':');
    const bool same_target = lun && strncmp(a->address, b->address, (size_t)(lun - a->address) + 1) == 0;
    return same_target ? strcmp(a->address, b->address) == 0 : path_compare_units(a, b) == 0;
}

static int compare_with_twins(const struct path *a, const struct path *b)
{
    const int order = path_compare_units(a, b);
    return order || !a->has_twin ? order : strverscmp(strrchr(a->address, ':'), strrchr(b->address, ':'));
}

static int compare(const void *a, const void *b)
{
    const struct path *x = a, *y = b;
    int order = compare_with_twins(x, y);
    order = order ? order : (int)y->online - (int)x->online;
    order = order ? order : (int)x->identity.target_port - (int)y->identity.target_port;
    order = order ? order : memcmp(x->port.id, y->port.id, sizeof x->port.id);
    return order ? order : strverscmp(x->address, y->address);
}

struct paths paths_of_unit(const struct paths *paths, size_t index)
{
    size_t first = index, end = index + 1;
    while (first > 0 && compare_with_twins(&paths->list[first - 1], &paths->list[index]) == 0)
        first--;
    while (end < paths->count && compare_with_twins(&paths->list[end], &paths->list[index]) == 0)
        end++;
    return (struct paths){paths->list + first, end - first};
}

static bool has_twins(const struct paths *alike)
{
    for (size_t i = 0; i < alike->count; i++)
        for (size_t j = 0; j < i; j++)
            if (!path_same_unit(&alike->list[i], &alike->list[j]))
                return true;
    return false;
}

void paths_sort(struct paths *paths)
{
    if (paths->count > 1)
        qsort(paths->list, paths->count, sizeof *paths->list, compare);
    for (size_t at = 0; at < paths->count;) {
        const struct paths alike = paths_of_unit(paths, at);
        at += alike.count;
        if (!has_twins(&alike))
            continue;
        for (size_t i = 0; i < alike.count; i++)
            alike.list[i].has_twin = true;
        qsort(alike.list, alike.count, sizeof *alike.list, compare);
    }
}

static uint64_t fnv1a(uint64_t hash, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3;
    return hash;
}

uint64_t path_unit_hash(const struct path *path)
{
    const struct identity *identity = &path->identity;
    const char *name = is_nameless(path) ? path->address : identity->serial;
    uint64_t hash = fnv1a(0xcbf29ce484222325, &(uint8_t){(uint8_t)identity->type}, 1);
    hash = fnv1a(hash, name, strlen(name) + 1);
    return fnv1a(hash, identity->designator, identity->designator_length);
}
