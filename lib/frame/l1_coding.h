/*
 * L1 between its bits and its cells (clause 7.3): CRC, scrambling, shortened and punctured codes,
 * mapping. Where a function takes `pre`, mode_from_l1_pre() has accepted it.
 */
#pragma once

#include "frame/l1.h"
#include "stage/test_point.h"

struct l1_coder;

struct l1_coder *l1_coder_open(void);
void l1_coder_close(struct l1_coder *coder);

/* From now on, l1_encode() gives the tap what passes its test point. */
void l1_coder_tap(struct l1_coder *coder, struct tap tap);

/* Adds the CRCs to `bits`, and writes the cells of L1-pre and then those of L1-post. */
void l1_encode(struct l1_coder *coder, const struct l1_pre *pre, int n_p2, struct l1_bits *bits,
               cf32 *cells);

/* `p2` is the N_P2 x C_P2 cells of the P2 symbols. Each is true if the part's CRC holds. */
bool l1_decode_pre(struct l1_coder *coder, const soft *p2, int n_p2, int c_p2,
                   struct l1_bits *bits);
bool l1_decode_post(struct l1_coder *coder, const struct l1_pre *pre, const soft *p2, int n_p2,
                    int c_p2, struct l1_bits *bits);

/* Where cell j of the two parts together lies among the cells of the P2 symbols (clause 8.3.5). */
static inline int l1_cell_place(int j, int n_p2, int c_p2)
{
    return j % n_p2 * c_p2 + j / n_p2;
}
