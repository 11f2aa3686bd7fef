#include "t2pace/advice.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "mode/geometry.h"

#define HEADROOM 1.01     /* chosen: the measured rate is not exact */
#define NOTABLE_PEAK 1.05 /* chosen: of the mean */

struct candidate {
    char options[200];
    double capacity;
};

/* Of the mode that these options give, or 0. They are pairs of "--key value". */
static double capacity_of(const char *options)
{
    struct mode *mode = mode_new();
    struct error err = {0};
    char key[32], value[32];
    bool ok = true;

    for (int length; ok && sscanf(options, " --%31s %31s%n", key, value, &length) == 2;
         options += length)
        ok = mode_set(mode, NULL, key, value, &err);
    double capacity = ok && mode_resolve(mode, USES_ALL, &err) ? plp_capacity(mode, mode->plps) : 0;
    mode_free(mode);
    return capacity;
}

static struct candidate slowest_coding(const char *shape, double needed)
{
    struct candidate best = {.capacity = INFINITY}, c;

    for (int constellation = MOD_QPSK; constellation <= MOD_256QAM; constellation++)
        for (int rate = RATE_1_2; rate <= RATE_5_6; rate++) {
            snprintf(c.options, sizeof c.options, "%s --constellation %s --rate %s", shape,
                     constellation_names[constellation], rate_names[rate]);
            c.capacity = capacity_of(c.options);
            if (c.capacity >= HEADROOM * needed && c.capacity < best.capacity)
                best = c;
        }
    return best;
}

/* With the mode's own FFT and guard interval if that can be, and else with the leanest. */
static struct candidate slowest_mode(const struct mode *mode, double needed)
{
    struct bandwidth_name bandwidth = bandwidth_name(mode->bandwidth);
    char *own = text_printf("--bandwidth %s --fft %s --guard %s", bandwidth.text,
                            fft_names[mode->fft], guard_names[mode->guard]);
    char *leanest = text_printf("--bandwidth %s --fft 32k --carriers extended", bandwidth.text);
    struct candidate best = slowest_coding(own, needed);

    if (isinf(best.capacity))
        best = slowest_coding(leanest, needed);
    free(own);
    free(leanest);
    return best;
}

void report_too_fast(const struct mode *mode, struct stream_rates rates, double capacity,
                     struct error *err)
{
    struct candidate best = slowest_mode(mode, rates.peak);
    char peak[64] = "";

    if (rates.peak > NOTABLE_PEAK * rates.mean)
        snprintf(peak, sizeof peak, ", and %.3f in its busiest half second", rates.peak / 1e6);
    if (isinf(best.capacity))
        error_set(err, STATUS_INPUT,
                  "no mode of this bandwidth carries that much, so encode it at a lower rate");
    else
        error_set(err, STATUS_INPUT, "this mode carries %.3f Mbit/s: %s", best.capacity / 1e6,
                  best.options);
    error_prefix(err,
                 "the stream is too fast: without null packets it has %.3f Mbit/s%s, and there is "
                 "room for %.3f Mbit/s",
                 rates.mean / 1e6, peak, capacity / 1e6);
}
