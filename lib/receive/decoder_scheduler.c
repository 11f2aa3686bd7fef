#include "receive/decoder_scheduler.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

enum { NO_DECODER = -1 };

struct decoder {
    struct scheduler *scheduler;
    pthread_t thread;
    const struct decoder_job *block; /* in progress, or NULL */
    int iterations;                  /* that it has begun */
    bool interrupted;
};

/* The caller's own work, which it shares. */
struct loop {
    loop_body *work;
    void *context;
    int turns, started, ended;
};

struct scheduler {
    struct parallel_for parallel;
    struct scheduler_settings settings;
    struct decoder *decoders; /* those with threads, and then the caller */
    int threads;
    double start_time;

    pthread_mutex_t lock;
    pthread_cond_t work_arrived, work_done;
    uint8_t *jobs; /* a ring; the three counters only rise */
    bool done[SCHEDULER_DEPTH];
    int64_t submitted, started, retired;
    bool retiring, closing;

    struct decoder_job *l1; /* waiting for a decoder */
    bool l1_done;
    struct loop loop;
};

/* All but the public functions are called with the lock held. */

static struct decoder_job *job_at(const struct scheduler *s, int64_t number)
{
    return (struct decoder_job *)(s->jobs + number % SCHEDULER_DEPTH * s->settings.job_size);
}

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
    if (decoder != NO_DECODER && s->decoders[decoder].block)
        json_int(json, "iteration", s->decoders[decoder].iterations);
    json_end(json);
}

static void run_unlocked(struct scheduler *s, struct decoder_job *job, int decoder)
{
    pthread_mutex_unlock(&s->lock);
    s->settings.run(s->settings.context, job, decoder);
    pthread_mutex_lock(&s->lock);
}

static void run_l1(struct scheduler *s, int decoder)
{
    struct decoder_job *job = s->l1;

    s->l1 = NULL;
    trace(s, "start", job, decoder);
    run_unlocked(s, job, decoder);
    trace(s, "end", job, decoder);
    s->l1_done = true;
    pthread_cond_signal(&s->work_done);
}

static void run_block(struct scheduler *s, struct decoder_job *job, int index)
{
    struct decoder *decoder = &s->decoders[index];

    for (const char *event = "start";; event = "resume") {
        decoder->block = job;
        decoder->iterations = 0;
        decoder->interrupted = false;
        trace(s, event, job, index);
        run_unlocked(s, job, index);
        trace(s, decoder->interrupted ? "interrupt" : "end", job, index);
        decoder->block = NULL;
        if (!decoder->interrupted)
            return;
        if (s->l1) /* unless another decoder has come free in the meantime */
            run_l1(s, index);
    }
}

static bool can_retire(const struct scheduler *s)
{
    return !s->retiring && s->retired < s->started && s->done[s->retired % SCHEDULER_DEPTH];
}

static void retire_one(struct scheduler *s)
{
    struct decoder_job *job = job_at(s, s->retired);

    s->retiring = true;
    pthread_mutex_unlock(&s->lock);
    s->settings.retire(s->settings.context, job);
    pthread_mutex_lock(&s->lock);
    s->retiring = false;
    s->retired++;
    pthread_cond_signal(&s->work_done);
}

static void start_one(struct scheduler *s, int decoder)
{
    int64_t number = s->started++;

    if (job_at(s, number)->kind != JOB_MARK)
        run_block(s, job_at(s, number), decoder);
    s->done[number % SCHEDULER_DEPTH] = true;
}

static void take_turn(struct scheduler *s, int decoder)
{
    struct loop loop = s->loop;

    s->loop.started++;
    pthread_mutex_unlock(&s->lock);
    loop.work(loop.context, loop.started, decoder);
    pthread_mutex_lock(&s->lock);
    if (++s->loop.ended == loop.turns)
        pthread_cond_signal(&s->work_done);
}

/* Does the most urgent thing that there is to do; false if there is none. */
static bool work(struct scheduler *s, int decoder)
{
    if (s->l1)
        run_l1(s, decoder);
    else if (s->loop.started < s->loop.turns)
        take_turn(s, decoder);
    else if (can_retire(s))
        retire_one(s);
    else if (s->started < s->submitted)
        start_one(s, decoder);
    else
        return false;
    return true;
}

static void *decoder_main(void *argument)
{
    struct decoder *decoder = argument;
    struct scheduler *s = decoder->scheduler;

    pthread_mutex_lock(&s->lock);
    while (!s->closing)
        if (!work(s, (int)(decoder - s->decoders)))
            pthread_cond_wait(&s->work_arrived, &s->lock);
    pthread_mutex_unlock(&s->lock);
    return NULL;
}

/* For the caller, while it must wait. */
static void work_or_wait(struct scheduler *s)
{
    if (!s->settings.caller_decodes || !work(s, s->threads))
        pthread_cond_wait(&s->work_done, &s->lock);
    else if (can_retire(s)) /* the caller may not be back for it soon */
        pthread_cond_signal(&s->work_arrived);
}

static void wait_for(struct scheduler *s, int pending)
{
    while (s->submitted - s->retired > pending)
        work_or_wait(s);
}

static bool has_idle_decoder(const struct scheduler *s)
{
    for (int i = 0; i < s->threads; i++)
        if (!s->decoders[i].block || s->decoders[i].interrupted)
            return true;
    return false;
}

/* ---- Public ---- */

static void run_loop(struct parallel_for *parallel, int turns, loop_body *turn, void *context)
{
    struct scheduler *s = (struct scheduler *)parallel;

    pthread_mutex_lock(&s->lock);
    s->loop = (struct loop){turn, context, turns, 0, 0};
    pthread_cond_broadcast(&s->work_arrived);
    while (s->loop.ended < turns)
        work_or_wait(s);
    pthread_mutex_unlock(&s->lock);
}

struct parallel_for *scheduler_parallel_for(struct scheduler *s)
{
    s->parallel = (struct parallel_for){s->threads + 1, run_loop};
    return s->settings.caller_decodes && s->threads ? &s->parallel : NULL;
}

struct scheduler *scheduler_open(const struct scheduler_settings *settings)
{
    struct scheduler *s = NEW(struct scheduler, 1);

    s->settings = *settings;
    s->decoders = NEW(struct decoder, settings->decoders + 1);
    s->jobs = alloc(SCHEDULER_DEPTH, settings->job_size);
    s->start_time = clock_seconds();
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->work_arrived, NULL);
    pthread_cond_init(&s->work_done, NULL);

    pthread_mutex_lock(&s->lock);
    for (; s->threads < settings->decoders; s->threads++) {
        struct decoder *decoder = &s->decoders[s->threads];
        decoder->scheduler = s;
        if (pthread_create(&decoder->thread, NULL, decoder_main, decoder) != 0)
            break;
    }
    s->settings.caller_decodes |= s->threads == 0;
    pthread_mutex_unlock(&s->lock);
    return s;
}

int64_t scheduler_submit(struct scheduler *s, const struct decoder_job *job)
{
    pthread_mutex_lock(&s->lock);
    wait_for(s, SCHEDULER_DEPTH - 1);
    memcpy(job_at(s, s->submitted), job, s->settings.job_size);
    s->done[s->submitted % SCHEDULER_DEPTH] = false;
    int64_t submitted = ++s->submitted;
    pthread_cond_signal(&s->work_arrived);
    if (s->threads == 0)
        wait_for(s, 0);
    pthread_mutex_unlock(&s->lock);
    return submitted;
}

void scheduler_run_l1(struct scheduler *s, struct decoder_job *job)
{
    pthread_mutex_lock(&s->lock);
    s->l1 = job;
    s->l1_done = false;
    /* With the iteration that the first decoder has reached, against which the wait can be read. */
    trace(s, "ready", job, s->settings.caller_decodes ? NO_DECODER : 0);
    if (s->settings.caller_decodes)
        run_l1(s, s->threads);
    else
        pthread_cond_signal(&s->work_arrived);
    while (!s->l1_done)
        pthread_cond_wait(&s->work_done, &s->lock);
    pthread_mutex_unlock(&s->lock);
}

bool scheduler_interrupts(struct scheduler *s, int index, bool before_iteration)
{
    struct decoder *decoder = &s->decoders[index];

    if (s->settings.caller_decodes && !before_iteration)
        return false; /* the caller runs L1 itself, and there is nothing to count */
    pthread_mutex_lock(&s->lock);
    decoder->interrupted |= s->l1 && !has_idle_decoder(s);
    decoder->iterations += before_iteration && !decoder->interrupted;
    bool interrupted = decoder->interrupted;
    pthread_mutex_unlock(&s->lock);
    return interrupted;
}

int64_t scheduler_wait(struct scheduler *s, int pending)
{
    pthread_mutex_lock(&s->lock);
    wait_for(s, pending);
    int64_t retired = s->retired;
    pthread_mutex_unlock(&s->lock);
    return retired;
}

void scheduler_close(struct scheduler *s)
{
    pthread_mutex_lock(&s->lock);
    wait_for(s, 0);
    s->closing = true;
    pthread_cond_broadcast(&s->work_arrived);
    pthread_mutex_unlock(&s->lock);
    for (int i = 0; i < s->threads; i++)
        pthread_join(s->decoders[i].thread, NULL);
    pthread_cond_destroy(&s->work_arrived);
    pthread_cond_destroy(&s->work_done);
    pthread_mutex_destroy(&s->lock);
    free(s->decoders);
    free(s->jobs);
    free(s);
}
