#include "iq/rate_converter.h"

#include <math.h>
#include <stdlib.h>

#include "iq/signal_kernels.h"

/* Positions are in fixed point, so that the output does not depend on how the input is cut. */
struct rate_converter {
    struct resampler *resampler;
    struct buffer held;     /* `reach` samples of history, and those still to be passed */
    int64_t position, step; /* of the next output, from the end of that history */
    int reach;
};

static void append_silence(struct rate_converter *converter)
{
    size_t size = (size_t)converter->reach * sizeof(cf32);

    memset(buffer_reserve(&converter->held, size), 0, size);
    converter->held.size += size;
}

struct rate_converter *rate_converter_open(const struct resampler_design *design)
{
    struct rate_converter *converter = NEW(struct rate_converter, 1);

    converter->resampler = resampler_open(design);
    converter->reach = resampler_reach(converter->resampler);
    rate_converter_set_step(converter, design->in_rate / design->out_rate);
    append_silence(converter);
    return converter;
}

void rate_converter_set_step(struct rate_converter *converter, double step)
{
    converter->step = llround(ldexp(step, POSITION_BITS));
}

void rate_converter_write(struct rate_converter *converter, const cf32 *in, size_t count)
{
    int64_t held = (int64_t)(converter->held.size / sizeof(cf32));
    int64_t passed = MIN(converter->position >> POSITION_BITS, held);

    buffer_drop(&converter->held, (size_t)passed * sizeof(cf32));
    converter->position -= passed << POSITION_BITS;
    buffer_append(&converter->held, in, count * sizeof(cf32));
}

void rate_converter_end(struct rate_converter *converter)
{
    append_silence(converter);
}

size_t rate_converter_read(struct rate_converter *converter, cf32 *out, size_t most)
{
    int64_t usable = (int64_t)(converter->held.size / sizeof(cf32)) - 2 * converter->reach;
    int64_t span = usable * ((int64_t)1 << POSITION_BITS) - converter->position;

    if (span <= 0)
        return 0;
    size_t count = MIN((size_t)CEIL_DIV(span, converter->step), most);
    const cf32 *in = (const cf32 *)converter->held.data + converter->reach;
    resampler_run(converter->resampler, in + (converter->position >> POSITION_BITS),
                  ldexp((double)(converter->position & UINT32_MAX), -POSITION_BITS),
                  ldexp((double)converter->step, -POSITION_BITS), out, count);
    converter->position += (int64_t)count * converter->step;
    return count;
}

void rate_converter_close(struct rate_converter *converter)
{
    if (!converter)
        return;
    resampler_close(converter->resampler);
    buffer_free(&converter->held);
    free(converter);
}
