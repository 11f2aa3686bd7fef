/*
 * One symbol on a channel that varies in time. Over the FFT window, -1/2 <= t < 1/2, the response
 * is taken as linear, H(k) + t S(k), so that
 *
 *   Y = H X + FFT(t IFFT(S X)) + ISI + noise.
 *
 * The second term is the inter-carrier interference (ICI), of power |S|^2 / 12. With MISO there is
 * such a pair of terms for the sum channel and for the difference channel.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"
#include "demod/symbol_dft.h"

#define ICI_OF_SLOPE (1 / 12.0F) /* the mean of t^2 */

/* What is believed of the data cells that were sent. Both hold whole frames, or are NULL. */
struct decisions {
    const soft *equalised; /* the last output of the equaliser */
    const soft
        *decoded; /* see frame_demod_refine(); it overrides the first where it is no filler */
};

enum { MODEL_SPARES = 4 };

/* The terms of the model at every carrier, for each channel; and one thread's working memory. */
struct symbol_model {
    cf32 *response[2], *slope[2]; /* H and S */
    cf32 *sent[2];                /* the expected value of X */
    float *variance;              /* of X, summed over the channels */
    bool *decoded;                /* a data cell that the decoder has spoken of */

    struct symbol_dft dft;
    cf32 *spare[MODEL_SPARES], *samples[2]; /* K_total and N_FFT long */
    float *powers[2];
};

void symbol_model_open(struct symbol_model *model, const struct grid *grid);

/* Sets `sent`, `variance` and `decoded` for symbol l. Needs decisions->equalised. */
void symbol_model_expect(struct symbol_model *model, const struct grid *grid, int l,
                         const struct decisions *decisions);

/* The ICI at carrier k, if the cells around it are wholly unknown. */
static inline float symbol_model_ici(const struct symbol_model *model, int channels, int k)
{
    return (cf32_power(model->slope[0][k]) + cf32_power(model->slope[channels - 1][k])) *
           (ICI_OF_SLOPE / 2);
}

void symbol_model_close(struct symbol_model *model);
