#include "demod/acquisition/tuning.h"

#include "demod/acquisition/guard_search.h"

#define CLOCK_ERROR 130e-6 /* that a rate may have and keep its name; tuned */
#define MISSTATED 0.01     /* nearer than this to a standard width, it is the rate that is wrong */
#define NARROWEST 0.9e6    /* Hz: channels that are sought in a wide capture */

enum { UNSTATED_RATIO = 16, MOST_RATIO = 64 }; /* bound the search; 16 is 146 MS/s at 8 MHz */

/* The ratio is measured to about a third of a carrier across the band; tuned. */
static bool agrees(const struct p1 *p1, double measured, double named)
{
    struct mode *mode = preamble_mode(p1);
    double carriers = mode ? geometry_of(mode).k_total : 0;

    mode_free(mode);
    return fabs(measured / named - 1) < CLOCK_ERROR + 0.3 / fmax(carriers, 300);
}

/* The nearest multiple of the first of these steps that is near enough; or else of the last. */
static double rounded(const struct p1 *p1, double measured, const double *steps, int count)
{
    double named = measured;

    for (int i = 0; i < count; i++) {
        named = steps[i] * round(measured / steps[i]);
        if (agrees(p1, measured, named))
            break;
    }
    return named;
}

static struct tuning tuning_of(const struct p1 *p1, double rate, int bandwidth)
{
    return (struct tuning){rate, (p1->sync.inverted ? -1 : 1) * p1->sync.frequency * rate,
                           bandwidth};
}

static double rate_at(const struct p1 *p1, int bandwidth)
{
    return p1->sync.position.slope * bandwidth_sample_rate(bandwidth);
}

struct tuning tuning_at_bandwidth(const struct p1 *p1, int bandwidth)
{
    /* 1.28 MHz divides the rates of mobile radio, such as 30.72 MS/s. */
    const double steps[] = {bandwidth_sample_rate(bandwidth), 100e3, 1.28e6, 1.024e6, 1};

    return tuning_of(p1, rounded(p1, rate_at(p1, bandwidth), steps, COUNT_OF(steps)), bandwidth);
}

struct tuning tuning_at_rate(const struct p1 *p1, double rate)
{
    static const double steps[] = {50e3, 1e3, 1};

    for (int i = 0; i < BW_COUNT; i++) {
        int bandwidth = standard_bandwidths[i];
        if (agrees(p1, rate_at(p1, bandwidth), rate))
            return tuning_of(p1, rate, bandwidth);
        if (fabs(rate_at(p1, bandwidth) / rate - 1) < MISSTATED)
            return tuning_at_bandwidth(p1, bandwidth);
    }
    double hz = rounded(p1, rate / p1->sync.position.slope * 7 / 8, steps, COUNT_OF(steps));
    return tuning_of(p1, rate, (int)hz);
}

struct tuning tuning_guess(const struct p1 *p1)
{
    static const double usual_rates[] = {2e6, 2.048e6, 2.4e6, 2.5e6,  2.56e6, 3e6,
                                         6e6, 8e6,     10e6,  12.5e6, 20e6,   25e6};
    static const int others[] = {BW_7, BW_6, BW_1_7, BW_5, BW_10};
    struct tuning tuning = tuning_at_bandwidth(p1, BW_8);

    if (tuning.rate != round(rate_at(p1, BW_8)))
        return tuning;
    for (int i = 0; i < COUNT_OF(others); i++)
        for (int j = 0; j < COUNT_OF(usual_rates); j++)
            if (agrees(p1, rate_at(p1, others[i]), usual_rates[j]))
                return tuning_of(p1, usual_rates[j], others[i]);
    return tuning;
}

double tuning_most_ratio(double rate)
{
    const double slowest = 1e4, fastest = 1e9; /* Hz: beyond these a bandwidth is no int of Hz */

    if (rate == 0)
        return UNSTATED_RATIO;
    return rate < slowest || rate > fastest ? 0 : CLAMP(rate / NARROWEST * 7 / 8, 4, MOST_RATIO);
}
