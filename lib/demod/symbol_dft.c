#include "demod/symbol_dft.h"

#include <stdlib.h>

#include "ofdm/fft.h"

void symbol_dft_open(struct symbol_dft *dft, const struct geometry *g)
{
    *dft = (struct symbol_dft){g->n_fft,
                               g->k_total,
                               dft_open(g->n_fft, DFT_FORWARD),
                               dft_open(g->n_fft, DFT_INVERSE),
                               NEW(cf32, g->n_fft),
                               NEW(cf32, g->n_fft)};
}

void symbol_dft_to_samples(struct symbol_dft *dft, const cf32 *carriers, cf32 *samples)
{
    int below = dft->k_total / 2;

    memcpy(dft->padded + dft->n_fft - below, carriers, below * sizeof(cf32));
    memcpy(dft->padded, carriers + below, (below + 1) * sizeof(cf32));
    dft_run(dft->inverse, dft->padded, samples);
}

void symbol_dft_to_carriers(struct symbol_dft *dft, const cf32 *samples, cf32 *carriers)
{
    int below = dft->k_total / 2;

    dft_run(dft->forward, samples, dft->bins);
    memcpy(carriers, dft->bins + dft->n_fft - below, below * sizeof(cf32));
    memcpy(carriers + below, dft->bins, (below + 1) * sizeof(cf32));
}

void symbol_dft_close(struct symbol_dft *dft)
{
    dft_close(dft->forward);
    dft_close(dft->inverse);
    free(dft->bins);
    free(dft->padded);
}
