#include "channel/radio.h"

#include <math.h>
#include <stdlib.h>

#include "channel/filter.h"
#include "channel/neighbour.h"
#include "channel/noise.h"
#include "iq/mixer.h"

/* A step that changes each block where it lies. */
struct effect {
    struct flow flow;
    void (*apply)(struct effect *effect, cf32 *x, size_t count);
    const struct scene *scene;
    const struct channel_settings *settings;
    int64_t first; /* the number of x[0] */
    struct rng rng;
    struct mixer mixer;
    double state; /* the next impulse's start, or the phase noise so far */
};

typedef void effect_apply(struct effect *effect, cf32 *x, size_t count);

static size_t effect_next(struct flow *flow, cf32 *out)
{
    struct effect *effect = (struct effect *)flow;
    size_t count = flow->from->next(flow->from, out);

    effect->apply(effect, out, count);
    effect->first += (int64_t)count;
    return count;
}

/* Where in the block a sample's number falls, or the nearer end. */
static size_t place_of(const struct effect *effect, double sample, size_t count)
{
    return (size_t)CLAMP(round(sample - (double)effect->first), 0, (double)count);
}

static void scale(cf32 *x, size_t count, double gain)
{
    for (size_t i = 0; i < count; i++)
        x[i] = cf32_scale(x[i], (float)gain);
}

/* ---- Before the tuner's filter ---- */

static void fade(struct effect *effect, cf32 *x, size_t count)
{
    double per_ms = effect->scene->rate / 1e3;

    for (int i = 0; i < effect->settings->given[DEFECT_FADE]; i++) {
        const struct fade *f = &effect->settings->fades[i];
        size_t start = place_of(effect, f->start_ms * per_ms, count);
        size_t end = place_of(effect, (f->start_ms + f->length_ms) * per_ms, count);
        scale(x + start, end - start, sqrt(from_db(-f->depth)));
    }
}

static void move_carrier(struct effect *effect, cf32 *x, size_t count)
{
    const struct scene *scene = effect->scene;
    double seconds = ((double)effect->first + (double)count / 2) / scene->rate;
    double hertz = effect->settings->freq_offset + effect->settings->freq_drift * seconds;

    mixer_tune(&effect->mixer, (scene->offset + hertz) / scene->rate);
    mixer_run(&effect->mixer, x, x, count);
}

/* The gaps between impulses are exponential. */
static void add_impulses(struct effect *effect, cf32 *x, size_t count)
{
    const struct scene *scene = effect->scene;
    double length = MAX(round(effect->settings->impulses.length_us * 1e-6 * scene->rate), 1);
    double mean_gap = MAX(scene->rate / effect->settings->impulses.rate - length, 0);

    if (effect->first == 0)
        effect->state = -length;
    for (;;) {
        size_t start = place_of(effect, effect->state, count);
        size_t end = place_of(effect, effect->state + length, count);
        noise_add(&effect->rng, scene_power(scene, effect->settings->impulses.level), x + start,
                  end - start);
        if (!(effect->state + length <= (double)effect->first + (double)count))
            return;
        effect->state += length - mean_gap * log(1 - rng_uniform(&effect->rng));
    }
}

/* White over the whole sample rate, of which the band holds only its share. */
static double noise_power(const struct scene *scene)
{
    return scene_power(scene, -scene->settings->cn) * scene->rate / scene->band;
}

static void add_noise(struct effect *effect, cf32 *x, size_t count)
{
    noise_add(&effect->rng, noise_power(effect->scene), x, count);
}

/* A first-order process: flat up to the corner, then falling by 20 dB a decade. */
static void add_phase_noise(struct effect *effect, cf32 *x, size_t count)
{
    enum { STEPS_PER_CYCLE = 256, LONGEST_STEP = 16 };
    double cycle = effect->scene->rate / effect->settings->phase_noise.corner;
    double rms = effect->settings->phase_noise.degrees * M_PI / 180;
    size_t step = (size_t)CLAMP(cycle / STEPS_PER_CYCLE, 1, LONGEST_STEP);
    double kept = exp(-2 * M_PI * (double)step / cycle);
    float draws[FLOW_BLOCK + 2], *draw = draws;

    noise_fill(&effect->rng, draws, ROUND_UP(CEIL_DIV(count, step) + 1, 2));
    if (effect->first == 0)
        effect->state = rms * *draw++;
    for (size_t at = 0; at < count; at += step) {
        effect->state = kept * effect->state + rms * sqrt(1 - kept * kept) * *draw++;
        cf32 turn = cf32_turn(effect->state);
        for (size_t i = at; i < MIN(at + step, count); i++)
            x[i] = cf32_mul(x[i], turn);
    }
}

/* The magnitude of a fourth-order Butterworth filter, with no delay. */
static struct flow *droop_open(struct flow *from, const struct scene *scene)
{
    enum { ORDER = 4, BAND_TIMES = 20 }; /* the response lasts this many 1/band on each side */
    int reach = (int)ceil(BAND_TIMES * MAX(scene->rate / scene->band, 1)), length = 2 * reach + 1;
    double excess = from_db(scene->settings->droop) - 1;
    float *taps = NEW(float, length);

    for (int bin = -reach; bin <= reach; bin++) {
        double frequency = (double)bin / length,
               to_edge = frequency * scene->rate * 2 / scene->band;
        double gain = 1 / sqrt(1 + excess * pow(to_edge, 2 * ORDER));
        for (int k = 0; k < length; k++)
            taps[k] += (float)(gain * cos(2 * M_PI * frequency * (k - reach)) / length);
    }
    struct flow *flow =
        filter_open(from, &(struct branch){taps, length, -reach, .gain = {1, 0}}, 1, 0);
    free(taps);
    return flow;
}

/* ---- After it ---- */

static void add_spurs(struct effect *effect, cf32 *x, size_t count)
{
    struct rng phases = effect->rng;
    cf32 tone[FLOW_BLOCK];

    for (int s = 0; s < effect->settings->given[DEFECT_SPUR]; s++) {
        const struct spur *spur = &effect->settings->spurs[s];
        double frequency = spur->frequency / effect->scene->rate;
        cf32 amplitude = {(float)sqrt(scene_power(effect->scene, spur->level)), 0};
        for (size_t i = 0; i < count; i++)
            tone[i] = amplitude;
        mixer_start(&effect->mixer, frequency,
                    rng_uniform(&phases) + frequency * (double)effect->first);
        mixer_run(&effect->mixer, tone, tone, count);
        for (size_t i = 0; i < count; i++)
            x[i] = cf32_add(x[i], tone[i]);
    }
}

static void unbalance(struct effect *effect, cf32 *x, size_t count)
{
    cf32 q = cf32_scale(cf32_turn(effect->settings->imbalance.phase * M_PI / 180),
                        (float)sqrt(from_db(effect->settings->imbalance.gain)));

    for (size_t i = 0; i < count; i++)
        x[i].im = x[i].im * q.re + x[i].re * q.im;
}

static void add_dc(struct effect *effect, cf32 *x, size_t count)
{
    struct rng phase = effect->rng;
    cf32 dc = cf32_scale(cf32_turn(2 * M_PI * rng_uniform(&phase)),
                         (float)sqrt(scene_power(effect->scene, effect->settings->dc)));

    for (size_t i = 0; i < count; i++)
        x[i] = cf32_add(x[i], dc);
}

static void clip(struct effect *effect, cf32 *x, size_t count)
{
    float limit = (float)sqrt(effect->scene->total_power * from_db(effect->settings->clip));

    for (size_t i = 0; i < count; i++)
        x[i] = (cf32){CLAMP(x[i].re, -limit, limit), CLAMP(x[i].im, -limit, limit)};
}

static void swap_iq(struct effect *effect, cf32 *x, size_t count)
{
    (void)effect;
    for (size_t i = 0; i < count; i++)
        x[i] = (cf32){x[i].im, x[i].re};
}

static void conjugate(struct effect *effect, cf32 *x, size_t count)
{
    (void)effect;
    for (size_t i = 0; i < count; i++)
        x[i] = cf32_conj(x[i]);
}

static void amplify(struct effect *effect, cf32 *x, size_t count)
{
    scale(x, count, sqrt(scene_gain(effect->scene)));
}

/* ---- All together ---- */

static const struct {
    enum defect defect;
    effect_apply *apply; /* one of these two */
    struct flow *(*open)(struct flow *from, const struct scene *scene);
} steps[] = {
    {DEFECT_FADE, .apply = fade},
    {DEFECT_FREQ_OFFSET, .apply = move_carrier},
    {DEFECT_NEIGHBOUR, .open = neighbours_open},
    {DEFECT_IMPULSES, .apply = add_impulses},
    {DEFECT_CN, .apply = add_noise},
    {DEFECT_PHASE_NOISE, .apply = add_phase_noise},
    {DEFECT_DROOP, .open = droop_open},
    {DEFECT_SPUR, .apply = add_spurs},
    {DEFECT_IQ_IMBALANCE, .apply = unbalance},
    {DEFECT_DC, .apply = add_dc},
    {DEFECT_CLIP, .apply = clip},
    {DEFECT_SWAP_IQ, .apply = swap_iq},
    {DEFECT_CONJUGATE, .apply = conjugate},
    {DEFECT_GAIN, .apply = amplify},
};

static bool is_wanted(const struct scene *scene, enum defect defect)
{
    const int *given = scene->settings->given;

    return given[defect] || (defect == DEFECT_GAIN && scene->normalise) ||
           (defect == DEFECT_FREQ_OFFSET && (given[DEFECT_FREQ_DRIFT] || scene->offset != 0));
}

static struct flow *effect_open(struct flow *from, const struct scene *scene, enum defect defect,
                                effect_apply *apply)
{
    struct effect *effect = NEW(struct effect, 1);

    *effect = (struct effect){{from, .next = effect_next},
                              apply,
                              scene,
                              scene->settings,
                              .rng = scene_rng(scene, defect)};
    mixer_start(&effect->mixer, 0, 0);
    return &effect->flow;
}

struct flow *radio_open(struct flow *from, const struct scene *scene)
{
    for (int i = 0; i < COUNT_OF(steps); i++)
        if (is_wanted(scene, steps[i].defect))
            from = steps[i].open ? steps[i].open(from, scene)
                                 : effect_open(from, scene, steps[i].defect, steps[i].apply);
    return from;
}

double radio_total_power(const struct scene *scene)
{
    const struct channel_settings *settings = scene->settings;
    double power = scene->signal_power + neighbours_power(scene);

    if (settings->given[DEFECT_CN])
        power += noise_power(scene);
    if (settings->given[DEFECT_DC])
        power += scene_power(scene, settings->dc);
    for (int i = 0; i < settings->given[DEFECT_SPUR]; i++)
        power += scene_power(scene, settings->spurs[i].level);
    return power;
}
