#include "rules/lists.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct kept {
    struct kept *next;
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

struct pr_registrations lists_keep(struct pr_registrations registrations)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static struct kept *first;
    pthread_mutex_lock(&mutex);
    struct kept *kept = first;
    while (kept && !are_equal(&kept->registrations, &registrations))
        kept = kept->next;
    if (kept) {
        free(registrations.list);
        registrations = kept->registrations;
    } else if ((kept = malloc(sizeof *kept))) {
        *kept = (struct kept){first, registrations};
        first = kept;
    }
    pthread_mutex_unlock(&mutex);
    return registrations;
}
