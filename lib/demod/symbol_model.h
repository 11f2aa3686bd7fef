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

#include "base/parallel_limit.h"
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

enum { MOST_MODELS = 4 }; /* and so threads: each takes 3 MB in 32K */

struct symbol_models {
    const struct grid *grid;
    struct parallel_limit threads;
    struct symbol_model at[MOST_MODELS];
};

typedef void symbol_work(void *context, int l, struct symbol_model *model);

void symbol_models_open(struct symbol_models *models, const struct grid *grid);

/* Does the work for every symbol of the frame, on the grid's threads. */
void symbol_models_run(struct symbol_models *models, symbol_work *work, void *context);

void symbol_models_close(struct symbol_models *models);

/* Sets `sent`, `variance` and `decoded` for symbol l. Needs decisions->equalised. */
void symbol_model_expect(struct symbol_model *model, const struct grid *grid, int l,
                         const struct decisions *decisions);

/* The ICI at carrier k, if the cells around it are wholly unknown. */
static inline float symbol_model_ici(const struct symbol_model *model, int channels, int k)
{
    return (cf32_power(model->slope[0][k]) + cf32_power(model->slope[channels - 1][k])) *
           (ICI_OF_SLOPE / 2);
}
