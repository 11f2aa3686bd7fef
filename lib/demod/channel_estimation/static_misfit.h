/* The powers that a static response, times each symbol's gain, leaves unexplained. */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"
#include "demod/symbol_dft.h"

/* Residuals of the continual pilots that are correlated in time, as noise is not; or 0. */
double misfit_varying(const struct grid *grid, const struct symbol_run *segment,
                      cf32 *const response[2], const struct noise *noise);

/* The ICI of a gain that changes from symbol to symbol. */
double misfit_fading(const struct grid *grid, const struct symbol_run *segment);

/* The strongest echo that lies beyond the pilots' reach, by the data cells; or 0. */
struct echo_search {
    struct symbol_dft dft;
    float *ripple, *noise, *scratch;
    cf32 *error, *impulse;
};

void echo_search_open(struct echo_search *search, const struct geometry *g);
double misfit_far_echo(struct echo_search *search, const struct grid *grid,
                       const struct symbol_run *segment, cf32 *const response[2]);
void echo_search_close(struct echo_search *search);
