#include "base/pool.h"

#include <pthread.h>
#include <stdlib.h>

struct slot {
    void *job;
    bool done;
};

struct pool {
    pool_work *work;
    void *context;
    pthread_t *threads;
    int thread_count, workers_named;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct slot *slots; /* a ring; the three counters only rise */
    uint64_t submitted, started, collected;
    int depth;
    bool closing;
};

/* Runs the next job or, with none, sleeps until something changes. The lock is held. */
static void work_or_wait(struct pool *pool, int worker)
{
    if (pool->started == pool->submitted) {
        pthread_cond_wait(&pool->changed, &pool->lock);
        return;
    }
    struct slot *slot = &pool->slots[pool->started++ % pool->depth];
    pthread_mutex_unlock(&pool->lock);
    pool->work(pool->context, slot->job, worker);
    pthread_mutex_lock(&pool->lock);
    slot->done = true;
    pthread_cond_broadcast(&pool->changed);
}

static void *worker_main(void *argument)
{
    struct pool *pool = argument;

    pthread_mutex_lock(&pool->lock);
    int worker = ++pool->workers_named;
    while (!pool->closing)
        work_or_wait(pool, worker);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

struct pool *pool_open(int threads, int depth, pool_work *work, void *context)
{
    struct pool *pool = NEW(struct pool, 1);

    *pool = (struct pool){.work = work, .context = context, .depth = depth};
    pool->slots = NEW(struct slot, depth);
    pool->threads = NEW(pthread_t, threads);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    /* Where the system grants fewer threads, the collector does more of the work. */
    while (pool->thread_count < threads - 1 &&
           pthread_create(&pool->threads[pool->thread_count], NULL, worker_main, pool) == 0)
        pool->thread_count++;
    return pool;
}

void pool_submit(struct pool *pool, void *job)
{
    pthread_mutex_lock(&pool->lock);
    pool->slots[pool->submitted++ % pool->depth] = (struct slot){.job = job};
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

int pool_pending(const struct pool *pool)
{
    return (int)(pool->submitted - pool->collected);
}

void *pool_collect(struct pool *pool)
{
    if (!pool_pending(pool))
        return NULL;
    struct slot *oldest = &pool->slots[pool->collected++ % pool->depth];
    pthread_mutex_lock(&pool->lock);
    while (!oldest->done)
        work_or_wait(pool, 0);
    pthread_mutex_unlock(&pool->lock);
    return oldest->job;
}

void pool_close(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool->threads);
    free(pool->slots);
    free(pool);
}
