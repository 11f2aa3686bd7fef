/*
 * With R the covariance of some neighbouring values y, and r their correlation with a carrier, the
 * estimate is r R^-1 y. Inside the band r R^-1 repeats and is tabulated; at the two edges, where it
 * differs for every carrier, R^-1 y is solved for instead.
 */
#include "demod/channel_estimation/wiener_frequency.h"

#include <stdlib.h>

#define LEAST_NOISE 1e-6 /* against the signal: single precision can do no more */

struct frequency_filter {
    int n_fft, k_total, spacing, taps;
    int period; /* carriers after which the weights repeat */
    int lead;   /* values before the first of a period's own that it uses */
    int reach;  /* of the correlation, in carriers */
    const struct demod_kernels *kernels;
    cf64 *exact;       /* the correlation at 0 to `reach` carriers */
    cf32 *correlation; /* at -reach to reach */
    cf32 *weights;     /* [taps][period] */
    double error;
    struct equations covariance;
    bool has_inverse;
    cf64 inverse[MOST_UNKNOWNS][MOST_UNKNOWNS]; /* its pilot-bearing carriers */
};

struct frequency_filter *frequency_filter_open(int n_fft, int k_total, int spacing, int fewest)
{
    struct frequency_filter *s = NEW(struct frequency_filter, 1);

    s->n_fft = n_fft;
    s->k_total = k_total;
    s->spacing = spacing;
    s->taps = MIN(MOST_UNKNOWNS, fewest);
    s->period = MAX(COMBINE_RUN, spacing);
    s->lead = (s->taps - s->period / spacing) / 2;
    s->reach = (s->taps + 1) * spacing + COMBINE_RUN;
    s->kernels = demod_kernels(cpu_level());
    s->exact = NEW(cf64, s->reach + 1);
    s->correlation = NEW(cf32, 2 * s->reach + 1);
    s->weights = NEW(cf32, s->taps * s->period);
    return s;
}

static cf64 correlation_at(const struct frequency_filter *s, int carriers)
{
    return carriers < 0 ? conj(s->exact[-carriers]) : s->exact[carriers];
}

/* The frequency correlation r(d) = sum over paths of power exp(-j 2 pi d delay / N_FFT). */
static void find_correlation(struct frequency_filter *s, const struct delay_profile *profile,
                             double width, double scattered_power)
{
    const double path_spread = 0.002; /* tuned: power around each path, to follow a droop */
    cf64 turns[MAX_PATHS], steps[MAX_PATHS];

    for (int i = 0; i < profile->count; i++) {
        turns[i] = profile->paths[i].power;
        steps[i] = phasor(-2 * M_PI * profile->paths[i].delay / s->n_fft);
    }
    for (int d = 0; d <= s->reach; d++) {
        double x = 3.0 * d / (MOST_UNKNOWNS * s->spacing);
        cf64 sum = 0;
        for (int i = 0; i < profile->count; i++) {
            sum += turns[i];
            turns[i] = times(turns[i], steps[i]);
        }
        s->exact[d] =
            sum * (1 + path_spread * exp(-x * x)) + scattered_power * sinc(d * width / s->n_fft);
    }
    for (int d = -s->reach; d <= s->reach; d++)
        s->correlation[s->reach + d] = narrow(correlation_at(s, d));
}

void frequency_filter_design(struct frequency_filter *s, const struct delay_profile *profile,
                             double width, double scattered_power)
{
    find_correlation(s, profile, width, scattered_power);
    s->covariance.size = s->taps;
    for (int i = 0; i < s->taps; i++) {
        for (int j = 0; j <= i; j++)
            s->covariance.at[i][j] = s->exact[(i - j) * s->spacing];
        s->covariance.at[i][i] += profile->noise + LEAST_NOISE * creal(s->exact[0]) + LEAST_POWER;
    }
    equations_factor(&s->covariance);

    s->has_inverse = false;
    s->error = 0;
    for (int k = 0; k < s->period; k++) {
        cf64 w[MOST_UNKNOWNS];
        for (int t = 0; t < s->taps; t++)
            w[t] = correlation_at(s, (t - s->lead) * s->spacing - k);
        equations_solve(&s->covariance, w);
        for (int t = 0; t < s->taps; t++) {
            s->weights[t * s->period + k] = narrow(conj(w[t]));
            s->error += power_of(w[t]) * profile->noise / s->period;
        }
    }
}

double frequency_filter_error(const struct frequency_filter *s)
{
    return s->error;
}

static void invert(struct frequency_filter *s)
{
    memset(s->inverse, 0, sizeof s->inverse);
    for (int t = 0; t < s->taps; t++) {
        s->inverse[t][t] = 1;
        equations_solve(&s->covariance, s->inverse[t]);
    }
    s->has_inverse = true;
}

/* Gauss-Seidel steps towards the estimate that takes each value's own noise into account. */
bool frequency_filter_repair(struct frequency_filter *s, cf32 *values, const float *trust,
                             int count)
{
    enum { SWEEPS = 8 };
    int most = count / 4; /* where more are unreliable, none is an outlier */

    for (int j = 0; j < count; j++)
        most -= trust[j] < 1;
    if (most < 0 || most == count / 4)
        return false;
    cf32 *measured = memcpy(NEW(cf32, count), values, count * sizeof *values);
    if (!s->has_inverse)
        invert(s);
    for (int n = 0; n < SWEEPS * count; n++) {
        int j = n % count, first = CLAMP(j - s->taps / 2, 0, count - s->taps);
        if (trust[j] >= 1)
            continue;
        const cf64 *weights = s->inverse[j - first];
        cf64 residual = 0;
        for (int t = 0; t < s->taps; t++)
            residual += times(conj(weights[t]), widen(values[first + t]));
        cf64 expected = widen(values[j]) - residual / (creal(weights[j - first]) + LEAST_POWER);
        values[j] = narrow(expected + trust[j] * (widen(measured[j]) - expected));
    }
    free(measured);
    return true;
}

/* Carriers `from` to `to`, from the `taps` values of which the first is at carrier `origin`. */
static void run_edge(const struct frequency_filter *s, const cf32 *values, int origin, int from,
                     int to, cf32 *response)
{
    cf64 exact[MOST_UNKNOWNS];
    cf32 solved[MOST_UNKNOWNS];

    for (int t = 0; t < s->taps; t++)
        exact[t] = widen(values[t]);
    equations_solve(&s->covariance, exact);
    for (int t = 0; t < s->taps; t++)
        solved[t] = narrow(exact[t]);
    for (int k = from; k < to; k += COMBINE_RUN)
        s->kernels->combine(solved, s->taps, s->correlation + s->reach + k - origin, -s->spacing,
                            response + k);
}

void frequency_filter_run(const struct frequency_filter *s, const cf32 *values, int count,
                          int origin, cf32 *response)
{
    int first = 0, k = origin + s->lead * s->spacing, last = count - s->taps;

    run_edge(s, values, origin, 0, k, response);
    for (; first <= last; first += s->period / s->spacing)
        for (int i = 0; i < s->period; i += COMBINE_RUN, k += COMBINE_RUN)
            s->kernels->combine(values + first, s->taps, s->weights + i, s->period, response + k);
    run_edge(s, values + last, origin + last * s->spacing, k, s->k_total, response);
}

void frequency_filter_close(struct frequency_filter *s)
{
    if (!s)
        return;
    free(s->exact);
    free(s->correlation);
    free(s->weights);
    free(s);
}
