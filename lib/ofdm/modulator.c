#include "ofdm/modulator.h"

#include <stdlib.h>

#include "ofdm/ace.h"
#include "ofdm/fft.h"
#include "ofdm/p1.h"
#include "ofdm/tone_reservation.h"

struct modulator {
    struct geometry g;
    bool group_2;
    struct carriers *carriers;
    struct dft *dft;
    struct tone_reservation *tr;
    struct ace *ace;
    float *ace_levels;
    uint16_t *in_order; /* 0, 1, 2, ... */
    cf32 *encoded, *bins, *useful;
    cf32 p1[P1_SAMPLES];
};

struct modulator *modulator_open(const struct mode *mode)
{
    struct modulator *m = NEW(struct modulator, 1);

    m->g = geometry_of(mode);
    m->group_2 = mode->miso == MISO_TX2;
    m->carriers = carriers_open(mode);
    m->dft = dft_open(m->g.n_fft, DFT_INVERSE);
    m->tr = tone_reservation_open(mode);
    m->ace = ace_open(mode, ofdm_scale(&m->g));
    m->ace_levels = m->ace ? NEW(float, m->g.k_total) : NULL;
    m->encoded = NEW(cf32, m->group_2 ? m->g.k_total : 0);
    m->in_order = NEW(uint16_t, m->g.k_total);
    for (int j = 0; j < m->g.k_total; j++)
        m->in_order[j] = (uint16_t)j;
    m->bins = NEW(cf32, m->g.n_fft);
    m->useful = NEW(cf32, m->g.n_fft);
    p1_waveform(mode_s1(mode), mode_s2(mode), m->p1);
    return m;
}

float *modulator_ace_levels(struct modulator *m)
{
    return m->ace_levels;
}

void modulator_p1(const struct modulator *m, struct sink *out)
{
    sink_write(out, m->p1, sizeof m->p1);
}

/* Where the carriers go: each k, times `scale`, to out[(k + shift) & mask]. */
struct bin_mapping {
    cf32 *out;
    float scale;
    int shift, mask;
};

static void place_data(const struct symbol_map *map, const cf32 *restrict cells,
                       const uint16_t *order, struct bin_mapping to)
{
    cf32 *restrict out = to.out;

#pragma GCC unroll 4
    for (int j = 0; j < map->data_count; j++)
        out[(map->data[j] + to.shift) & to.mask] = cf32_scale(cells[order[j]], to.scale);
}

static void place_carriers(struct modulator *m, int l, const cf32 *cells, const uint16_t *order,
                           struct bin_mapping to)
{
    const struct symbol_map *map = carriers_symbol(m->carriers, l);
    const float *values = map->values[m->group_2];
    float pilot_scale = to.scale * carriers_pn_sign(l);

    for (int j = 0; m->group_2 && j < map->data_count; j += 2)
        miso_encode((cf32[]){cells[order[j]], cells[order[j + 1]]}, m->encoded + j);
    place_data(map, m->group_2 ? m->encoded : cells, m->group_2 ? m->in_order : order, to);
    for (int j = 0; j < map->pilot_count; j++)
        to.out[(map->pilots[j] + to.shift) & to.mask] = (cf32){values[j] * pilot_scale, 0};
    for (int j = 0; j < map->reserved_count; j++)
        to.out[(map->reserved[j] + to.shift) & to.mask] = (cf32){0, 0};
}

void modulator_carriers(struct modulator *m, int l, const cf32 *cells, struct sink *out)
{
    place_carriers(m, l, cells, m->in_order,
                   (struct bin_mapping){sink_append(out, m->g.k_total * sizeof(cf32)), 1, 0, ~0});
}

void modulator_symbol(struct modulator *m, int l, const cf32 *cells, const uint16_t *order,
                      struct sink *out)
{
    int n_fft = m->g.n_fft, guard = m->g.guard;
    cf32 *symbol = sink_append(out, (guard + n_fft) * sizeof(cf32));
    cf32 *useful = (uintptr_t)(symbol + guard) % ALLOC_ALIGNMENT ? m->useful : symbol + guard;

    order = order ? order : m->in_order;
    place_carriers(
        m, l, cells, order,
        (struct bin_mapping){m->bins, (float)ofdm_scale(&m->g), carrier_bin(&m->g, 0), n_fft - 1});
    if (m->ace)
        ace_apply(m->ace, carriers_symbol(m->carriers, l), m->ace_levels, order, m->bins);
    dft_run(m->dft, m->bins, useful);
    if (m->tr)
        tone_reservation_apply(m->tr, l, carriers_symbol(m->carriers, l), useful);
    if (useful == m->useful)
        memcpy(symbol + guard, useful, n_fft * sizeof(cf32));
    memcpy(symbol, useful + n_fft - guard, guard * sizeof(cf32));
}

void modulator_close(struct modulator *m)
{
    if (!m)
        return;
    carriers_close(m->carriers);
    dft_close(m->dft);
    tone_reservation_close(m->tr);
    ace_close(m->ace);
    free(m->ace_levels);
    free(m->in_order);
    free(m->encoded);
    free(m->bins);
    free(m->useful);
    free(m);
}
