#include "channel/multipath.h"

#include <math.h>
#include <stdlib.h>

#include "channel/delay_line.h"
#include "iq/resampler.h"

#define WHOLE_DELAY_TOLERANCE                                                                      \
    1e-6 /* samples; derived: above rounding, below the interpolator's error */

enum { MAX_RAYS = (MAX_REPEATS + 1) * (MAX_FADING_TAPS + 1) };

/* Time is in samples, and frequency in cycles per sample. */
struct rays {
    int count;
    struct ray {
        double delay, amplitude, phase, doppler;
        bool fades; /* by Rayleigh's law, apart from all others */
    } at[MAX_RAYS];
};

static const struct ray direct = {.amplitude = 1};

static void add_paths(struct rays *rays, const struct path *paths, int count, double rate)
{
    for (const struct path *p = paths; p < paths + count; p++)
        rays->at[rays->count++] = (struct ray){p->delay_us * 1e-6 * rate, sqrt(from_db(p->level)),
                                               p->phase * M_PI / 180, p->doppler / rate, false};
}

static double rays_energy(const struct rays *rays)
{
    double energy = 0;

    for (int i = 0; i < rays->count; i++)
        energy += rays->at[i].amplitude * rays->at[i].amplitude;
    return energy;
}

static void divide_energy(struct rays *rays, double energy)
{
    for (int i = 0; i < rays->count; i++)
        rays->at[i].amplitude /= sqrt(energy);
}

/* Makes the earliest delay 0, and the energy 1, over both transmitters together. */
static void normalise(struct rays sets[2])
{
    double earliest = 0, energy = rays_energy(&sets[0]) + rays_energy(&sets[1]);

    for (int s = 0; s < 2; s++)
        for (int i = 0; i < sets[s].count; i++)
            earliest = MIN(earliest, sets[s].at[i].delay);
    for (int s = 0; s < 2; s++) {
        divide_energy(&sets[s], energy);
        for (int i = 0; i < sets[s].count; i++)
            sets[s].at[i].delay -= earliest;
    }
}

static bool has_static_profile(const struct channel_settings *settings)
{
    return settings->given[DEFECT_MULTIPATH] &&
           !multipath_fades((enum multipath)settings->multipath);
}

/* Each ray becomes the taps of a fading profile, as if it came from a transmitter of its own. */
static void scatter(struct rays *rays, const struct channel_settings *settings, double rate)
{
    bool is_named = settings->given[DEFECT_MULTIPATH] && !has_static_profile(settings);
    struct fading_profile profile =
        is_named ? fading_profiles[(int)settings->multipath] : (struct fading_profile){.count = 1};
    const struct rays paths = *rays;

    rays->count = 0;
    for (const struct ray *path = paths.at; path < paths.at + paths.count; path++) {
        if (settings->given[DEFECT_RICE])
            profile.rice_factor = path == paths.at ? from_db(settings->rice) : 0;
        for (int tap = 0; tap < profile.count; tap++) {
            double k = tap == 0 ? profile.rice_factor : 0, power = from_db(profile.level_db[tap]);
            struct ray ray = *path;
            ray.delay += profile.delay_us[tap] * 1e-6 * rate;
            ray.amplitude *= sqrt(power / (k + 1));
            ray.fades = true;
            rays->at[rays->count++] = ray;
            if (k > 0)
                rays->at[rays->count++] = (struct ray){
                    ray.delay, ray.amplitude * sqrt(k), ray.phase,
                    ray.doppler + profile.sight_doppler * settings->doppler / rate, false};
        }
    }
}

static struct rays profile_rays(const struct channel_settings *settings, double rate)
{
    struct rays rays = {0};

    if (!has_static_profile(settings))
        return (struct rays){1, {direct}};
    for (int i = 0; i < STATIC_PATHS; i++)
        rays.at[rays.count++] = (struct ray){static_paths[i].tau_us * 1e-6 * rate,
                                             static_paths[i].rho, .phase = -static_paths[i].theta};
    if (settings->multipath == MULTIPATH_F1) {
        double amplitude = sqrt(F1_RICE_FACTOR * rays_energy(&rays));
        rays.at[rays.count++] = (struct ray){.amplitude = amplitude};
    }
    divide_energy(&rays, rays_energy(&rays));
    return rays;
}

/* Of two rays over a flat band B: a b cos(dphi) sinc(pi B dtau). `more` adds to dphi and dtau. */
static double correlation(const struct ray *a, const struct ray *b, struct ray more, double band)
{
    double x = M_PI * band * (a->delay - b->delay + more.delay);

    return a->amplitude * b->amplitude * cos(a->phase - b->phase + more.phase) *
           (x == 0 ? 1 : sin(x) / x);
}

/* The mean of |H|^2 over the band and over time, for `rays` followed by `static_rays`. */
static double mean_power_gain(const struct rays *rays, const struct rays *static_rays, double band)
{
    double sum = 0;

    for (const struct ray *a = rays->at; a < rays->at + rays->count; a++)
        for (const struct ray *b = rays->at; b < rays->at + rays->count; b++) {
            struct ray apart = {a->delay - b->delay, .phase = a->phase - b->phase};
            bool coherent = a == b || (a->doppler == b->doppler && !a->fades && !b->fades);
            for (int i = 0; coherent && i < static_rays->count; i++)
                for (int j = 0; j < static_rays->count; j++)
                    sum += a->amplitude * b->amplitude *
                           correlation(&static_rays->at[i], &static_rays->at[j], apart, band);
        }
    return MAX(sum, 0);
}

static int64_t rays_spread(const struct rays *rays)
{
    double latest = 0;

    for (int i = 0; i < rays->count; i++)
        latest = MAX(latest, rays->at[i].delay);
    return (int64_t)ceil(latest - WHOLE_DELAY_TOLERANCE);
}

/* Adds a fractional-delay filter of 2 x reach taps, which delays by reach - 1 + fraction. */
static void add_delay(const struct resampler *resampler, double fraction, double gain, float *taps)
{
    int reach = resampler_reach(resampler);
    cf32 *impulse = NEW(cf32, 4 * reach + 1), *moved = NEW(cf32, 2 * reach);

    impulse[2 * reach].re = (float)gain;
    resampler_run(resampler, impulse, reach + 1 - fraction, 1, moved, 2 * (size_t)reach);
    for (int k = 0; k < 2 * reach; k++)
        taps[k] += moved[k].re;
    free(impulse);
    free(moved);
}

/* A branch for each ray, as they may be far apart and each has its own Doppler shift. */
static struct flow *echoes_open(struct flow *from, const struct rays *rays,
                                const struct resampler *resampler, double doppler, struct rng *rng)
{
    int length = 2 * resampler_reach(resampler);
    float *all_taps = NEW(float, rays->count *length);
    struct branch branches[MAX_RAYS];

    for (int i = 0; i < rays->count; i++) {
        const struct ray *ray = &rays->at[i];
        float *taps = all_taps + i * length;
        branches[i] = (struct branch){taps,
                                      1,
                                      llround(ray->delay),
                                      cf32_scale(cf32_turn(ray->phase), (float)ray->amplitude),
                                      ray->doppler,
                                      ray->fades ? jakes_open(doppler, rng) : NULL};
        if (fabs(ray->delay - round(ray->delay)) < WHOLE_DELAY_TOLERANCE) {
            taps[0] = 1;
        } else {
            add_delay(resampler, ray->delay - floor(ray->delay), 1, taps);
            branches[i].length = length;
            branches[i].delay = (int64_t)ray->delay - (length / 2 - 1);
        }
    }
    struct flow *flow = delay_line_open(from, branches, rays->count, rays_spread(rays));
    free(all_taps);
    return flow;
}

/* Static rays that are close together make one filter: a real branch and an imaginary one. */
static struct flow *profile_open(struct flow *from, const struct rays *rays,
                                 const struct resampler *resampler)
{
    int reach = resampler_reach(resampler), length = (int)rays_spread(rays) + 2 * reach;
    float *re = NEW(float, length), *im = NEW(float, length);

    for (const struct ray *ray = rays->at; ray < rays->at + rays->count; ray++) {
        int whole = (int)ray->delay;
        add_delay(resampler, ray->delay - whole, ray->amplitude * cos(ray->phase), re + whole);
        add_delay(resampler, ray->delay - whole, ray->amplitude * sin(ray->phase), im + whole);
    }
    const struct branch branches[] = {{re, length, 1 - reach, .gain = {1, 0}},
                                      {im, length, 1 - reach, .gain = {0, 1}}};
    struct flow *flow = delay_line_open(from, branches, COUNT_OF(branches), rays_spread(rays));
    free(re);
    free(im);
    return flow;
}

struct flow *multipath_open(const struct transmitter transmitters[2],
                            const struct channel_context *context, double rate, double *power)
{
    const struct channel_settings *settings = context->settings;
    double band = context->band, doppler = settings->doppler / rate;
    struct rng rng = defect_rng(context, DEFECT_DOPPLER);
    const int *given = settings->given;
    struct flow *flow = transmitters[0].flow, *second = transmitters[1].flow;
    struct rays sets[2] = {{1, {direct}}, {second && !given[DEFECT_SECOND_PATH], {direct}}};
    struct rays static_rays = profile_rays(settings, rate);

    add_paths(&sets[0], settings->echoes, given[DEFECT_ECHO], rate);
    add_paths(&sets[1], settings->second_paths, given[DEFECT_SECOND_PATH], rate);
    for (int s = 0; given[DEFECT_DOPPLER] && s < 2; s++)
        scatter(&sets[s], settings, rate);
    normalise(sets);
    *power = transmitters[0].power * mean_power_gain(&sets[0], &static_rays, band / rate) +
             transmitters[1].power * mean_power_gain(&sets[1], &static_rays, band / rate);
    if (!second && !given[DEFECT_ECHO] && !given[DEFECT_MULTIPATH] && !given[DEFECT_DOPPLER])
        return flow;

    struct resampler *resampler =
        resampler_open(&(struct resampler_design){rate, rate, band, .attenuation = RESAMPLER_FINE});
    if (second || given[DEFECT_ECHO] || given[DEFECT_DOPPLER])
        flow = echoes_open(flow, &sets[0], resampler, doppler, &rng);
    if (second)
        flow = flow_sum(flow, echoes_open(second, &sets[1], resampler, doppler, &rng));
    if (has_static_profile(settings))
        flow = profile_open(flow, &static_rays, resampler);
    resampler_close(resampler);
    return flow;
}
