/*
 * The thread pool. Jobs start in the order of their submission, so one may wait for an earlier one,
 * and they retire in that order, so output never depends on the number of threads. One thread, the
 * owner, submits; while it waits it runs jobs too, as worker 0.
 */
#pragma once

#include "base/parallel_for.h"

struct pool;

/* `worker` is below the number of threads, and no two running jobs share it. */
typedef void pool_work(void *context, void *job, int worker);

struct pool_settings {
    int threads;           /* the owner included */
    bool owner_only_waits; /* it runs no jobs, unless the system grants no other thread */
    int depth;             /* the most jobs that are pending */
    pool_work *work;
    void (*retire)(void *context, void *job); /* optional; on any thread, one call at a time */
    void *context;
};

struct pool *pool_open_with(const struct pool_settings *settings);

static inline struct pool *pool_open(int threads, int depth, pool_work *work, void *context)
{
    return pool_open_with(&(struct pool_settings){threads, false, depth, work, NULL, context});
}

/* Those that were started, besides the owner. */
int pool_worker_threads(const struct pool *pool);

void pool_submit(struct pool *pool, void *job);

/* Waits until at most `pending` jobs are not yet retired, and returns how many have retired. */
int64_t pool_wait(struct pool *pool, int pending);

/* Jobs that are submitted and not yet collected. */
int pool_pending(const struct pool *pool);

/* Waits for the oldest of those and returns it, or NULL if there is none. */
void *pool_collect(struct pool *pool);

/* One job at a time may go before all that wait. It does not retire. */
void pool_submit_urgent(struct pool *pool, void *job);
void pool_wait_urgent(struct pool *pool);

/* Lets a worker run that job in the middle of its own. False if none is waiting. */
bool pool_run_urgent(struct pool *pool, int worker);

/* For the owner's own loops, which go before waiting jobs. NULL where it would run them alone. */
struct parallel_for *pool_parallel_for(struct pool *pool);

/* Waits for the jobs that have started, and abandons the others. */
void pool_close(struct pool *pool);
