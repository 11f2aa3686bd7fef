/*
 * With A the map from the c to the cells, W the weights and P the prior powers, the estimate solves
 *
 *   (P^-1 + A' W A) c = A' W z
 *
 * by conjugate gradients. For one symbol A' W A depends only on the differences of the delays, so
 * it is applied as a circular convolution: the shortest in which no two differences coincide.
 */
#include "demod/channel_estimation/delay_doppler.h"

#include <stdlib.h>

#include "ofdm/fft.h"

/* Tuned. */
enum { MOST_ITERATIONS = 60, FEWEST_FOR_DERIVATIVE = 8 /* symbols */ };
#define CONVERGED 5e-5    /* fall of the mean squared error in an iteration, over the noise */
#define SIGNIFICANT_TAP 2 /* times the power that noise alone would give it */

struct delay_doppler {
    int n_fft, symbols, bins, taps;
    int size;           /* of the convolution */
    double fill;        /* the share of the N_FFT x bins cells that the frame has */
    int *places, *lags; /* in it: of each tap; the difference of delays at each place */
    double tolerance;
    int *delays; /* rising */
    float *tap_powers, *spectrum;
    float moving_power;
    double *weights;           /* the total of each symbol */
    double information;        /* about one c: the eigenvalue of A' W A */
    float *toeplitz;           /* [symbols][size], transformed */
    cf32 *coefficients;        /* the c: [taps][bins] */
    cf32 *gains, *derivatives; /* [symbols][taps]; until it is solved, `gains` is A' W z */
};

/* Vectors are [taps][bins], and scaled so that the system's diagonal is near 1 (Jacobi). */
struct solver {
    struct dft *to_time, *to_doppler, *to_frequency, *to_delay;
    cf32 *in, *out;
    float *scale, *diagonal; /* c / the scaled unknown; P^-1 scale^2 */
    cf32 *solution, *residual, *direction, *product;
};

/* Sets lags[d mod size] = d for each difference d; false where two meet. */
static bool fold_lags(int *lags, int size, const int *differences, int count)
{
    memset(lags, 0, size * sizeof(int));
    for (int i = 0; i < count; i++) {
        int d = differences[i], place = d % size;
        if (place == 0 || 2 * place == size || lags[place])
            return false;
        lags[place] = d;
        lags[size - place] = -d;
    }
    return true;
}

static void plan_convolution(struct delay_doppler *dd)
{
    int n = dd->n_fft, *differences = NEW(int, n), count = 0;

    for (int p = 0; p < dd->taps; p++)
        for (int q = 0; q < p; q++)
            differences[dd->delays[p] - dd->delays[q]] = 1;
    for (int d = 1; d < n; d++)
        if (differences[d])
            differences[count++] = d;
    dd->lags = NEW(int, n);
    /* Sizes of 4, 5, 6 or 7 times a power of two. */
    for (dd->size = 8; dd->size < n && !fold_lags(dd->lags, dd->size, differences, count);)
        dd->size += 1 << (ceil_log2(dd->size + 1) - 3);
    for (int d = 0; dd->size == n && d < n; d++)
        dd->lags[d] = d;
    dd->places = NEW(int, dd->taps);
    for (int p = 0; p < dd->taps; p++)
        dd->places[p] = (dd->delays[p] - dd->delays[0]) % dd->size;
    free(differences);
}

struct delay_doppler *delay_doppler_open(const struct scattering *prior, int symbols)
{
    struct delay_doppler *dd = NEW(struct delay_doppler, 1);
    int n = prior->n_fft;

    *dd = (struct delay_doppler){n,
                                 symbols,
                                 prior->bins,
                                 .delays = NEW(int, n),
                                 .tap_powers = NEW(float, n),
                                 .spectrum = NEW(float, prior->bins)};
    memcpy(dd->spectrum, prior->doppler, prior->bins * sizeof(float));
    for (int delay = -n / 2; delay < n / 2; delay++) {
        if (prior->delay[delay & (n - 1)] > 0) {
            dd->tap_powers[dd->taps] = prior->delay[delay & (n - 1)];
            dd->moving_power += (float)prior->moving * dd->tap_powers[dd->taps];
            dd->delays[dd->taps++] = delay;
        }
    }
    plan_convolution(dd);
    dd->tolerance = CONVERGED * prior->energy;
    dd->fill = (double)symbols * prior->k_total / ((double)dd->bins * n);
    dd->weights = NEW(double, symbols);
    dd->toeplitz = NEW(float, symbols * dd->size);
    dd->gains = NEW(cf32, symbols * dd->taps);
    dd->coefficients = NEW(cf32, dd->taps * dd->bins);
    dd->derivatives = NEW(cf32, symbols * dd->taps);
    return dd;
}

/* The Toeplitz matrix is Hermitian, so `size` floats hold its lags from 0 up. */
static cf32 *lags_of(const struct delay_doppler *dd, int l)
{
    return (cf32 *)(dd->toeplitz + l * dd->size);
}

void delay_doppler_observe(struct delay_doppler *dd, int l, const cf32 *weighted,
                           const cf32 *weights, struct symbol_dft *dft, cf32 *samples)
{
    symbol_dft_to_samples(dft, weighted, samples);
    for (int p = 0; p < dd->taps; p++)
        dd->gains[l * dd->taps + p] = samples[dd->delays[p] & (dd->n_fft - 1)];
    symbol_dft_to_samples(dft, weights, samples);
    dd->weights[l] = samples[0].re;
    cf32 *lags = lags_of(dd, l);
    for (int i = 0; i < dd->size / 2; i++)
        lags[i] = samples[dd->lags[i] & (dd->n_fft - 1)];
    lags[0].im = samples[dd->lags[dd->size / 2]].re; /* both are real */
}

static void transform_lags(struct delay_doppler *dd, struct solver *s, int l)
{
    const cf32 *lags = lags_of(dd, l);

    s->in[0] = (cf32){lags[0].re, 0};
    s->in[dd->size / 2] = (cf32){lags[0].im, 0};
    for (int d = 1; d < dd->size / 2; d++) {
        s->in[d] = lags[d];
        s->in[dd->size - d] = cf32_conj(lags[d]);
    }
    dft_run(s->to_frequency, s->in, s->out);
    for (int i = 0; i < dd->size; i++)
        dd->toeplitz[l * dd->size + i] = s->out[i].re / (float)dd->size;
}

static void to_time(const struct delay_doppler *dd, struct solver *s, const cf32 *vector,
                    cf32 *gains)
{
    for (int p = 0; p < dd->taps; p++) {
        for (int m = 0, at = p * dd->bins; m < dd->bins; m++)
            s->in[m] = cf32_scale(vector[at + m], s->scale[at + m]);
        dft_run(s->to_time, s->in, s->out);
        for (int l = 0; l < dd->symbols; l++)
            gains[l * dd->taps + p] = s->out[l];
    }
}

static void to_doppler(const struct delay_doppler *dd, struct solver *s, const cf32 *gains,
                       cf32 *vector)
{
    memset(s->in, 0, dd->bins * sizeof(cf32));
    for (int p = 0; p < dd->taps; p++) {
        for (int l = 0; l < dd->symbols; l++)
            s->in[l] = gains[l * dd->taps + p];
        dft_run(s->to_doppler, s->in, s->out);
        for (int m = 0, at = p * dd->bins; m < dd->bins; m++)
            vector[at + m] = cf32_scale(s->out[m], s->scale[at + m]);
    }
}

static void convolve(const struct delay_doppler *dd, struct solver *s, int l, cf32 *gains)
{
    const float *toeplitz = dd->toeplitz + l * dd->size;
    cf32 *restrict out = s->out;

    memset(s->in, 0, dd->size * sizeof(cf32));
    for (int p = 0; p < dd->taps; p++)
        s->in[dd->places[p]] = gains[p];
    dft_run(s->to_frequency, s->in, out);
    for (int i = 0, size = dd->size; i < size; i++)
        out[i] = cf32_scale(out[i], toeplitz[i]);
    dft_run(s->to_delay, out, s->in);
    for (int p = 0; p < dd->taps; p++)
        gains[p] = s->in[dd->places[p]];
}

static double dot(const cf32 *a, const cf32 *b, int count)
{
    double sum = 0;

    for (int i = 0; i < count; i++)
        sum += a[i].re * b[i].re + a[i].im * b[i].im;
    return sum;
}

/* product = (P^-1 + A' W A) direction. */
static void apply(struct delay_doppler *dd, struct solver *s)
{
    to_time(dd, s, s->direction, dd->gains);
    for (int l = 0; l < dd->symbols; l++)
        convolve(dd, s, l, dd->gains + l * dd->taps);
    to_doppler(dd, s, dd->gains, s->product);
    for (int i = 0, count = dd->taps * dd->bins; i < count; i++)
        s->product[i] = cf32_add(s->product[i], cf32_scale(s->direction[i], s->diagonal[i]));
}

static void start_from(struct delay_doppler *dd, struct solver *s,
                       const struct delay_doppler *earlier)
{
    int count = dd->taps * dd->bins;

    for (int p = 0, q = 0; p < dd->taps && earlier->taps; p++) {
        while (q + 1 < earlier->taps && earlier->delays[q] < dd->delays[p])
            q++;
        for (int m = 0, i = p * dd->bins; earlier->delays[q] == dd->delays[p] && m < dd->bins;
             m++, i++)
            if (s->scale[i] > 0)
                s->solution[i] =
                    cf32_scale(earlier->coefficients[q * dd->bins + m], 1 / s->scale[i]);
    }
    memcpy(s->direction, s->solution, count * sizeof(cf32));
    apply(dd, s);
    for (int i = 0; i < count; i++)
        s->residual[i] = cf32_sub(s->residual[i], s->product[i]);
}

static void conjugate_gradients(struct delay_doppler *dd, struct solver *s)
{
    int count = dd->taps * dd->bins, small_steps = 0;

    memcpy(s->direction, s->residual, count * sizeof(cf32));
    double norm = dot(s->residual, s->residual, count);
    for (int n = 0; n < MOST_ITERATIONS && norm > 0; n++) {
        apply(dd, s);
        double step = norm / dot(s->direction, s->product, count), before = norm;
        if (!(step > 0 && isfinite(step)))
            return;
        for (int i = 0; i < count; i++) {
            s->solution[i] = cf32_add(s->solution[i], cf32_scale(s->direction[i], (float)step));
            s->residual[i] = cf32_sub(s->residual[i], cf32_scale(s->product[i], (float)step));
        }
        small_steps = step * norm < dd->tolerance ? small_steps + 1 : 0;
        if (small_steps == 2)
            return;
        norm = dot(s->residual, s->residual, count);
        for (int i = 0; i < count; i++)
            s->direction[i] =
                cf32_add(s->residual[i], cf32_scale(s->direction[i], (float)(norm / before)));
    }
}

static double prior_power(const struct delay_doppler *dd, int p, int m)
{
    return MIN(dd->tap_powers[p], dd->moving_power) * (double)dd->spectrum[m] +
           (m ? 0 : dd->tap_powers[p]);
}

/* The share of a c that the observations decide, rather than the prior: its Wiener gain. */
static double wiener_gain(const struct delay_doppler *dd, int p, int m)
{
    double snr = prior_power(dd, p, m) * dd->information;

    return snr / (1 + snr);
}

static void solver_open(struct solver *s, const struct delay_doppler *dd)
{
    int count = dd->taps * dd->bins, longest = MAX(dd->bins, dd->size);

    *s = (struct solver){
        dft_open(dd->bins, DFT_INVERSE),
        dft_open(dd->bins, DFT_FORWARD),
        dft_open(dd->size, DFT_FORWARD),
        dft_open(dd->size, DFT_INVERSE),
        NEW(cf32, longest),
        NEW(cf32, longest),
        NEW(float, count),
        NEW(float, count),
        NEW(cf32, count),
        NEW(cf32, count),
        NEW(cf32, count),
        NEW(cf32, count),
    };
}

static void solver_close(struct solver *s)
{
    struct dft *dfts[] = {s->to_time, s->to_doppler, s->to_frequency, s->to_delay};
    void *arrays[] = {s->in,       s->out,      s->scale,     s->diagonal,
                      s->solution, s->residual, s->direction, s->product};

    for (int i = 0; i < COUNT_OF(dfts); i++)
        dft_close(dfts[i]);
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
}

static void differentiate(struct delay_doppler *dd, struct solver *s)
{
    for (int i = 0; i < dd->taps * dd->bins; i++) {
        int m = (i + dd->bins / 2) % dd->bins - dd->bins / 2;
        s->product[i] = cf32_mul(s->solution[i], (cf32){0, (float)(2 * M_PI * m / dd->bins)});
    }
    to_time(dd, s, s->product, dd->derivatives);
}

double delay_doppler_solve(struct delay_doppler *dd, const struct delay_doppler *earlier)
{
    struct solver s;
    double freedom = 0;

    solver_open(&s, dd);
    dd->information = LEAST_POWER;
    for (int l = 0; l < dd->symbols; l++) {
        dd->information += dd->weights[l] / dd->fill;
        transform_lags(dd, &s, l);
    }
    for (int p = 0, i = 0; p < dd->taps; p++) {
        for (int m = 0; m < dd->bins; m++, i++) {
            double gain = wiener_gain(dd, p, m);
            s.scale[i] = (float)sqrt(gain / dd->information);
            s.diagonal[i] = (float)(1 - gain);
            freedom += gain;
        }
    }
    to_doppler(dd, &s, dd->gains, s.residual);
    if (earlier)
        start_from(dd, &s, earlier);
    conjugate_gradients(dd, &s);
    for (int i = 0; i < dd->taps * dd->bins; i++)
        dd->coefficients[i] = cf32_scale(s.solution[i], s.scale[i]);
    to_time(dd, &s, s.solution, dd->gains);
    if (dd->symbols >= FEWEST_FOR_DERIVATIVE)
        differentiate(dd, &s);
    solver_close(&s);
    free(dd->toeplitz);
    dd->toeplitz = NULL;
    return freedom / dd->information;
}

/* a H + b dH / dl. */
static void synthesise(const struct delay_doppler *dd, int l, cf32 a, cf32 b,
                       struct symbol_dft *dft, cf32 *samples, cf32 *carriers)
{
    const cf32 *gains = dd->gains + l * dd->taps, *derivatives = dd->derivatives + l * dd->taps;

    memset(samples, 0, dd->n_fft * sizeof(cf32));
    for (int p = 0; p < dd->taps; p++)
        samples[dd->delays[p] & (dd->n_fft - 1)] =
            cf32_add(cf32_mul(gains[p], a), cf32_mul(derivatives[p], b));
    symbol_dft_to_carriers(dft, samples, carriers);
}

void delay_doppler_response(const struct delay_doppler *dd, int l, cf32 scale,
                            struct symbol_dft *dft, cf32 *samples, cf32 *response)
{
    synthesise(dd, l, scale, (cf32){0, 0}, dft, samples, response);
}

void delay_doppler_derivative(const struct delay_doppler *dd, int l, cf32 scale, double rate,
                              struct symbol_dft *dft, cf32 *samples, cf32 *derivative)
{
    synthesise(dd, l, cf32_mul(scale, (cf32){0, (float)rate}), scale, dft, samples, derivative);
}

void delay_doppler_add_powers(const struct delay_doppler *dd, float scale, float *powers)
{
    for (int p = 0; p < dd->taps; p++) {
        double power = 0, by_noise = 0, prior = 0, kept = LEAST_POWER;
        for (int l = 0; l < dd->symbols; l++)
            power += cf32_power(dd->gains[l * dd->taps + p]) / (double)dd->symbols;
        for (int m = 0; m < dd->bins; m++) {
            double gain = wiener_gain(dd, p, m);
            by_noise += gain * gain / dd->information;
            prior += prior_power(dd, p, m);
            kept += gain * prior_power(dd, p, m);
        }
        if (power > SIGNIFICANT_TAP * by_noise)
            powers[dd->delays[p] & (dd->n_fft - 1)] += scale * (float)(power * prior / kept);
    }
}

static cf64 inner_product(const cf32 *a, const cf32 *b, int count)
{
    cf64 sum = 0;

    for (int i = 0; i < count; i++)
        sum += widen(cf32_mul(a[i], cf32_conj(b[i])));
    return sum;
}

struct motion delay_doppler_motion(const struct delay_doppler *dd)
{
    int count = dd->symbols * dd->taps, lag = dd->symbols / 4;
    double power = dot(dd->gains, dd->gains, count) + LEAST_POWER;
    double mean = cimag(inner_product(dd->derivatives, dd->gains, count)) / power;
    double variance = dot(dd->derivatives, dd->derivatives, count) / power - mean * mean;
    double alike = 0, all = LEAST_POWER;

    for (int l = lag; l < dd->symbols; l++) {
        const cf32 *now = dd->gains + l * dd->taps, *before = now - lag * dd->taps;
        alike += power_of(inner_product(now, before, dd->taps));
        all += dot(now, now, dd->taps) * dot(before, before, dd->taps);
    }
    return (struct motion){sqrt(MAX(variance, 0)) / (2 * M_PI), alike / all};
}

void delay_doppler_close(struct delay_doppler *dd)
{
    if (!dd)
        return;
    free(dd->delays);
    free(dd->places);
    free(dd->lags);
    free(dd->tap_powers);
    free(dd->spectrum);
    free(dd->weights);
    free(dd->toeplitz);
    free(dd->coefficients);
    free(dd->gains);
    free(dd->derivatives);
    free(dd);
}
