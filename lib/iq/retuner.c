#include "iq/retuner.h"

#include <math.h>
#include <stdlib.h>

#include "iq/signal_kernels.h"

/* Positions are in fixed point, so that the output does not depend on how the input is cut. */
struct retuner {
    struct resampler *resampler;
    struct buffer held;     /* `reach` samples of history, and those still to be passed */
    int64_t position, step; /* of the next output, from the end of that history */
    int reach;
};

static void append_silence(struct retuner *retuner)
{
    size_t size = (size_t)retuner->reach * sizeof(cf32);

    memset(buffer_reserve(&retuner->held, size), 0, size);
    retuner->held.size += size;
}

struct retuner *retuner_open(const struct resampler_design *design)
{
    struct retuner *retuner = NEW(struct retuner, 1);

    retuner->resampler = resampler_open(design);
    retuner->reach = resampler_reach(retuner->resampler);
    retuner_set_step(retuner, design->in_rate / design->out_rate);
    append_silence(retuner);
    return retuner;
}

void retuner_set_step(struct retuner *retuner, double step)
{
    retuner->step = llround(ldexp(step, POSITION_BITS));
}

void retuner_write(struct retuner *retuner, const cf32 *in, size_t count)
{
    int64_t held = (int64_t)(retuner->held.size / sizeof(cf32));
    int64_t passed = MIN(retuner->position >> POSITION_BITS, held);

    buffer_drop(&retuner->held, (size_t)passed * sizeof(cf32));
    retuner->position -= passed << POSITION_BITS;
    buffer_append(&retuner->held, in, count * sizeof(cf32));
}

void retuner_end(struct retuner *retuner)
{
    append_silence(retuner);
}

size_t retuner_read(struct retuner *retuner, cf32 *out, size_t most)
{
    int64_t usable = (int64_t)(retuner->held.size / sizeof(cf32)) - 2 * retuner->reach;
    int64_t span = usable * ((int64_t)1 << POSITION_BITS) - retuner->position;

    if (span <= 0)
        return 0;
    size_t count = MIN((size_t)CEIL_DIV(span, retuner->step), most);
    const cf32 *in = (const cf32 *)retuner->held.data + retuner->reach;
    resampler_run(retuner->resampler, in + (retuner->position >> POSITION_BITS),
                  ldexp((double)(retuner->position & UINT32_MAX), -POSITION_BITS),
                  ldexp((double)retuner->step, -POSITION_BITS), out, count);
    retuner->position += (int64_t)count * retuner->step;
    return count;
}

void retuner_close(struct retuner *retuner)
{
    if (!retuner)
        return;
    resampler_close(retuner->resampler);
    buffer_free(&retuner->held);
    free(retuner);
}
