#include "base/parallel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { STACK_SIZE = 512 << 10 };

struct pool {
    char *items;
    size_t count, size, at_once;
    void (*task)(void *item, const void *context);
    const void *context;
    atomic_size_t next, threads;
};

static void *work(void *argument);

static bool start_thread(struct pool *pool, pthread_t *thread)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    const bool is_started = pthread_create(thread, &attributes, work, pool) == 0;
    pthread_attr_destroy(&attributes);
    return is_started;
}

/*
 * Each thread starts one more before it sets to work, if an item is left for that. So tasks that wait for a
 * device soon have a thread each, while quick ones are all done before many threads have been made.
 */
static void *work(void *argument)
{
    struct pool *pool = argument;
    size_t index = pool->next++;
    pthread_t helper;
    const bool has_helper =
        index + 1 < pool->count && ++pool->threads < pool->at_once && start_thread(pool, &helper);
    for (; index < pool->count; index = pool->next++)
        pool->task(pool->items + index * pool->size, pool->context);
    if (has_helper)
        pthread_join(helper, NULL);
    return NULL;
}

void parallel_each(void *items, size_t count, size_t size, size_t at_once,
                   void (*task)(void *item, const void *context), const void *context)
{
    work(&(struct pool){items, count, size, at_once, task, context, 0, 0});
}
