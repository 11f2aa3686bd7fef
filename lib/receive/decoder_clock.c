#include "receive/decoder_clock.h"

#include <math.h>
#include <stdlib.h>

#include "mode/mode.h"

/* A decoder that is this far behind never catches up. Further jobs are left out of the model. */
enum { MOST_QUEUED = 1 << 16 };

struct timed_job {
    struct decoder_job job;
    int64_t number;
    double ready;
    bool resumes;
    double cells_before; /* L1: those that had arrived before its frame */
};

struct job_queue {
    struct timed_job *ring;
    int64_t head, tail;
};

struct decoder_clock {
    struct decoder_clock_settings settings;
    struct job_queue l1, blocks;
    struct timed_job current; /* if `running`; it stays at the head of its queue until it ends */
    bool running;
    double started, free_at;

    struct symbol_arrival symbol; /* the latest; its end is the present */
    double cells_before_symbol, cells_before_frame;
    struct decoder_clock_result result;
};

static struct timed_job *head_of(const struct job_queue *queue)
{
    return queue->head < queue->tail ? &queue->ring[queue->head % MOST_QUEUED] : NULL;
}

static void push(struct job_queue *queue, struct timed_job job)
{
    if (queue->tail - queue->head < MOST_QUEUED)
        queue->ring[queue->tail++ % MOST_QUEUED] = job;
}

static double duration_of(const struct decoder_clock *c, const struct timed_job *timed)
{
    return c->settings.block_time * timed->job.bits / FEC_NORMAL;
}

static double cells_arrived(const struct decoder_clock *c, double time)
{
    double share = (time - c->symbol.start) / (c->symbol.end - c->symbol.start);

    return c->cells_before_symbol + c->symbol.cells * CLAMP(share, 0, 1);
}

static void trace(const struct decoder_clock *c, double time, const char *event,
                  const struct decoder_job *job)
{
    if (job->kind != JOB_MARK && trace_begin(c->settings.trace, time, 0, event, job))
        json_end(c->settings.trace);
}

static bool start_next(struct decoder_clock *c)
{
    const struct timed_job *timed = head_of(&c->l1) ? head_of(&c->l1) : head_of(&c->blocks);

    if (!timed)
        return false;
    c->current = *timed;
    c->running = true;
    c->started = fmax(c->free_at, timed->ready);
    c->free_at = c->started + duration_of(c, timed);
    trace(c, c->started, timed->resumes ? "resume" : "start", &timed->job);
    return true;
}

static void end_l1(struct decoder_clock *c, const struct timed_job *timed)
{
    int64_t cells = llround(cells_arrived(c, c->free_at) - timed->cells_before);
    double waited = c->started - timed->ready;
    struct json *json = c->settings.trace;

    c->result.longest_l1_wait = fmax(c->result.longest_l1_wait, waited);
    c->result.most_cells_waiting = MAX(c->result.most_cells_waiting, cells);
    if (!trace_begin(json, c->free_at, 0, "end", &timed->job))
        return;
    json_decimal(json, "waited", waited, 7);
    json_int(json, "cells_waiting", cells);
    json_end(json);
}

static void run_until(struct decoder_clock *c, double time)
{
    while ((c->running || start_next(c)) && c->free_at <= time) {
        const struct timed_job *timed = &c->current;
        if (timed->job.kind == JOB_L1) {
            end_l1(c, timed);
            c->l1.head++;
        } else {
            c->blocks.head++;
            trace(c, c->free_at, "end", &timed->job);
            c->settings.finish(c->settings.context, timed->number);
        }
        c->result.busy += c->free_at - c->started;
        c->running = false;
    }
}

struct decoder_clock *decoder_clock_open(const struct decoder_clock_settings *settings)
{
    struct decoder_clock *c = NEW(struct decoder_clock, 1);

    c->settings = *settings;
    c->l1.ring = NEW(struct timed_job, MOST_QUEUED);
    c->blocks.ring = NEW(struct timed_job, MOST_QUEUED);
    return c;
}

void decoder_clock_symbol(struct decoder_clock *c, const struct symbol_arrival *symbol)
{
    struct json *json = c->settings.trace;

    if (symbol->end <= c->symbol.end) /* a frame's P2 symbols may be read twice */
        return;
    c->cells_before_symbol += c->symbol.cells;
    c->symbol = *symbol;
    if (symbol->l == 0)
        c->cells_before_frame = c->cells_before_symbol;
    run_until(c, symbol->end);
    if (!trace_begin(json, symbol->end, NO_DECODER, "symbol", NULL))
        return;
    json_int(json, "frame", symbol->frame);
    json_int(json, "symbol", symbol->l);
    json_bool(json, "p2", symbol->is_p2);
    json_decimal(json, "since", symbol->start, 7);
    json_int(json, "cells", symbol->cells);
    json_end(json);
}

void decoder_clock_block(struct decoder_clock *c, const struct decoder_job *job, int64_t number)
{
    push(&c->blocks, (struct timed_job){*job, number, .ready = c->symbol.end});
    run_until(c, c->symbol.end);
}

void decoder_clock_l1_ready(struct decoder_clock *c, const struct decoder_job *job)
{
    double now = c->symbol.end;

    trace(c, now, "ready", job);
    if (!c->running || c->current.job.kind == JOB_L1 || c->settings.no_interrupt)
        return;
    struct timed_job *timed = &c->blocks.ring[c->blocks.head % MOST_QUEUED];
    c->settings.interrupt(c->settings.context, timed->number,
                          (now - c->started) / duration_of(c, timed));
    trace(c, now, "interrupt", &timed->job);
    timed->resumes = true;
    c->result.interruptions++;
    c->result.busy += now - c->started;
    c->free_at = now;
    c->running = false;
}

void decoder_clock_l1(struct decoder_clock *c, const struct decoder_job *job)
{
    push(&c->l1,
         (struct timed_job){*job, .ready = c->symbol.end, .cells_before = c->cells_before_frame});
    run_until(c, c->symbol.end);
}

struct decoder_clock_result decoder_clock_close(struct decoder_clock *c)
{
    run_until(c, HUGE_VAL);
    struct decoder_clock_result result = c->result;
    result.seconds = c->symbol.end;
    free(c->l1.ring);
    free(c->blocks.ring);
    free(c);
    return result;
}
