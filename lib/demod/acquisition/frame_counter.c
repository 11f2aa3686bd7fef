#include "demod/acquisition/frame_counter.h"

#include "demod/acquisition/p1_decoder.h"

enum { TIMING_ERROR = 64 }; /* samples, in the position of a P1; tuned */
#define CLOCK_ERROR 2e-4    /* above any that is acquired */
/* Of a frame: a gap so little too long holds no more frames; tuned. */
#define ROUNDING_MARGIN 0.02

/* The strongest path may move anywhere in the guard interval. */
static double tolerance(const struct geometry *g, double gap)
{
    return g->guard + TIMING_ERROR + CLOCK_ERROR * gap;
}

int64_t frame_counter_frames(const struct mode *mode, double gap)
{
    struct geometry g = geometry_of(mode);
    double interval = MAX(mode->fef_interval, 1), fef = mode->fef_length;
    double period = g.frame_samples + fef / interval, slack = tolerance(&g, gap);

    /* With FEF parts, n frames take one of two times, depending on where they start. */
    for (int64_t n = MAX((int64_t)((gap - fef) / period), 1);
         (double)n * period < gap + fef + slack; n++) {
        double spare = gap - (double)n * g.frame_samples, fefs = (double)n / interval;
        if (fabs(spare - fef * floor(fefs)) < slack || fabs(spare - fef * ceil(fefs)) < slack)
            return n;
    }
    double longest_first = fef * (1 - 1 / interval);
    return MAX((int64_t)ceil((gap - longest_first - slack) / period - ROUNDING_MARGIN), 1);
}

int frame_counter_data_symbols(const struct mode *mode, double gap)
{
    struct geometry g = geometry_of(mode);
    double length = g.n_fft + g.guard, symbols = round((gap - P1_SAMPLES) / length);
    bool fits =
        fabs(gap - P1_SAMPLES - symbols * length) < MIN(tolerance(&g, gap), P1_SAMPLES / 2.0);

    return fits && symbols > g.n_p2 && gap < p1_longest_interval(mode->bandwidth)
               ? (int)symbols - g.n_p2
               : 0;
}
