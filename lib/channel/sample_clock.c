#include "channel/sample_clock.h"

#include "iq/rate_converter.h"

#define MAX_CLOCK_ERROR 0.1 /* a limit: a drift stops here */
#define ATTENUATION                                                                                \
    66 /* dB, tuned: below any noise that matters, with a table that fits the cache */

struct sample_clock {
    struct flow flow;
    const struct channel_context *context;
    struct rate_converter *converter;
    double nominal_step;
    int64_t count;
    bool ended;
};

static size_t sample_clock_next(struct flow *flow, cf32 *out)
{
    struct sample_clock *clock = (struct sample_clock *)flow;
    const struct channel_settings *settings = clock->context->settings;
    double seconds = ((double)clock->count + FLOW_BLOCK / 2.0) / clock->context->rate;
    double error = 1e-6 * (settings->clock_error + settings->clock_drift * seconds);
    size_t count;

    rate_converter_set_step(clock->converter,
                            clock->nominal_step /
                                (1 + CLAMP(error, -MAX_CLOCK_ERROR, MAX_CLOCK_ERROR)));
    while (!(count = rate_converter_read(clock->converter, out, FLOW_BLOCK)) && !clock->ended) {
        size_t more = flow->from->next(flow->from, out);
        rate_converter_write(clock->converter, out, more);
        clock->ended = more == 0;
        if (clock->ended)
            rate_converter_end(clock->converter);
    }
    clock->count += (int64_t)count;
    return count;
}

static void sample_clock_release(struct flow *flow)
{
    rate_converter_close(((struct sample_clock *)flow)->converter);
}

struct flow *sample_clock_open(struct flow *from, const struct channel_context *context,
                               double in_rate)
{
    if (context->rate == in_rate && context->settings->clock_error == 0 &&
        context->settings->clock_drift == 0)
        return from;

    struct sample_clock *clock = NEW(struct sample_clock, 1);
    clock->flow = (struct flow){from, sample_clock_next, sample_clock_release};
    clock->context = context;
    clock->nominal_step = in_rate / context->rate;
    clock->converter = rate_converter_open(&(struct resampler_design){
        in_rate, context->rate, context->band, .attenuation = ATTENUATION});
    return &clock->flow;
}
