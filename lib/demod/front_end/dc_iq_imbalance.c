#include "demod/front_end/dc_iq_imbalance.h"

#include <float.h>

enum {
    RUN = 256,        /* consecutive samples between strides */
    MEMORY = 1 << 19, /* time constant of a running total, in samples; tuned */
};

#define BLANKING_LIMIT 1e4F /* times the RMS: such a sample is no signal, and could overflow */
#define GAIN_STEP 4         /* a fall in power that means a new setting of the radio; tuned */

/* Squared estimates over their variance; by chance, each is exceeded with probability exp(-it). */
#define DC_SIGNIFICANCE 30
#define IMBALANCE_SIGNIFICANCE 9

#define MAX_KURTOSIS 2.5 /* E[|x|^4] / E[|x|^2]^2, which is 2 for OFDM; tuned */

/* Beyond these the cause is not a radio's mixer; tuned. */
#define MAX_GAIN_IMBALANCE 2
#define MAX_SKEW 0.6 /* radians */

struct moments moments_measure(struct sample_buffer *capture, int64_t from, int64_t to, int most)
{
    sample_buffer_reach(capture, to);
    const cf32 *x = sample_buffer_held(capture, &from, &to);
    int64_t count = to - from, stride = RUN * MAX(count / most, 1);
    struct moments m = {0};

    for (int64_t at = 0; at < count; at += stride) {
        for (int64_t i = at; i < MIN(at + RUN, count); i++)
            m.sum += widen(x[i]);
        m.count += (double)MIN(RUN, count - at);
    }
    cf64 mean = m.sum / MAX(m.count, 1);
    for (int64_t at = 0; at < count; at += stride) {
        for (int64_t i = at; i < MIN(at + RUN, count); i++) {
            cf64 y = widen(x[i]) - mean;
            m.power += power_of(y);
            m.square += times(y, y);
            m.fourth += power_of(y) * power_of(y);
        }
    }
    return m;
}

void moments_accumulate(struct moments *total, const struct moments *latest)
{
    double kept = total->count > MEMORY ? MEMORY / total->count : 1;

    if (total->power * latest->count > GAIN_STEP * latest->power * total->count)
        kept = 0;
    total->count = kept * total->count + latest->count;
    total->sum = kept * total->sum + latest->sum;
    total->power = kept * total->power + latest->power;
    total->square = kept * total->square + latest->square;
    total->fourth = kept * total->fourth + latest->fourth;
}

struct conditioning dc_and_gain_correction(const struct moments *latest,
                                           const struct moments *total)
{
    double gain = latest->power > 0 ? sqrt(latest->count / latest->power) : 1;
    struct conditioning how = {.i_gain = (float)CLAMP(gain, 1e-37, 1e37), .limit = BLANKING_LIMIT};

    how.q_gain = how.i_gain;
    /* Subtracting a mean that is only estimation noise would spoil the centre carrier. */
    if (power_of(total->sum) > DC_SIGNIFICANCE * total->power)
        how.dc = narrow(total->sum / total->count);
    return how;
}

struct imbalance radio_imbalance(const struct moments *total)
{
    double ii = total->power + creal(total->square), qq = total->power - creal(total->square);

    if (!(ii > 0 && qq > 0))
        return (struct imbalance){NAN, NAN};
    return (struct imbalance){sqrt(qq / ii),
                              asin(CLAMP(cimag(total->square) / sqrt(ii * qq), -1, 1))};
}

void iq_imbalance_remove(struct conditioning *how, const struct moments *total)
{
    struct imbalance found = radio_imbalance(total);
    bool credible = found.gain > 1.0 / MAX_GAIN_IMBALANCE && found.gain < MAX_GAIN_IMBALANCE &&
                    fabs(found.skew) < MAX_SKEW;

    how->q_gain = credible ? (float)(how->i_gain / (found.gain * cos(found.skew))) : how->i_gain;
    how->i_into_q = credible ? (float)(-how->i_gain * tan(found.skew)) : 0;
}

void iq_imbalance_correct(struct conditioning *how, const struct moments *total, double least)
{
    if (power_of(total->square) > IMBALANCE_SIGNIFICANCE * total->fourth &&
        cabs(total->square) > least * total->power)
        iq_imbalance_remove(how, total);
}

bool moments_are_gaussian(const struct moments *total)
{
    return total->fourth * total->count <= MAX_KURTOSIS * total->power * total->power;
}

cf64 moments_image(const struct moments *total)
{
    cf64 ratio = total->square / (total->power + DBL_MIN);

    return ratio / (1 + sqrt(fmax(1 - power_of(ratio), 0)));
}

void moments_set_image(struct moments *total, cf64 image)
{
    total->square = 2 * image / (1 + power_of(image)) * total->power;
}

/* The correction is u x + v x*, which is a multiple of x - b x*. */
cf64 conditioning_image(const struct conditioning *how)
{
    double q = how->q_gain / (double)how->i_gain, cross = how->i_into_q / (double)how->i_gain;

    return -CMPLX(1 - q, cross) / CMPLX(1 + q, cross);
}
