/*
 * The placements of repeated PAM that depend on the OFDM grid (EP 2 165 494). rotil leaves a
 * point's two values u1 and u2 in one cell, as its I and Q, and the symbol interleaver separates
 * them.
 */
#pragma once

#include "bicm/iq_interleaver.h"
#include "interleave/symil.h"

/* Symbols that are interleaved together: a T2 frame, or with --cells one or two of that size. */
struct symbol_group {
    int cells;     /* in each, or 0 for a T2 frame */
    int count;     /* of symbols, where `cells` is given */
    int64_t first; /* the number of the first, which chooses its permutation */
};

/* The permutation of the group's I and Q values, which includes the symbol interleaver's own. */
bool pam_placement_init(struct iq_interleaver *placement, const struct mode *mode,
                        const struct symil_design *design, struct symbol_group group,
                        struct error *err);

/* symil, or with `inverse` symdeil, for a mode that has such a placement. */
struct stage *pam_stage_open(const struct stage_config *config, const struct symil_design *design,
                             bool inverse, struct error *err);
