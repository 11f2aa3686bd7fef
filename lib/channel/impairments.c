#include "channel/impairments.h"

#include <math.h>
#include <stdlib.h>

#include "channel/adjacent_channel.h"
#include "channel/delay_line.h"
#include "channel/interferer.h"
#include "channel/noise.h"
#include "iq/mixer.h"

/* A step that changes each block in place. */
struct impairment {
    struct flow flow;
    void (*apply)(struct impairment *impairment, cf32 *x, size_t count);
    const struct channel_context *context;
    const struct channel_settings *settings;
    int64_t first; /* the number of x[0] */
    struct rng rng;
    struct mixer mixer;
    double state; /* the next impulse's start, or the phase noise so far */
};

typedef void impairment_apply(struct impairment *impairment, cf32 *x, size_t count);

static size_t impairment_next(struct flow *flow, cf32 *out)
{
    struct impairment *impairment = (struct impairment *)flow;
    size_t count = flow->from->next(flow->from, out);

    impairment->apply(impairment, out, count);
    impairment->first += (int64_t)count;
    return count;
}

/* Where in the block a sample's number falls, or the nearer end. */
static size_t place_of(const struct impairment *impairment, double sample, size_t count)
{
    return (size_t)CLAMP(round(sample - (double)impairment->first), 0, (double)count);
}

static void scale(cf32 *x, size_t count, double gain)
{
    for (size_t i = 0; i < count; i++)
        x[i] = cf32_scale(x[i], (float)gain);
}

/* ---- Before the tuner's filter ---- */

static void fade(struct impairment *impairment, cf32 *x, size_t count)
{
    double per_ms = impairment->context->rate / 1e3;

    for (int i = 0; i < impairment->settings->given[DEFECT_FADE]; i++) {
        const struct fade *f = &impairment->settings->fades[i];
        size_t start = place_of(impairment, f->start_ms * per_ms, count);
        size_t end = place_of(impairment, (f->start_ms + f->length_ms) * per_ms, count);
        scale(x + start, end - start, sqrt(from_db(-f->depth)));
    }
}

static void add_frequency_offset(struct impairment *impairment, cf32 *x, size_t count)
{
    const struct channel_context *context = impairment->context;
    double seconds = ((double)impairment->first + (double)count / 2) / context->rate;
    double hertz = impairment->settings->freq_offset + impairment->settings->freq_drift * seconds;

    mixer_tune(&impairment->mixer, (context->offset + hertz) / context->rate);
    mixer_run(&impairment->mixer, x, x, count);
}

/* A Poisson process: the gaps between impulses are exponential. */
static void add_impulses(struct impairment *impairment, cf32 *x, size_t count)
{
    const struct channel_context *context = impairment->context;
    double length = MAX(round(impairment->settings->impulses.length_us * 1e-6 * context->rate), 1);
    double mean_gap = MAX(context->rate / impairment->settings->impulses.rate - length, 0);

    if (impairment->first == 0)
        impairment->state = -length;
    for (;;) {
        size_t start = place_of(impairment, impairment->state, count);
        size_t end = place_of(impairment, impairment->state + length, count);
        noise_add(&impairment->rng, power_at_dbc(context, impairment->settings->impulses.level),
                  x + start, end - start);
        if (!(impairment->state + length <= (double)impairment->first + (double)count))
            return;
        impairment->state += length - mean_gap * log(1 - rng_uniform(&impairment->rng));
    }
}

/* White over the whole sample rate, of which the band holds only its share. */
static double noise_power(const struct channel_context *context)
{
    return power_at_dbc(context, -context->settings->cn) * context->rate / context->band;
}

static void add_noise(struct impairment *impairment, cf32 *x, size_t count)
{
    noise_add(&impairment->rng, noise_power(impairment->context), x, count);
}

/*
 * A first-order Gauss-Markov process, phi[n] = p phi[n - 1] + rms sqrt(1 - p^2) w[n]: its spectrum
 * is flat up to the corner, then falls by 20 dB a decade.
 */
static void add_phase_noise(struct impairment *impairment, cf32 *x, size_t count)
{
    enum { STEPS_PER_CYCLE = 256, LONGEST_STEP = 16 }; /* tuned: the phase is held for a step */
    double cycle = impairment->context->rate / impairment->settings->phase_noise.corner;
    double rms = impairment->settings->phase_noise.degrees * M_PI / 180;
    size_t step = (size_t)CLAMP(cycle / STEPS_PER_CYCLE, 1, LONGEST_STEP);
    double pole = exp(-2 * M_PI * (double)step / cycle);
    float draws[FLOW_BLOCK + 2], *draw = draws;

    noise_fill(&impairment->rng, draws, ROUND_UP(CEIL_DIV(count, step) + 1, 2));
    if (impairment->first == 0)
        impairment->state = rms * *draw++;
    for (size_t at = 0; at < count; at += step) {
        impairment->state = pole * impairment->state + rms * sqrt(1 - pole * pole) * *draw++;
        cf32 phasor = cf32_turn(impairment->state);
        for (size_t i = at; i < MIN(at + step, count); i++)
            x[i] = cf32_mul(x[i], phasor);
    }
}

/* The magnitude of a fourth-order Butterworth filter, with no delay. */
static struct flow *droop_open(struct flow *from, const struct channel_context *context)
{
    enum { ORDER = 4, BAND_TIMES = 20 }; /* the response lasts this many 1/band on each side */
    int reach = (int)ceil(BAND_TIMES * MAX(context->rate / context->band, 1)),
        length = 2 * reach + 1;
    double excess = from_db(context->settings->droop) - 1;
    float *taps = NEW(float, length);

    for (int bin = -reach; bin <= reach; bin++) {
        double frequency = (double)bin / length,
               to_edge = frequency * context->rate * 2 / context->band;
        double gain = 1 / sqrt(1 + excess * pow(to_edge, 2 * ORDER));
        for (int k = 0; k < length; k++)
            taps[k] += (float)(gain * cos(2 * M_PI * frequency * (k - reach)) / length);
    }
    struct flow *flow =
        delay_line_open(from, &(struct branch){taps, length, -reach, .gain = {1, 0}}, 1, 0);
    free(taps);
    return flow;
}

/* ---- After it ---- */

static void add_spurs(struct impairment *impairment, cf32 *x, size_t count)
{
    struct rng phases = impairment->rng;
    cf32 tone[FLOW_BLOCK];

    for (int s = 0; s < impairment->settings->given[DEFECT_SPUR]; s++) {
        const struct spur *spur = &impairment->settings->spurs[s];
        double frequency = spur->frequency / impairment->context->rate;
        cf32 amplitude = {(float)sqrt(power_at_dbc(impairment->context, spur->level)), 0};
        for (size_t i = 0; i < count; i++)
            tone[i] = amplitude;
        mixer_start(&impairment->mixer, frequency,
                    rng_uniform(&phases) + frequency * (double)impairment->first);
        mixer_run(&impairment->mixer, tone, tone, count);
        for (size_t i = 0; i < count; i++)
            x[i] = cf32_add(x[i], tone[i]);
    }
}

/* Q' = g (Q cos phi + I sin phi) */
static void add_iq_imbalance(struct impairment *impairment, cf32 *x, size_t count)
{
    cf32 q = cf32_scale(cf32_turn(impairment->settings->imbalance.phase * M_PI / 180),
                        (float)sqrt(from_db(impairment->settings->imbalance.gain)));

    for (size_t i = 0; i < count; i++)
        x[i].im = x[i].im * q.re + x[i].re * q.im;
}

static void add_dc(struct impairment *impairment, cf32 *x, size_t count)
{
    struct rng phase = impairment->rng;
    cf32 dc = cf32_scale(cf32_turn(2 * M_PI * rng_uniform(&phase)),
                         (float)sqrt(power_at_dbc(impairment->context, impairment->settings->dc)));

    for (size_t i = 0; i < count; i++)
        x[i] = cf32_add(x[i], dc);
}

static void clip(struct impairment *impairment, cf32 *x, size_t count)
{
    float limit =
        (float)sqrt(impairment->context->total_power * from_db(impairment->settings->clip));

    for (size_t i = 0; i < count; i++)
        x[i] = (cf32){CLAMP(x[i].re, -limit, limit), CLAMP(x[i].im, -limit, limit)};
}

static void swap_iq(struct impairment *impairment, cf32 *x, size_t count)
{
    (void)impairment;
    for (size_t i = 0; i < count; i++)
        x[i] = (cf32){x[i].im, x[i].re};
}

static void conjugate(struct impairment *impairment, cf32 *x, size_t count)
{
    (void)impairment;
    for (size_t i = 0; i < count; i++)
        x[i] = cf32_conj(x[i]);
}

static void amplify(struct impairment *impairment, cf32 *x, size_t count)
{
    scale(x, count, sqrt(output_gain(impairment->context)));
}

/* ---- All together ---- */

static const struct {
    enum defect defect;
    impairment_apply *apply; /* one of these two */
    struct flow *(*open)(struct flow *from, const struct channel_context *context);
} steps[] = {
    {DEFECT_FADE, .apply = fade},
    {DEFECT_FREQ_OFFSET, .apply = add_frequency_offset},
    {DEFECT_NEIGHBOUR, .open = adjacent_channels_open},
    {DEFECT_INTERFERER, .open = interferer_open},
    {DEFECT_IMPULSES, .apply = add_impulses},
    {DEFECT_CN, .apply = add_noise},
    {DEFECT_PHASE_NOISE, .apply = add_phase_noise},
    {DEFECT_DROOP, .open = droop_open},
    {DEFECT_SPUR, .apply = add_spurs},
    {DEFECT_IQ_IMBALANCE, .apply = add_iq_imbalance},
    {DEFECT_DC, .apply = add_dc},
    {DEFECT_CLIP, .apply = clip},
    {DEFECT_SWAP_IQ, .apply = swap_iq},
    {DEFECT_CONJUGATE, .apply = conjugate},
    {DEFECT_GAIN, .apply = amplify},
};

static bool is_wanted(const struct channel_context *context, enum defect defect)
{
    const int *given = context->settings->given;

    return given[defect] || (defect == DEFECT_GAIN && context->normalise) ||
           (defect == DEFECT_FREQ_OFFSET && (given[DEFECT_FREQ_DRIFT] || context->offset != 0));
}

static struct flow *impairment_open(struct flow *from, const struct channel_context *context,
                                    enum defect defect, impairment_apply *apply)
{
    struct impairment *impairment = NEW(struct impairment, 1);

    *impairment = (struct impairment){{from, .next = impairment_next},
                                      apply,
                                      context,
                                      context->settings,
                                      .rng = defect_rng(context, defect)};
    mixer_start(&impairment->mixer, 0, 0);
    return &impairment->flow;
}

struct flow *impairments_open(struct flow *from, const struct channel_context *context)
{
    for (int i = 0; i < COUNT_OF(steps); i++)
        if (is_wanted(context, steps[i].defect))
            from = steps[i].open ? steps[i].open(from, context)
                                 : impairment_open(from, context, steps[i].defect, steps[i].apply);
    return from;
}

double received_power(const struct channel_context *context)
{
    const struct channel_settings *settings = context->settings;
    double power = context->signal_power + adjacent_channels_power(context);

    if (settings->given[DEFECT_CN])
        power += noise_power(context);
    if (settings->given[DEFECT_CI])
        power += power_at_dbc(context, -settings->ci.ratio);
    if (settings->given[DEFECT_DC])
        power += power_at_dbc(context, settings->dc);
    for (int i = 0; i < settings->given[DEFECT_SPUR]; i++)
        power += power_at_dbc(context, settings->spurs[i].level);
    return power;
}
