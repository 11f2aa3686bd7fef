#include "channel/jakes.h"

#include <float.h>
#include <math.h>

enum { SCATTERERS = 64 }; /* tuned: the mean of |g|^4, 2 - 1/N, is within 1 % of Rayleigh's */

/*
 * g is exact at knots, and linear between them. Derived: for a phase step theta between knots the
 * RMS error is theta^2 / sqrt(120), here -73 dB.
 */
#define MAX_PHASE_STEP 0.05
enum { MAX_KNOT_SPACING = 1024 };

struct jakes {
    double re[SCATTERERS], im[SCATTERERS];           /* each one's term at the next knot */
    double step_re[SCATTERERS], step_im[SCATTERERS]; /* its rotation from knot to knot */
    cf32 from, to;                                   /* g at the knots on either side */
    int spacing, done;                               /* samples between them; those passed */
};

static void next_knot(struct jakes *jakes)
{
    double sum_re = 0, sum_im = 0;

    for (int n = 0; n < SCATTERERS; n++) {
        double re = jakes->re[n], im = jakes->im[n];
        sum_re += re;
        sum_im += im;
        jakes->re[n] = re * jakes->step_re[n] - im * jakes->step_im[n];
        jakes->im[n] = re * jakes->step_im[n] + im * jakes->step_re[n];
    }
    jakes->from = jakes->to;
    jakes->to = (cf32){(float)sum_re, (float)sum_im};
    jakes->done = 0;
}

/*
 * Each angle of arrival is drawn from its own slice of the half circle. The shifts then all differ,
 * so that one long run has the statistics of many seeds.
 */
struct jakes *jakes_open(double doppler, struct rng *rng)
{
    struct jakes *jakes = NEW(struct jakes, 1);

    jakes->spacing =
        (int)CLAMP(MAX_PHASE_STEP / (2 * M_PI * MAX(doppler, DBL_MIN)), 1, MAX_KNOT_SPACING);
    for (int n = 0; n < SCATTERERS; n++) {
        double alpha = M_PI * (n + rng_uniform(rng)) / SCATTERERS,
               phi = 2 * M_PI * rng_uniform(rng);
        double step = 2 * M_PI * doppler * jakes->spacing * cos(alpha);
        jakes->re[n] = cos(phi) / sqrt(SCATTERERS);
        jakes->im[n] = sin(phi) / sqrt(SCATTERERS);
        jakes->step_re[n] = cos(step);
        jakes->step_im[n] = sin(step);
    }
    next_knot(jakes);
    next_knot(jakes);
    return jakes;
}

void jakes_run(struct jakes *jakes, const cf32 *in, cf32 *out, size_t count)
{
    for (int run; count; count -= (size_t)run, in += run, out += run) {
        cf32 from = jakes->from,
             slope = cf32_scale(cf32_sub(jakes->to, from), 1 / (float)jakes->spacing);
        int done = jakes->done;

        run = (int)MIN(count, (size_t)(jakes->spacing - done));
        for (int i = 0; i < run; i++)
            out[i] = cf32_mul(in[i], cf32_add(from, cf32_scale(slope, (float)(done + i))));
        if ((jakes->done += run) == jakes->spacing)
            next_knot(jakes);
    }
}
