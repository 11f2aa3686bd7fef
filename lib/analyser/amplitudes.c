#include "analyser/amplitudes.h"

/*
 * A radio may clip below the full scale of its file, or write floats. Then I and Q both reach
 * exactly the same extreme again and again. Tuned: so often, and so many steps from 0, that coarse
 * quantisation does not do the same by chance.
 */
enum { LEAST_HITS = 3, LEAST_STEPS = 126 };

#define FULL_SCALE 0.99F /* derived: 127/128 is the least of any integer format */

/* The greatest of sign x I and sign x Q if that is a limit, and otherwise infinity. */
static float clipping_level(const cf32 *x, int64_t count, float sign,
                            const struct sample_type *type)
{
    bool integer = !samples_are_floats(type);
    float extreme = 0;
    int64_t hits_i = 0, hits_q = 0;

    for (int64_t i = 0; i < count; i++) {
        float re = sign * x[i].re, im = sign * x[i].im;
        if (re < extreme && im < extreme)
            continue;
        if (MAX(re, im) > extreme) {
            extreme = MAX(re, im);
            hits_i = hits_q = 0;
        }
        hits_i += re == extreme;
        hits_q += im == extreme;
    }
    bool repeated = MIN(hits_i, hits_q) >= LEAST_HITS &&
                    (integer ? extreme * type->full_scale >= LEAST_STEPS : extreme > 0);
    return repeated || (integer && extreme >= FULL_SCALE) ? extreme : INFINITY;
}

void amplitudes_add(struct amplitudes *a, const cf32 *samples, int64_t count,
                    const struct sample_type *type)
{
    float high = clipping_level(samples, count, 1, type), peak = 0;
    float low = -clipping_level(samples, count, -1, type);
    double energy = 0;
    int64_t clipped = 0;

    for (const cf32 *x = samples; x < samples + count; x++) {
        float power = cf32_power(*x);
        a->powers.counts[histogram_bin(power)]++;
        energy += power;
        peak = MAX(peak, power);
        clipped += MAX(x->re, x->im) >= high || MIN(x->re, x->im) <= low;
    }
    a->count += (double)count;
    a->energy += energy;
    a->peak = fmax(a->peak, peak);
    a->clipped += (double)clipped;
}

void amplitudes_merge(struct amplitudes *sum, const struct amplitudes *more)
{
    sum->count += more->count;
    sum->energy += more->energy;
    sum->peak = fmax(sum->peak, more->peak);
    sum->clipped += more->clipped;
    for (int bin = 0; bin < HISTOGRAM_BINS; bin++)
        sum->powers.counts[bin] += more->powers.counts[bin];
}

double amplitudes_ccdf(const struct amplitudes *a, double db)
{
    double threshold = a->energy / a->count * pow(10, db / 10), above = 0;

    for (int bin = 1; bin < HISTOGRAM_BINS; bin++)
        if (histogram_power(bin) > threshold)
            above += a->powers.counts[bin];
    return a->energy > 0 ? above / a->count : NAN;
}
