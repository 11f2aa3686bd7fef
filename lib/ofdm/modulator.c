#include "ofdm/modulator.h"

#include <stdlib.h>

#include "ofdm/fft.h"
#include "ofdm/p1.h"
#include "ofdm/papr.h"

struct modulator {
    struct geometry g;
    bool group_2;
    struct carriers *carriers;
    struct dft *dft;
    struct papr *papr;
    cf32 *encoded, *bins, *useful;
    cf32 p1[P1_SAMPLES], fef_p1[P1_SAMPLES];
};

struct modulator *modulator_open(const struct mode *mode)
{
    struct modulator *m = NEW(struct modulator, 1);

    m->g = geometry_of(mode);
    m->group_2 = mode->miso == MISO_TX2;
    m->carriers = carriers_open(mode);
    m->dft = dft_open(m->g.n_fft, DFT_INVERSE);
    m->papr = papr_open(mode);
    m->encoded = NEW(cf32, m->group_2 ? m->g.k_total : 0);
    m->bins = NEW(cf32, m->g.n_fft);
    m->useful = NEW(cf32, m->g.n_fft);
    p1_waveform(mode_s1(mode), mode_s2(mode), m->p1);
    if (mode->fef_length)
        p1_waveform(S1_NOT_T2, 1, m->fef_p1);
    return m;
}

void modulator_p1(const struct modulator *m, struct sink *out)
{
    sink_write(out, m->p1, sizeof m->p1);
}

/* Puts each carrier k, times `scale`, at (k + shift) & mask. */
static void place_carriers(struct modulator *m, int l, const cf32 *cells, float scale, int shift,
                           int mask, cf32 *restrict out)
{
    const struct symbol_map *map = carriers_symbol(m->carriers, l);
    const float *values = map->values[m->group_2];
    float pilot_scale = scale * carriers_pn_sign(l);

    if (m->group_2) {
        for (int j = 0; j < map->data_count; j += 2)
            miso_encode(cells + j, m->encoded + j);
        cells = m->encoded;
    }
    for (int j = 0; j < map->data_count; j++)
        out[(map->data[j] + shift) & mask] = cf32_scale(cells[j], scale);
    for (int j = 0; j < map->pilot_count; j++)
        out[(map->pilots[j] + shift) & mask] = (cf32){values[j] * pilot_scale, 0};
    for (int j = 0; j < map->reserved_count; j++)
        out[(map->reserved[j] + shift) & mask] = (cf32){0, 0};
}

void modulator_carriers(struct modulator *m, int l, const cf32 *cells, struct sink *out)
{
    place_carriers(m, l, cells, 1, 0, ~0, sink_append(out, m->g.k_total * sizeof(cf32)));
}

void modulator_symbol(struct modulator *m, int l, const cf32 *cells, struct sink *out)
{
    int n_fft = m->g.n_fft, guard = m->g.guard;
    cf32 *symbol = sink_append(out, (guard + n_fft) * sizeof(cf32));
    cf32 *useful = (uintptr_t)(symbol + guard) % ALLOC_ALIGNMENT ? m->useful : symbol + guard;

    place_carriers(m, l, cells, (float)ofdm_scale(&m->g), carrier_bin(&m->g, 0), n_fft - 1,
                   m->bins);
    dft_run(m->dft, m->bins, useful);
    if (m->papr)
        papr_reduce(m->papr, l, carriers_symbol(m->carriers, l), useful);
    if (useful == m->useful)
        memcpy(symbol + guard, useful, n_fft * sizeof(cf32));
    memcpy(symbol, useful + n_fft - guard, guard * sizeof(cf32));
}

void modulator_fef(const struct modulator *m, int length, struct sink *out)
{
    if (length)
        sink_write(out, m->fef_p1, sizeof m->fef_p1);
    for (int left = length - P1_SAMPLES; left > 0; left -= P1_SAMPLES) {
        size_t size = MIN(left, P1_SAMPLES) * sizeof(cf32);
        memset(sink_append(out, size), 0, size);
    }
}

void modulator_close(struct modulator *m)
{
    if (!m)
        return;
    carriers_close(m->carriers);
    dft_close(m->dft);
    papr_close(m->papr);
    free(m->encoded);
    free(m->bins);
    free(m->useful);
    free(m);
}
