/* I/Q interleaving within a FEC block: the cyclic Q delay of clause 6.3.3, and its variants. */
#pragma once

#include "mode/mode.h"
#include "stream/types.h"

struct iq_interleaver {
    int cells;
    int delay_re, delay_im; /* in cells, where there is no table */
    int *sources;           /* for each value sent, the one that it was: 2 x cell, plus 1 for Q */
};

/* Whether the symbol interleaver separates I and Q, and nothing does within a FEC block. */
static inline bool is_grid_placement(const struct plp *plp)
{
    return plp->iq_interleave.kind >= IQ_CARRIERS;
}

/* For whatever lacks the stages symil and symdeil. */
bool check_no_grid_placement(const struct plp *plp, struct error *err);

void iq_interleaver_init(struct iq_interleaver *self, struct iq_interleave kind, int cells);
void iq_interleaver_free(struct iq_interleaver *self);

/* False where each of the following is only a copy. */
bool iq_interleaver_moves(const struct iq_interleaver *self);

void iq_interleave(const struct iq_interleaver *self, const cf32 *in, cf32 *out);
void iq_deinterleave(const struct iq_interleaver *self, const cf32 *in, cf32 *out);

/* Each value takes its weight along. */
void iq_deinterleave_soft(const struct iq_interleaver *self, const soft *in, soft *out);
