#include "demod/channel_estimation/per_symbol.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"

enum { KEPT = 3, NO_SYMBOL = -1 }; /* a symbol and its neighbours */

struct per_symbol {
    const struct grid *grid;
    struct segment segment;
    struct frequency_filter *frequency_filter;
    cf32 *values;
    float *trust, *carrier_trust;
    int symbols[KEPT];
    cf32 *kept[KEPT], *other_channel, *response[2];
};

struct per_symbol *per_symbol_open(const struct grid *grid)
{
    const struct geometry *g = &grid->g;
    struct per_symbol *s = NEW(struct per_symbol, 1);

    s->grid = grid;
    s->frequency_filter =
        frequency_filter_open(g->n_fft, g->k_total, g->dx * g->dy, grid->pilot_carriers / g->dy);
    s->values = NEW(cf32, grid->pilot_carriers);
    s->trust = NEW(float, grid->pilot_carriers);
    s->carrier_trust = NEW(float, grid->pilot_carriers);
    for (int i = 0; i < KEPT; i++)
        s->kept[i] = NEW(cf32, g->k_total + FREQUENCY_FILTER_SLACK);
    s->other_channel = NEW(cf32, g->k_total);
    return s;
}

double per_symbol_design(struct per_symbol *s, const struct segment *segment,
                         const struct delay_profile *profile, double noise, const float *precision)
{
    const struct grid *grid = s->grid;
    struct delay_profile seen = *profile;

    s->segment = *segment;
    for (int i = 0; i < KEPT; i++)
        s->symbols[i] = NO_SYMBOL;
    for (int j = 0; j < grid->pilot_carriers; j++)
        s->carrier_trust[j] = frequency_filter_trust(precision[j * grid->g.dx]);
    seen.noise = noise / grid->symbols[grid->g.n_p2].set->energy[0]; /* an edge pilot's is theirs */
    frequency_filter_design(s->frequency_filter, &seen, 0, 0);
    return frequency_filter_error(s->frequency_filter);
}

/* The first pilot-bearing carrier with a scattered pilot in symbol l (clause 9.2.3). */
static int first_pilot_carrier(const struct geometry *g, int l)
{
    return (l + g->k_ext / g->dx) % g->dy;
}

static cf32 *response_of(struct per_symbol *s, int l)
{
    const struct grid *grid = s->grid;
    const struct symbol *symbol = &grid->symbols[l];
    int first = first_pilot_carrier(&grid->g, l), count = 0;

    if (s->symbols[l % KEPT] == l)
        return s->kept[l % KEPT];
    s->symbols[l % KEPT] = l;
    for (int j = first; j < grid->pilot_carriers; j += grid->g.dy, count++) {
        int i = symbol->set->index[j];
        s->values[count] = i == NO_PILOT ? (cf32){0, 0} : symbol->pilots[i];
        s->trust[count] = i == NO_PILOT ? 0 : s->carrier_trust[j];
    }
    frequency_filter_repair(s->frequency_filter, s->values, s->trust, count);
    frequency_filter_run(s->frequency_filter, s->values, count, first * grid->g.dx,
                         s->kept[l % KEPT]);
    return s->kept[l % KEPT];
}

/* With MISO a symbol shows one channel, and its neighbours the other. */
cf32 *const *per_symbol_at(struct per_symbol *s, int l)
{
    const struct grid *grid = s->grid;
    int channel = first_pilot_carrier(&grid->g, l) % grid->channels;

    s->response[channel] = response_of(s, l);
    if (grid->channels == 1)
        return s->response;
    const cf32 *before = response_of(s, l > s->segment.first ? l - 1 : MIN(l + 1, grid->g.l_f - 1));
    const cf32 *after = l + 1 < s->segment.end ? response_of(s, l + 1) : before;
    for (int k = 0; k < grid->g.k_total; k++)
        s->other_channel[k] = cf32_scale(cf32_add(before[k], after[k]), 0.5F);
    s->response[!channel] = s->other_channel;
    return s->response;
}

void per_symbol_close(struct per_symbol *s)
{
    if (!s)
        return;
    frequency_filter_close(s->frequency_filter);
    free(s->values);
    free(s->trust);
    free(s->carrier_trust);
    for (int i = 0; i < KEPT; i++)
        free(s->kept[i]);
    free(s->other_channel);
    free(s);
}
