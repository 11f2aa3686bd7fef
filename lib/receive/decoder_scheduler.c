#include "receive/decoder_scheduler.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/pool.h"

enum { NO_DECODER = -1 };

struct decoder_state {
    bool has_block;
    int iterations; /* that the block has begun */
    bool interrupted;
};

struct scheduler {
    struct scheduler_settings settings;
    struct pool *pool;
    uint8_t *jobs; /* a ring of copies */
    int64_t submitted;
    double start_time;

    pthread_mutex_t lock; /* for the trace and what follows */
    struct decoder_state *decoders;
    bool l1_waits;
};

static void trace(const struct scheduler *s, const char *event, const struct decoder_job *job,
                  int decoder)
{
    static const char *const kinds[] = {"l1", "common", "plp"};
    struct json *json = s->settings.trace;

    if (!json || !json->sink)
        return;
    json_begin(json, NULL);
    json_decimal(json, "time", clock_seconds() - s->start_time, 7);
    if (decoder != NO_DECODER)
        json_int(json, "decoder", decoder);
    json_text(json, "event", event);
    json_text(json, "job", kinds[job->kind]);
    json_int(json, "frame", job->frame);
    if (job->kind != JOB_L1) {
        json_int(json, "plp", job->plp);
        json_int(json, "block", job->block);
    }
    if (decoder != NO_DECODER && s->decoders[decoder].has_block)
        json_int(json, "iteration", s->decoders[decoder].iterations);
    json_end(json);
}

/* ---- On the pool's threads, with the lock held ---- */

static void run_unlocked(struct scheduler *s, struct decoder_job *job, int decoder)
{
    pthread_mutex_unlock(&s->lock);
    s->settings.run(s->settings.context, job, decoder);
    pthread_mutex_lock(&s->lock);
}

static void run_l1(struct scheduler *s, struct decoder_job *job, int decoder)
{
    s->l1_waits = false;
    trace(s, "start", job, decoder);
    run_unlocked(s, job, decoder);
    trace(s, "end", job, decoder);
}

/* Runs a waiting L1 job here, unless another decoder has just taken it. */
static void let_l1_pass(struct scheduler *s, int worker)
{
    for (bool ran = true; ran && s->l1_waits;) {
        pthread_mutex_unlock(&s->lock);
        ran = pool_run_urgent(s->pool, worker);
        pthread_mutex_lock(&s->lock);
    }
}

static void run_block(struct scheduler *s, struct decoder_job *job, int decoder, int worker)
{
    struct decoder_state *state = &s->decoders[decoder];

    for (const char *event = "start"; event; event = state->interrupted ? "resume" : NULL) {
        let_l1_pass(s, worker);
        *state = (struct decoder_state){.has_block = true};
        trace(s, event, job, decoder);
        run_unlocked(s, job, decoder);
        trace(s, state->interrupted ? "interrupt" : "end", job, decoder);
        state->has_block = false;
    }
}

static bool has_idle_decoder(const struct scheduler *s)
{
    for (int i = 0; i < pool_worker_threads(s->pool); i++)
        if (!s->decoders[i].has_block || s->decoders[i].interrupted)
            return true;
    return false;
}

/* ---- The pool's calls ---- */

static void run_job(void *context, void *argument, int worker)
{
    struct scheduler *s = context;
    struct decoder_job *job = argument;
    int decoder = worker ? worker - 1 : pool_worker_threads(s->pool); /* the caller is the last */

    pthread_mutex_lock(&s->lock);
    if (job->kind == JOB_L1)
        run_l1(s, job, decoder);
    else if (job->kind != JOB_MARK)
        run_block(s, job, decoder, worker);
    pthread_mutex_unlock(&s->lock);
}

static void retire_job(void *context, void *job)
{
    const struct scheduler *s = context;

    s->settings.retire(s->settings.context, job);
}

/* ---- Public ---- */

struct scheduler *scheduler_open(const struct scheduler_settings *settings)
{
    struct scheduler *s = NEW(struct scheduler, 1);

    s->settings = *settings;
    s->decoders = NEW(struct decoder_state, settings->decoders + 1);
    s->jobs = alloc(SCHEDULER_DEPTH, settings->job_size);
    s->start_time = clock_seconds();
    pthread_mutex_init(&s->lock, NULL);
    s->pool =
        pool_open_with(&(struct pool_settings){settings->decoders + 1, !settings->caller_decodes,
                                               SCHEDULER_DEPTH, run_job, retire_job, s});
    s->settings.caller_decodes |= pool_worker_threads(s->pool) == 0;
    return s;
}

struct parallel_for *scheduler_parallel_for(struct scheduler *s)
{
    return pool_parallel_for(s->pool);
}

int64_t scheduler_submit(struct scheduler *s, const struct decoder_job *job)
{
    void *copy = s->jobs + s->submitted % SCHEDULER_DEPTH * s->settings.job_size;

    pool_wait(s->pool, SCHEDULER_DEPTH - 1);
    memcpy(copy, job, s->settings.job_size);
    pool_submit(s->pool, copy);
    if (pool_worker_threads(s->pool) == 0)
        pool_wait(s->pool, 0);
    return ++s->submitted;
}

void scheduler_run_l1(struct scheduler *s, struct decoder_job *job)
{
    bool here = s->settings.caller_decodes;

    pthread_mutex_lock(&s->lock);
    /* With the iteration that the first decoder has reached, against which the wait can be read. */
    trace(s, "ready", job, here ? NO_DECODER : 0);
    s->l1_waits = true;
    if (here)
        run_l1(s, job, pool_worker_threads(s->pool));
    else
        pool_submit_urgent(s->pool, job);
    pthread_mutex_unlock(&s->lock);
    if (!here)
        pool_wait_urgent(s->pool);
}

bool scheduler_interrupts(struct scheduler *s, int decoder, bool before_iteration)
{
    struct decoder_state *state = &s->decoders[decoder];

    if (s->settings.caller_decodes && !before_iteration)
        return false; /* the caller runs L1 itself, and there is nothing to count */
    pthread_mutex_lock(&s->lock);
    state->interrupted |= s->l1_waits && !has_idle_decoder(s);
    state->iterations += before_iteration && !state->interrupted;
    bool interrupted = state->interrupted;
    pthread_mutex_unlock(&s->lock);
    return interrupted;
}

int64_t scheduler_wait(struct scheduler *s, int pending)
{
    return pool_wait(s->pool, pending);
}

void scheduler_close(struct scheduler *s)
{
    pool_wait(s->pool, 0);
    pool_close(s->pool);
    pthread_mutex_destroy(&s->lock);
    free(s->decoders);
    free(s->jobs);
    free(s);
}
