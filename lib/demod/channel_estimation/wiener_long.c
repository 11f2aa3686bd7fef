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
    struct smoother *smoother; /* NULL where the band is too narrow */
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
        p->smoother = smoother_open(n_fft, k_total, p->spacing, p->count);
    p->values = NEW(cf32, p->count);
    p->polished = NEW(cf32, k_total + SMOOTHER_SLACK);
    return p;
}

double polisher_design(struct polisher *p, const struct delay_profile *profile, double error)
{
    struct delay_profile thinned = *profile;

    p->error = error;
    p->pays = false;
    if (!p->smoother)
        return error;
    thinned.noise /= THINNING;
    smoother_design(p->smoother, &thinned, 0, 0);
    p->pays = smoother_error(p->smoother) + smoother_bias(p->smoother) < error / 2;
    return p->pays ? smoother_error(p->smoother) : error;
}

/* Where the change is more than noise, the channel has some feature that the profile lacks. */
void polisher_run(struct polisher *p, cf32 *response)
{
    if (!p->pays)
        return;
    for (int i = 0; i < p->count; i++)
        p->values[i] = response[i * p->spacing];
    smoother_run(p->smoother, p->values, p->count, 0, p->polished);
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
    smoother_close(p->smoother);
    free(p->values);
    free(p->polished);
    free(p);
}
