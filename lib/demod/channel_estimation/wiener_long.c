#include "demod/channel_estimation/wiener_long.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"

enum {
    THINNING = 8, /* of the first pass's values, one in so many is looked at again */
    FEWEST = 16,
    BLOCK = 8, /* values whose carriers are polished or left alone together */
};

struct polisher {
    int k_total, spacing, count;
    struct frequency_filter *frequency_filter; /* NULL where the band is too narrow */
    bool pays;
    double error; /* of the first pass */
    cf32 *values, *polished;
};

struct polisher *polisher_open(int n_fft, int k_total, int spacing)
{
    struct polisher *p = NEW(struct polisher, 1);

    p->k_total = k_total;
    p->spacing = THINNING * spacing;
    p->count = (k_total - 1) / p->spacing + 1;
    if (p->count >= FEWEST)
        p->frequency_filter = frequency_filter_open(n_fft, k_total, p->spacing, p->count);
    p->values = NEW(cf32, p->count);
    p->polished = NEW(cf32, k_total + FREQUENCY_FILTER_SLACK);
    return p;
}

double polisher_design(struct polisher *p, const struct delay_profile *profile, double error)
{
    struct delay_profile thinned = *profile;

    p->error = error;
    p->pays = false;
    if (!p->frequency_filter)
        return error;
    thinned.noise /= THINNING;
    frequency_filter_design(p->frequency_filter, &thinned, 0, 0);
    p->pays =
        frequency_filter_error(p->frequency_filter) + frequency_filter_bias(p->frequency_filter) <
        error / 2;
    return p->pays ? frequency_filter_error(p->frequency_filter) : error;
}

/* Where the change is more than noise, the channel has some feature that the profile lacks. */
void polisher_run(struct polisher *p, cf32 *response)
{
    if (!p->pays)
        return;
    for (int i = 0; i < p->count; i++)
        p->values[i] = response[i * p->spacing];
    frequency_filter_run(p->frequency_filter, p->values, p->count, 0, p->polished);
    for (int first = 0; first < p->count; first += BLOCK) {
        int end = MIN(first + BLOCK, p->count), k = first * p->spacing;
        double change = 0;
        for (int i = first; i < end; i++)
            change += cf32_power(cf32_sub(p->polished[i * p->spacing], p->values[i]));
        if (change < 3 * p->error * (end - first))
            memcpy(response + k, p->polished + k,
                   (MIN(end * p->spacing, p->k_total) - k) * sizeof(cf32));
    }
}

void polisher_close(struct polisher *p)
{
    frequency_filter_close(p->frequency_filter);
    free(p->values);
    free(p->polished);
    free(p);
}
