/*
 * A path that is later than the guard allows starts the window with the end of the symbol before,
 * where the cyclic prefix of this one should be. The error is the difference of those two signals,
 * sent through the channel and cut to the window. An early path ends it with the next symbol.
 */
#include "demod/equalisation/interference_canceller.h"

struct isi_extent isi_extent_of(const float *profile, const struct geometry *g, int window)
{
    struct isi_extent isi = {0};
    int n = g->n_fft;

    for (int delay = -n / 2; delay < n / 2; delay++) {
        int late = delay - (window + g->guard), early = window - delay;
        struct overhang *side = late > 0 ? &isi.late : &isi.early;
        int samples = MIN(MAX(late, early), n / 2);
        if (samples > 0 && profile[delay & (n - 1)] > 0) {
            side->samples = MAX(side->samples, samples);
            side->power += 2.0 * profile[delay & (n - 1)] * samples / n;
        }
    }
    return isi;
}

/* The channel at time t of the window, times `cells`, summed into `sum`. */
static void add_through_channel(const struct symbol_model *m, int c, float t,
                                const cf32 *restrict cells, cf32 *restrict sum)
{
    const cf32 *restrict response = m->response[c], *restrict slope = m->slope[c];

    for (int k = 0, count = m->dft.k_total; k < count; k++)
        sum[k] =
            cf32_add(sum[k], cf32_mul(cells[k], cf32_add(response[k], cf32_scale(slope[k], t))));
}

/* Keeps `count` samples from `first` on, over N_FFT, and clears the others. */
static void keep_samples(cf32 *samples, int n, int first, int count)
{
    for (int i = 0; i < n; i++)
        samples[i] = cf32_scale(samples[i], ((i - first) & (n - 1)) < count ? 1 / (float)n : 0);
}

/*
 * Adds the interference from symbol l + side to samples[1]. This symbol's cells are in spares 2 and
 * 3. Its samples run from -guard to N_FFT, and those of the neighbour start N_FFT + guard further.
 */
static void add_isi(struct symbol_model *m, const struct grid *grid, int l, int side, int window,
                    int overhang, const struct decisions *decisions)
{
    const struct geometry *g = &grid->g;
    struct derotation shift = grid_derotation(grid, 0, -side * g->guard);
    bool known = l + side >= 0 && l + side < g->l_f;
    cf32 *difference = m->spare[0], *sum = memset(m->spare[1], 0, g->k_total * sizeof(cf32));

    if (known)
        symbol_model_expect(m, grid, l + side, decisions);
    for (int c = 0; c < grid->channels; c++) {
        rotate(m->sent[c], known ? shift.first : 0, shift.radians, difference, g->k_total);
        for (int k = 0; k < g->k_total; k++)
            difference[k] = cf32_sub(difference[k], m->spare[2 + c][k]);
        symbol_dft_to_samples(&m->dft, difference, m->samples[0]);
        keep_samples(m->samples[0], g->n_fft, side < 0 ? -g->guard - overhang : 0, overhang);
        symbol_dft_to_carriers(&m->dft, m->samples[0], difference);
        add_through_channel(m, c, (float)side / 2, difference, sum);
    }
    symbol_dft_to_samples(&m->dft, sum, m->samples[0]);
    keep_samples(m->samples[0], g->n_fft, side < 0 ? window : window - overhang, overhang);
    for (int i = 0; i < g->n_fft; i++)
        m->samples[1][i] = cf32_add(m->samples[1][i], m->samples[0][i]);
}

/* Sets samples[1] to t IFFT(S X). */
static void set_ici(struct symbol_model *m, int channels, int window)
{
    int n = m->dft.n_fft, count = m->dft.k_total;
    cf32 *restrict sum = memset(m->spare[0], 0, count * sizeof(cf32));
    cf32 *restrict samples = m->samples[1];
    float step = 1 / (float)n;

    for (int c = 0; c < channels; c++)
        for (int k = 0; k < count; k++)
            sum[k] = cf32_add(sum[k], cf32_mul(m->slope[c][k], m->sent[c][k]));
    symbol_dft_to_samples(&m->dft, sum, samples);
    for (int i = 0; i < n; i++) {
        float t = ((float)((i - window) & (n - 1)) + 0.5F) * step - 0.5F;
        samples[i] = cf32_scale(samples[i], t * step);
    }
}

void cancel_interference(struct symbol_model *m, const struct grid *grid, int l, int window,
                         const struct isi_extent *isi, const struct decisions *decisions,
                         cf32 *cells)
{
    int count = grid->g.k_total;

    symbol_model_expect(m, grid, l, decisions);
    set_ici(m, grid->channels, window);
    for (int c = 0; c < grid->channels; c++)
        memcpy(m->spare[2 + c], m->sent[c], count * sizeof(cf32));
    if (isi->late.samples)
        add_isi(m, grid, l, -1, window, isi->late.samples, decisions);
    if (isi->early.samples)
        add_isi(m, grid, l, 1, window, isi->early.samples, decisions);
    symbol_dft_to_carriers(&m->dft, m->samples[1], m->spare[0]);
    for (int k = 0; k < count; k++)
        cells[k] = cf32_sub(cells[k], m->spare[0][k]);
}
