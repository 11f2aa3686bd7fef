#include "channel/iq_channel.h"

#include <math.h>

#include "base/log.h"
#include "channel/paths.h"
#include "channel/radio.h"
#include "iq/level.h"
#include "iq/resampler.h"

#define SPACING_PER_RATE (7.0 / 8) /* 8 MHz at 64/7 MS/s */

static double in_rate_of(const struct iq_channel *air)
{
    return resampler_out_rate(air->geometry->sample_rate, air->in_rate);
}

double iq_channel_out_rate(const struct iq_channel *air)
{
    return resampler_out_rate(in_rate_of(air), air->out_rate);
}

bool iq_channel_check(const struct iq_channel *air, bool has_second, struct error *err)
{
    if (air->settings->given[DEFECT_SECOND_PATH] && !has_second)
        return refuse(err, "--second-path needs a second input");
    return channel_check(air->settings, MEDIUM_IQ, err) &&
           resampler_check_rates(air->geometry->sample_rate, in_rate_of(air), err) &&
           resampler_check_rates(air->geometry->sample_rate, iq_channel_out_rate(air), err) &&
           resampler_check_rates(in_rate_of(air), iq_channel_out_rate(air), err);
}

/* Whether anything is set against the signal's power. If not, no input is held back. */
static bool needs_power(const struct iq_channel *air)
{
    static const enum defect relative[] = {DEFECT_CN,        DEFECT_NEIGHBOUR, DEFECT_IMPULSES,
                                           DEFECT_SPUR,      DEFECT_DC,        DEFECT_CLIP,
                                           DEFECT_START_JUNK};

    for (int i = 0; i < COUNT_OF(relative); i++)
        if (air->settings->given[relative[i]])
            return true;
    return air->normalise;
}

/* *meter is left NULL, or is for the caller to close. */
static struct transmitter open_transmitter(const struct iq_channel *air, struct source *in,
                                           struct source **meter, struct error *failure)
{
    struct level level = {.power = air->power};

    if (air->power == 0 && needs_power(air)) {
        in = *meter = level_measure(in, &level);
        if (level.power > 0)
            log_detail("%s has a power of %.3f dB", in->name, 10 * log10(level.power));
        else
            log_note("%s is silent; taking 0 dB for the signal's power", in->name);
    }
    return (struct transmitter){flow_of_source(in, llround(air->settings->lead),
                                               llround(air->settings->tail),
                                               air->offset / in_rate_of(air), failure),
                                level.power};
}

static struct scene scene_of(const struct iq_channel *air)
{
    const struct geometry *g = air->geometry;
    struct scene scene = {
        .settings = air->settings,
        .seed = air->seed,
        .rate = iq_channel_out_rate(air),
        .band = g->sample_rate * g->k_total / g->n_fft,
        .offset = air->offset,
        .spacing = g->sample_rate * SPACING_PER_RATE,
        .normalise = air->normalise,
    };

    if (scene.band + 2 * fabs(air->offset + air->settings->freq_offset) > scene.rate)
        log_note("a sample rate of %.10g Hz does not hold all of this mode's signal", scene.rate);
    return scene;
}

bool iq_channel_run(const struct iq_channel *air, struct source *in, struct source *second,
                    struct sink *out, struct error *err)
{
    struct source *meters[2] = {0};
    struct transmitter transmitters[2] = {open_transmitter(air, in, &meters[0], err)};
    struct scene scene = scene_of(air);

    if (second)
        transmitters[1] = open_transmitter(air, second, &meters[1], err);
    if (transmitters[0].power + transmitters[1].power == 0)
        transmitters[0].power = 1;
    struct flow *flow =
        paths_open(transmitters, air->settings, in_rate_of(air), scene.band, &scene.signal_power);
    scene.total_power = radio_total_power(&scene);
    flow = recorder_open(radio_open(sampler_open(flow, &scene, in_rate_of(air)), &scene), &scene);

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
