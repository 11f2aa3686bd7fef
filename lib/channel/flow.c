#include "channel/flow.h"

#include <stdlib.h>

#include "iq/mixer.h"

void flow_close(struct flow *flow)
{
    while (flow) {
        struct flow *from = flow->from;
        if (flow->release)
            flow->release(flow);
        free(flow);
        flow = from;
    }
}

/* ---- From a source ---- */

struct source_step {
    struct flow flow;
    struct source *source; /* NULL once it has ended */
    int64_t lead, tail;
    struct mixer mixer;
    struct error *failure;
};

static size_t take_silence(int64_t *left, cf32 *out, size_t most)
{
    size_t count = (size_t)MIN(*left, (int64_t)most);

    memset(out, 0, count * sizeof(cf32));
    *left -= (int64_t)count;
    return count;
}

/* Blocks are full however the input arrives, so that the same seed gives the same output. */
static size_t source_step_next(struct flow *flow, cf32 *out)
{
    struct source_step *step = (struct source_step *)flow;
    size_t size = take_silence(&step->lead, out, FLOW_BLOCK) * sizeof(cf32);

    while (step->source && size < FLOW_BLOCK * sizeof(cf32)) {
        ssize_t got = step->source->read(step->source, (uint8_t *)out + size,
                                         FLOW_BLOCK * sizeof(cf32) - size, step->failure);
        if (got > 0)
            size += (size_t)got;
        else
            step->source = NULL;
    }
    size_t count = size / sizeof(cf32);
    count += take_silence(&step->tail, out + count, FLOW_BLOCK - count);
    if (step->mixer.frequency != 0)
        mixer_run(&step->mixer, out, out, count);
    return count;
}

struct flow *flow_of_source(struct source *source, int64_t lead, int64_t tail, double shift,
                            struct error *failure)
{
    struct source_step *step = NEW(struct source_step, 1);

    *step =
        (struct source_step){{.next = source_step_next}, source, lead, tail, .failure = failure};
    mixer_start(&step->mixer, -shift, 0);
    return &step->flow;
}

/* ---- Two together ---- */

struct sum {
    struct flow flow;
    struct flow *other;
    cf32 block[FLOW_BLOCK];
};

/* Both give full blocks until their ends. */
static size_t sum_next(struct flow *flow, cf32 *out)
{
    struct sum *sum = (struct sum *)flow;
    size_t count = flow->from->next(flow->from, out);
    size_t other = sum->other->next(sum->other, sum->block);

    for (size_t i = 0; i < other; i++)
        out[i] = i < count ? cf32_add(out[i], sum->block[i]) : sum->block[i];
    return MAX(count, other);
}

static void sum_release(struct flow *flow)
{
    flow_close(((struct sum *)flow)->other);
}

struct flow *flow_sum(struct flow *a, struct flow *b)
{
    struct sum *sum = NEW(struct sum, 1);

    sum->flow = (struct flow){a, sum_next, sum_release};
    sum->other = b;
    return &sum->flow;
}
