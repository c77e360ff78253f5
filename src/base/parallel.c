#include "base/parallel.h"

#include <pthread.h>
#include <stdatomic.h>

/* Each thread has two descriptors open at a time, which keeps far below the usual limit of 1024. */
enum { MAX_THREADS = 128, STACK_SIZE = 512 << 10 };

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

void parallel_each(void *items, size_t count, size_t size, void (*task)(void *item, const void *context),
                   const void *context)
{
    struct pool pool = {items, count, size, task, context, 0};
    pthread_t threads[MAX_THREADS];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    size_t started = 0;
    while (started < MAX_THREADS && started + 1 < count && pool.next < count &&
           pthread_create(&threads[started], &attributes, work, &pool) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    work(&pool);
    while (started > 0)
        pthread_join(threads[--started], NULL);
}
