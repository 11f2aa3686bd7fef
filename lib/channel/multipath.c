#include "channel/multipath.h"

#include <math.h>
#include <stdlib.h>

#include "channel/delay_line.h"
#include "iq/resampler.h"

/* EN 300 744 table B.1. F1 adds a direct path with ten times the power of all these. */
static const struct {
    double rho, tau_us, theta;
} profile[] = {
    {0.057662, 1.003019, 4.855121}, {0.176809, 5.422091, 3.419109}, {0.407163, 0.518650, 5.864470},
    {0.303585, 2.751772, 2.215894}, {0.258782, 0.602895, 3.758058}, {0.061831, 1.016585, 5.430202},
    {0.150340, 0.143556, 3.952093}, {0.051534, 0.153832, 1.093586}, {0.185074, 3.324866, 5.775198},
    {0.400967, 1.935570, 0.154459}, {0.295723, 0.429948, 5.928383}, {0.350825, 3.228872, 3.053023},
    {0.262909, 0.848831, 0.628578}, {0.225894, 0.073883, 2.128544}, {0.170996, 0.203952, 1.099463},
    {0.149723, 0.194207, 3.462951}, {0.240140, 0.924450, 3.664773}, {0.116587, 1.381320, 2.833799},
    {0.221155, 0.640512, 3.334290}, {0.259730, 1.368671, 0.393889},
};
#define RICE_FACTOR 10
#define WHOLE_DELAY_TOLERANCE                                                                      \
    1e-6 /* samples; derived: above rounding, below the interpolator's error */

enum { MAX_RAYS = MAX(COUNT_OF(profile), MAX_REPEATS) + 1 };

/* Time is in samples, and frequency in cycles per sample. */
struct rays {
    int count;
    struct ray {
        double delay, amplitude, phase, doppler;
    } at[MAX_RAYS];
};

static const struct ray direct = {.amplitude = 1};

static void add_paths(struct rays *rays, const struct path *paths, int count, double rate)
{
    for (const struct path *p = paths; p < paths + count; p++)
        rays->at[rays->count++] = (struct ray){p->delay_us * 1e-6 * rate, sqrt(from_db(p->level)),
                                               p->phase * M_PI / 180, p->doppler / rate};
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

static struct rays profile_rays(const struct channel_settings *settings, double rate)
{
    struct rays rays = {0};

    if (!settings->given[DEFECT_MULTIPATH])
        return (struct rays){1, {direct}};
    for (int i = 0; i < COUNT_OF(profile); i++)
        rays.at[rays.count++] = (struct ray){profile[i].tau_us * 1e-6 * rate, profile[i].rho,
                                             .phase = -profile[i].theta};
    if (settings->multipath == MULTIPATH_F1) {
        double amplitude = sqrt(RICE_FACTOR * rays_energy(&rays));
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
            for (int i = 0; a->doppler == b->doppler && i < static_rays->count; i++)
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
                                const struct resampler *resampler)
{
    int length = 2 * resampler_reach(resampler);
    float *all_taps = NEW(float, rays->count *length);
    struct branch branches[MAX_RAYS];

    for (int i = 0; i < rays->count; i++) {
        const struct ray *ray = &rays->at[i];
        float *taps = all_taps + i * length;
        branches[i] =
            (struct branch){taps, 1, llround(ray->delay),
                            cf32_scale(cf32_turn(ray->phase), (float)ray->amplitude), ray->doppler};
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
                            const struct channel_settings *settings, double rate, double band,
                            double *power)
{
    const int *given = settings->given;
    struct flow *flow = transmitters[0].flow, *second = transmitters[1].flow;
    struct rays sets[2] = {{1, {direct}}, {second && !given[DEFECT_SECOND_PATH], {direct}}};
    struct rays static_rays = profile_rays(settings, rate);

    add_paths(&sets[0], settings->echoes, given[DEFECT_ECHO], rate);
    add_paths(&sets[1], settings->second_paths, given[DEFECT_SECOND_PATH], rate);
    normalise(sets);
    *power = transmitters[0].power * mean_power_gain(&sets[0], &static_rays, band / rate) +
             transmitters[1].power * mean_power_gain(&sets[1], &static_rays, band / rate);
    if (!second && !given[DEFECT_ECHO] && !given[DEFECT_MULTIPATH])
        return flow;

    struct resampler *resampler =
        resampler_open(&(struct resampler_design){rate, rate, band, .attenuation = RESAMPLER_FINE});
    if (second || given[DEFECT_ECHO])
        flow = echoes_open(flow, &sets[0], resampler);
    if (second)
        flow = flow_sum(flow, echoes_open(second, &sets[1], resampler));
    if (given[DEFECT_MULTIPATH])
        flow = profile_open(flow, &static_rays, resampler);
    resampler_close(resampler);
    return flow;
}
