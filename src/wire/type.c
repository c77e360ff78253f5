#include "wire/type.h"

#include <string.h>
#include <strings.h>

static const char *const names[PR_TYPE_LIMIT] = {
    [PR_WRITE_EXCLUSIVE] = "write-exclusive",
    [PR_EXCLUSIVE_ACCESS] = "exclusive-access",
    [PR_WRITE_EXCLUSIVE_REGISTRANTS] = "write-exclusive-registrants-only",
    [PR_EXCLUSIVE_ACCESS_REGISTRANTS] = "exclusive-access-registrants-only",
    [PR_WRITE_EXCLUSIVE_ALL] = "write-exclusive-all-registrants",
    [PR_EXCLUSIVE_ACCESS_ALL] = "exclusive-access-all-registrants",
};

const char *type_name(enum pr_type type)
{
    return type < PR_TYPE_LIMIT ? names[type] : NULL;
}

struct text type_text(enum pr_type type)
{
    return type_name(type) ? text_format("%s", type_name(type)) : text_format("type %u", type);
}

enum pr_type type_parse(const char *string)
{
    const struct text word = text_trim(string);
    for (enum pr_type type = PR_NO_TYPE; type < PR_TYPE_LIMIT; type++)
        if (names[type] &&
            (strcasecmp(word.s, names[type]) == 0 || strcmp(word.s, text_format("%u", type).s) == 0))
            return type;
    return PR_NO_TYPE;
}

bool type_admits_registrants(enum pr_type type)
{
    return type >= PR_WRITE_EXCLUSIVE_REGISTRANTS && type <= PR_EXCLUSIVE_ACCESS_ALL;
}

bool type_is_all_registrants(enum pr_type type)
{
    return type == PR_WRITE_EXCLUSIVE_ALL || type == PR_EXCLUSIVE_ACCESS_ALL;
}
