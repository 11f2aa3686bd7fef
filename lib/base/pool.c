#include "base/pool.h"

#include <pthread.h>
#include <stdlib.h>

struct slot {
    void *job;
    bool done;
};

struct shared_loop {
    loop_body *body;
    void *context;
    int turns, started, ended;
};

struct pool {
    struct parallel_for parallel;
    struct pool_settings settings;
    pthread_t *threads;
    int thread_count, workers_named;

    pthread_mutex_t lock; /* held on entry to work() and all that it calls */
    pthread_cond_t work_arrived, work_done;
    struct slot *slots; /* a ring; the four counters only rise */
    int64_t submitted, started, retired, collected;
    bool retiring, closing;
    void *urgent; /* until a worker takes it */
    bool urgent_done;
    struct shared_loop loop;
};

static struct slot *slot_of(const struct pool *pool, int64_t number)
{
    return &pool->slots[number % pool->settings.depth];
}

static void run_unlocked(struct pool *pool, void *job, int worker)
{
    pthread_mutex_unlock(&pool->lock);
    pool->settings.work(pool->settings.context, job, worker);
    pthread_mutex_lock(&pool->lock);
}

static bool run_urgent(struct pool *pool, int worker)
{
    void *job = pool->urgent;

    if (!job)
        return false;
    pool->urgent = NULL;
    run_unlocked(pool, job, worker);
    pool->urgent_done = true;
    pthread_cond_signal(&pool->work_done);
    return true;
}

static bool run_loop_turn(struct pool *pool, int worker)
{
    struct shared_loop loop = pool->loop;

    if (loop.started == loop.turns)
        return false;
    pool->loop.started++;
    pthread_mutex_unlock(&pool->lock);
    loop.body(loop.context, loop.started, worker);
    pthread_mutex_lock(&pool->lock);
    if (++pool->loop.ended == loop.turns)
        pthread_cond_signal(&pool->work_done);
    return true;
}

static bool can_retire(const struct pool *pool)
{
    return !pool->retiring && pool->retired < pool->started && slot_of(pool, pool->retired)->done;
}

static bool retire_oldest(struct pool *pool)
{
    if (!can_retire(pool))
        return false;
    if (pool->settings.retire) {
        void *job = slot_of(pool, pool->retired)->job;
        pool->retiring = true;
        pthread_mutex_unlock(&pool->lock);
        pool->settings.retire(pool->settings.context, job);
        pthread_mutex_lock(&pool->lock);
        pool->retiring = false;
    }
    pool->retired++;
    pthread_cond_signal(&pool->work_done);
    return true;
}

static bool run_next(struct pool *pool, int worker)
{
    if (pool->started == pool->submitted)
        return false;
    struct slot *slot = slot_of(pool, pool->started++);
    run_unlocked(pool, slot->job, worker);
    slot->done = true;
    return true;
}

/* Does one thing, by priority; false if there is nothing to do. */
static bool work(struct pool *pool, int worker)
{
    return run_urgent(pool, worker) || run_loop_turn(pool, worker) || retire_oldest(pool) ||
           run_next(pool, worker);
}

static void owner_work_or_wait(struct pool *pool)
{
    if (pool->settings.owner_only_waits || !work(pool, 0))
        pthread_cond_wait(&pool->work_done, &pool->lock);
    else if (can_retire(pool)) /* the owner may not be back for it soon */
        pthread_cond_signal(&pool->work_arrived);
}

static void *worker_main(void *argument)
{
    struct pool *pool = argument;

    pthread_mutex_lock(&pool->lock);
    int worker = ++pool->workers_named;
    while (!pool->closing)
        if (!work(pool, worker))
            pthread_cond_wait(&pool->work_arrived, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* ---- Public ---- */

struct pool *pool_open_with(const struct pool_settings *settings)
{
    struct pool *pool = NEW(struct pool, 1);

    pool->settings = *settings;
    pool->slots = NEW(struct slot, settings->depth);
    pool->threads = NEW(pthread_t, settings->threads);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_arrived, NULL);
    pthread_cond_init(&pool->work_done, NULL);
    /* Where the system grants fewer threads, the owner does more of the work. */
    while (pool->thread_count < settings->threads - 1 &&
           pthread_create(&pool->threads[pool->thread_count], NULL, worker_main, pool) == 0)
        pool->thread_count++;
    pool->settings.owner_only_waits &= pool->thread_count > 0;
    return pool;
}

int pool_worker_threads(const struct pool *pool)
{
    return pool->thread_count;
}

void pool_submit(struct pool *pool, void *job)
{
    pthread_mutex_lock(&pool->lock);
    *slot_of(pool, pool->submitted++) = (struct slot){.job = job};
    pthread_cond_signal(&pool->work_arrived);
    pthread_mutex_unlock(&pool->lock);
}

int64_t pool_wait(struct pool *pool, int pending)
{
    pthread_mutex_lock(&pool->lock);
    while (pool->submitted - pool->retired > pending)
        owner_work_or_wait(pool);
    int64_t retired = pool->retired;
    pthread_mutex_unlock(&pool->lock);
    return retired;
}

int pool_pending(const struct pool *pool)
{
    return (int)(pool->submitted - pool->collected);
}

void *pool_collect(struct pool *pool)
{
    if (!pool_pending(pool))
        return NULL;
    pool_wait(pool, pool_pending(pool) - 1);
    return slot_of(pool, pool->collected++)->job;
}

void pool_submit_urgent(struct pool *pool, void *job)
{
    pthread_mutex_lock(&pool->lock);
    pool->urgent = job;
    pool->urgent_done = false;
    pthread_cond_signal(&pool->work_arrived);
    pthread_mutex_unlock(&pool->lock);
}

void pool_wait_urgent(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (!pool->urgent_done)
        owner_work_or_wait(pool);
    pthread_mutex_unlock(&pool->lock);
}

bool pool_run_urgent(struct pool *pool, int worker)
{
    pthread_mutex_lock(&pool->lock);
    bool ran = run_urgent(pool, worker);
    pthread_mutex_unlock(&pool->lock);
    return ran;
}

static void share_loop(struct parallel_for *parallel, int turns, loop_body *body, void *context)
{
    struct pool *pool = (struct pool *)parallel;

    pthread_mutex_lock(&pool->lock);
    pool->loop = (struct shared_loop){body, context, turns, 0, 0};
    pthread_cond_broadcast(&pool->work_arrived);
    while (pool->loop.ended < turns)
        owner_work_or_wait(pool);
    pthread_mutex_unlock(&pool->lock);
}

struct parallel_for *pool_parallel_for(struct pool *pool)
{
    pool->parallel = (struct parallel_for){pool->thread_count + 1, share_loop};
    return pool->thread_count && !pool->settings.owner_only_waits ? &pool->parallel : NULL;
}

void pool_close(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_arrived);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->work_arrived);
    pthread_cond_destroy(&pool->work_done);
    pthread_mutex_destroy(&pool->lock);
    free(pool->threads);
    free(pool->slots);
    free(pool);
}
