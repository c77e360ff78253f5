#include "rules/lists.h"

#include <stdlib.h>
#include <string.h>

struct kept_list {
    struct kept_list *next;
    struct pr_registrations registrations;
};

static bool is_same(const struct pr_registration *a, const struct pr_registration *b)
{
    return a->key == b->key && a->holder == b->holder && a->target_port == b->target_port &&
           a->all_target_ports == b->all_target_ports && a->port.length == b->port.length &&
           memcmp(a->port.id, b->port.id, a->port.length) == 0;
}

static bool are_equal(const struct pr_registrations *a, const struct pr_registrations *b)
{
    if (a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!is_same(&a->list[i], &b->list[i]))
            return false;
    return true;
}

struct pr_registrations lists_keep(struct lists *lists, struct pr_registrations registrations)
{
    for (const struct kept_list *kept = lists->first; kept; kept = kept->next) {
        if (are_equal(&kept->registrations, &registrations)) {
            free(registrations.list);
            return kept->registrations;
        }
    }
    /* Without the memory to note it, the list is still good. It is only never freed. */
    struct kept_list *kept = malloc(sizeof *kept);
    if (kept) {
        *kept = (struct kept_list){lists->first, registrations};
        lists->first = kept;
    }
    return registrations;
}

void lists_free(struct lists *lists)
{
    while (lists->first) {
        struct kept_list *next = lists->first->next;
        free(lists->first->registrations.list);
        free(lists->first);
        lists->first = next;
    }
}
