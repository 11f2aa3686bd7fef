#include "channel/iq_channel.h"

#include <math.h>

#include "base/log.h"
#include "channel/impairments.h"
#include "channel/interferer.h"
#include "channel/multipath.h"
#include "channel/recorder.h"
#include "channel/sample_clock.h"
#include "iq/level.h"
#include "iq/resampler.h"

#define SPACING_PER_RATE (7.0 / 8) /* 8 MHz at 64/7 MS/s */

static double in_rate_of(const struct iq_channel *channel)
{
    return resampler_out_rate(channel->geometry->sample_rate, channel->in_rate);
}

double iq_channel_out_rate(const struct iq_channel *channel)
{
    return resampler_out_rate(in_rate_of(channel), channel->out_rate);
}

bool iq_channel_check(const struct iq_channel *channel, bool has_second, struct error *err)
{
    if (channel->settings->given[DEFECT_SECOND_PATH] && !has_second)
        return refuse(err, "--second-path needs a second input");
    return channel_check(channel->settings, MEDIUM_IQ, err) &&
           interferer_check(channel->settings, err) &&
           resampler_check_rates(channel->geometry->sample_rate, in_rate_of(channel), err) &&
           resampler_check_rates(channel->geometry->sample_rate, iq_channel_out_rate(channel),
                                 err) &&
           resampler_check_rates(in_rate_of(channel), iq_channel_out_rate(channel), err);
}

/* Whether anything is set against the signal's power. If not, no input is held back. */
static bool needs_power(const struct iq_channel *channel)
{
    static const enum defect relative[] = {DEFECT_CN,         DEFECT_NEIGHBOUR, DEFECT_IMPULSES,
                                           DEFECT_SPUR,       DEFECT_DC,        DEFECT_CLIP,
                                           DEFECT_START_JUNK, DEFECT_CI};

    for (int i = 0; i < COUNT_OF(relative); i++)
        if (channel->settings->given[relative[i]])
            return true;
    return channel->normalise;
}

/* *meter is left NULL, or is for the caller to close. */
static struct transmitter open_transmitter(const struct iq_channel *channel, struct source *in,
                                           struct source **meter, struct error *failure)
{
    struct level level = {.power = channel->power};

    if (channel->power == 0 && needs_power(channel)) {
        in = *meter = level_measure(in, &level);
        if (level.power > 0)
            log_detail("%s has a power of %.3f dB", in->name, 10 * log10(level.power));
        else
            log_note("%s is silent; taking 0 dB for the signal's power", in->name);
    }
    return (struct transmitter){flow_of_source(in, llround(channel->settings->lead),
                                               llround(channel->settings->tail),
                                               channel->offset / in_rate_of(channel), failure),
                                level.power};
}

static struct channel_context context_of(const struct iq_channel *channel)
{
    const struct geometry *g = channel->geometry;
    struct channel_context context = {
        .settings = channel->settings,
        .seed = channel->seed,
        .in_rate = in_rate_of(channel),
        .rate = iq_channel_out_rate(channel),
        .band = g->sample_rate * g->k_total / g->n_fft,
        .offset = channel->offset,
        .spacing = g->sample_rate * SPACING_PER_RATE,
        .normalise = channel->normalise,
    };

    if (context.band + 2 * fabs(channel->offset + channel->settings->freq_offset) > context.rate)
        log_note("a sample rate of %.10g Hz does not hold all of this mode's signal", context.rate);
    return context;
}

bool iq_channel_run(const struct iq_channel *channel, struct source *in, struct source *second,
                    struct sink *out, struct error *err)
{
    struct source *meters[2] = {0};
    struct transmitter transmitters[2] = {open_transmitter(channel, in, &meters[0], err)};
    struct channel_context context = context_of(channel);

    context.failure = err;
    if (second)
        transmitters[1] = open_transmitter(channel, second, &meters[1], err);
    if (transmitters[0].power + transmitters[1].power == 0)
        transmitters[0].power = 1;
    struct flow *flow =
        multipath_open(transmitters, &context, context.in_rate, &context.signal_power);
    context.total_power = received_power(&context);
    flow = recorder_open(
        impairments_open(sample_clock_open(flow, &context, in_rate_of(channel)), &context),
        &context);

    for (size_t count = 1; count && !out->failed;) {
        count = flow->next(flow, sink_append(out, FLOW_BLOCK * sizeof(cf32)));
        out->held.size -= (FLOW_BLOCK - count) * sizeof(cf32);
        if (source_would_wait(meters[0] ? meters[0] : in))
            sink_flush(out);
    }
    flow_close(flow);
    source_close(meters[0]);
    source_close(meters[1]);
    return err->status == STATUS_OK && sink_ok(out, err);
}
