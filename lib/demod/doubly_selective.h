/*
 * Demodulation on a doubly selective channel: one that moves, or has echoes beyond the guard or the
 * pilots' reach. It works on the whole frame, and goes round while that helps:
 *
 *   channel estimation -> equalisation -> decisions -> cancelling ICI and ISI -> ...
 *
 * The decisions are its own linear ones, or those of the FEC decoder.
 */
#pragma once

#include "demod/channel_estimation/varying_estimator.h"
#include "demod/tracking/fft_window.h"

struct doubly_selective;

struct doubly_selective *doubly_selective_open(struct grid *grid, struct noise *noise);

/*
 * A first estimate of the frame in the grid, from the paths of P2 alone. It changes the carriers.
 */
void doubly_selective_begin(struct doubly_selective *d, const struct symbol_run *segments,
                            int count, const struct delay_profile *p2_profile);

/* The rest, up to the cells. */
void doubly_selective_finish(struct doubly_selective *d);

bool doubly_selective_can_refine(const struct doubly_selective *d);

/* Once more, by the decoder's decisions: see frame_demod_refine(). */
void doubly_selective_refine(struct doubly_selective *d, const soft *decoded);

const soft *doubly_selective_cells(const struct doubly_selective *d, int l);

/* Each channel at all carriers; it lasts until the next call. */
cf32 *const *doubly_selective_response(struct doubly_selective *d, int l);

/* The peaks of the impulse response over the frame, at their true delays. */
void doubly_selective_peaks(struct doubly_selective *d, struct impulse_response *response);

struct motion doubly_selective_motion(const struct doubly_selective *d);

void doubly_selective_close(struct doubly_selective *d);
