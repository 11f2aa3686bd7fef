/* The OFDM modulator: pilots, inverse FFT, peak reduction and guard interval, symbol by symbol. */
#pragma once

#include <math.h>

#include "ofdm/carriers.h"
#include "stream/sink.h"
#include "stream/types.h"

/* From the carriers' values to samples of mean power near 1 (clause 9.5). */
static inline double ofdm_scale(const struct geometry *g)
{
    return 5 / sqrt(27.0 * g->k_total);
}

/* Modified Alamouti coding (clause 9.1): group 2 sends (-b*, a*) for the cells (a, b). */
static inline void miso_encode(const cf32 in[2], cf32 out[2])
{
    out[0] = (cf32){-in[1].re, in[1].im};
    out[1] = cf32_conj(in[0]);
}

struct modulator;

struct modulator *modulator_open(const struct mode *mode);

void modulator_p1(const struct modulator *modulator, struct sink *out);

/* With ACE, for the caller to fill before each symbol, in the order of `cells`; otherwise NULL. */
float *modulator_ace_levels(struct modulator *modulator);

/* Symbol l with its guard interval. Its data cell j is cells[order[j]], or with NULL cells[j]. */
void modulator_symbol(struct modulator *modulator, int l, const cf32 *cells, const uint16_t *order,
                      struct sink *out);

/* The K_total carriers of that symbol instead. */
void modulator_carriers(struct modulator *modulator, int l, const cf32 *cells, struct sink *out);

void modulator_close(struct modulator *modulator);
