/*
 * Jobs that run on several threads and are collected in the order of their submission, so that
 * output never depends on the number of threads. One thread submits and collects; while it waits
 * it runs jobs too, as worker 0. Jobs start in order, so one may wait for an earlier one.
 */
#pragma once

#include "base/util.h"

struct pool;

/* `worker` is below the number of threads, and no two running jobs share it. */
typedef void pool_work(void *context, void *job, int worker);

/* At most `depth` jobs may be submitted and not yet collected. One thread starts none. */
struct pool *pool_open(int threads, int depth, pool_work *work, void *context);
void pool_submit(struct pool *pool, void *job);
int pool_pending(const struct pool *pool);

/* Waits for the oldest pending job and returns it, or NULL if there is none. */
void *pool_collect(struct pool *pool);

/* Waits for the jobs that have started, and abandons the others. */
void pool_close(struct pool *pool);
