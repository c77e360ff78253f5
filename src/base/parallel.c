#include "base/parallel.h"

#include <pthread.h>
#include <stdatomic.h>

enum { STACK_SIZE = 512 << 10 };

struct pool {
    char *items;
    size_t count, size;
    void (*task)(void *item, const void *context);
    const void *context;
    atomic_size_t next;
};

static void *work(void *argument)
{
    struct pool *pool = argument;
    for (size_t index; (index = pool->next++) < pool->count;)
        pool->task(pool->items + index * pool->size, pool->context);
    return NULL;
}

void parallel_each(void *items, size_t count, size_t size, size_t at_once,
                   void (*task)(void *item, const void *context), const void *context)
{
    struct pool pool = {items, count, size, task, context, 0};
    pthread_t threads[PARALLEL_MOST];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    size_t started = 0;
    while (started < PARALLEL_MOST && started + 1 < at_once && started + 1 < count && pool.next < count &&
           pthread_create(&threads[started], &attributes, work, &pool) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    work(&pool);
    while (started > 0)
        pthread_join(threads[--started], NULL);
}
