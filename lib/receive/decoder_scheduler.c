#include "receive/decoder_scheduler.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/pool.h"

/* What the modelled decoder does in one block time, which places an interruption in the block. */
enum { ITERATIONS_PER_BLOCK_TIME = 25 };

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
    struct decoder_clock *clock; /* or NULL */
    bool cuts_short;             /* the clock is interrupting a block, after */
    int iterations_allowed;

    pthread_mutex_t lock; /* for the trace and what follows */
    struct decoder_state *decoders;
    bool l1_waits;
};

static void trace(const struct scheduler *s, const char *event, const struct decoder_job *job,
                  int decoder)
{
    struct json *json = s->settings.trace;

    if (s->clock || !trace_begin(json, clock_seconds() - s->start_time, decoder, event, job))
        return;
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

/* ---- The clock's calls. The pool has no threads, so it runs a block only when waited for. ---- */

static void *job_at(const struct scheduler *s, int64_t number)
{
    return s->jobs + number % SCHEDULER_DEPTH * s->settings.job_size;
}

static void finish_on_time(void *context, int64_t number)
{
    struct scheduler *s = context;

    pool_wait(s->pool, (int)MIN(s->submitted - number - 1, SCHEDULER_DEPTH));
}

static void interrupt_on_time(void *context, int64_t number, double share)
{
    struct scheduler *s = context;

    if (pool_wait(s->pool, SCHEDULER_DEPTH) > number)
        return; /* it was decoded ahead of its time, to bound the memory of a backlog */
    s->decoders[0] = (struct decoder_state){0};
    s->cuts_short = true;
    s->iterations_allowed = (int)(share * ITERATIONS_PER_BLOCK_TIME);
    s->settings.run(s->settings.context, job_at(s, number), 0);
    s->cuts_short = false;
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
    if (settings->block_time)
        s->clock = decoder_clock_open(&(struct decoder_clock_settings){
            settings->block_time, settings->no_interrupt, settings->trace, s, finish_on_time,
            interrupt_on_time});
    return s;
}

void scheduler_symbol(struct scheduler *s, const struct symbol_arrival *symbol)
{
    if (s->clock)
        decoder_clock_symbol(s->clock, symbol);
}

struct parallel_for *scheduler_parallel_for(struct scheduler *s)
{
    return pool_parallel_for(s->pool);
}

int64_t scheduler_submit(struct scheduler *s, const struct decoder_job *job)
{
    void *copy = job_at(s, s->submitted);

    pool_wait(s->pool, SCHEDULER_DEPTH - 1);
    memcpy(copy, job, s->settings.job_size);
    pool_submit(s->pool, copy);
    s->submitted++;
    if (s->clock)
        decoder_clock_block(s->clock, job, s->submitted - 1);
    else if (pool_worker_threads(s->pool) == 0)
        pool_wait(s->pool, 0);
    return s->submitted;
}

void scheduler_run_l1(struct scheduler *s, struct decoder_job *job)
{
    bool here = s->settings.caller_decodes;

    if (s->clock)
        decoder_clock_l1_ready(s->clock, job);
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
    if (s->clock)
        decoder_clock_l1(s->clock, job);
}

bool scheduler_interrupts(struct scheduler *s, int decoder, enum checkpoint checkpoint)
{
    struct decoder_state *state = &s->decoders[decoder];
    bool before_iteration = checkpoint == BEFORE_ITERATION;

    if (s->cuts_short) /* a block that needs fewer iterations is held up at its output */
        return state->interrupted |=
               checkpoint == BEFORE_OUTPUT ||
               (before_iteration && state->iterations++ == s->iterations_allowed);
    if (checkpoint == BEFORE_OUTPUT || (s->settings.caller_decodes && !before_iteration))
        return state->interrupted; /* which only this decoder's thread writes */
    pthread_mutex_lock(&s->lock);
    state->interrupted |= s->l1_waits && !s->settings.no_interrupt && !has_idle_decoder(s);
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
    if (s->clock) {
        struct decoder_clock_result result = decoder_clock_close(s->clock);
        if (s->settings.clock_result)
            *s->settings.clock_result = result;
    }
    pool_wait(s->pool, 0);
    pool_close(s->pool);
    pthread_mutex_destroy(&s->lock);
    free(s->decoders);
    free(s->jobs);
    free(s);
}
