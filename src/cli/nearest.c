#include "cli/nearest.h"

#include <string.h>

enum { LONGEST_WORD = 31, FAR = LONGEST_WORD + 1 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* How many letters must be added, dropped, changed or swapped with a neighbour to make one of the other. */
static size_t count_slips(const char *typed, const char *name)
{
    const size_t rows = strlen(typed);
    const size_t columns = strlen(name);
    if (rows > LONGEST_WORD || columns > LONGEST_WORD)
        return FAR;

    /* slips[i][j] is the answer for the first i letters of `typed` and the first j of `name`. */
    size_t slips[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++)
        slips[i][0] = i;
    for (size_t j = 0; j <= columns; j++)
        slips[0][j] = j;
    for (size_t i = 1; i <= rows; i++) {
        for (size_t j = 1; j <= columns; j++) {
            const size_t changed = slips[i - 1][j - 1] + (typed[i - 1] == name[j - 1] ? 0 : 1);
            const size_t added_or_dropped = smaller(slips[i - 1][j], slips[i][j - 1]) + 1;
            slips[i][j] = smaller(changed, added_or_dropped);
            if (i > 1 && j > 1 && typed[i - 1] == name[j - 2] && typed[i - 2] == name[j - 1])
                slips[i][j] = smaller(slips[i][j], slips[i - 2][j - 2] + 1);
        }
    }
    return slips[rows][columns];
}

/* A short word is a slip or two away from many others that have nothing to do with it. */
static size_t slips_allowed(const char *typed)
{
    return smaller(strlen(typed) / 3, 2);
}

void nearest_consider(struct nearest *nearest, const char *name)
{
    const struct text typed = text_lower(nearest->typed);
    const bool abbreviates = typed.s[0] && text_after(name, typed.s);
    const size_t distance = abbreviates ? 0 : count_slips(typed.s, name);
    if (distance > slips_allowed(typed.s))
        return;

    if (!nearest->names.s[0] || distance < nearest->distance) {
        nearest->distance = distance;
        nearest->names = text_format("%s%s", nearest->prefix, name);
    } else if (distance == nearest->distance) {
        text_append(&nearest->names, " or %s%s", nearest->prefix, name);
    }
}
