/*
 * L1 is mostly zeros, so its cells add up to a peak at the start of the P2 symbols. Two steps
 * cancel that sum, the bias, after l1_balance_bits() has reduced it.
 */
#pragma once

#include "stream/types.h"

/*
 * L1-ACE (clause 7.3.3.3): moves outer points further out, each by at most `most`, against the part
 * of the bias that `bias_cells` cannot cancel. `cells` is L1-pre and then L1-post, `count` in all.
 */
void l1_ace(cf32 *cells, int count, int constellation, double most, int bias_cells);

/*
 * C_bal of clause 8.3.6.3.1: the value of each of `bias_cells` cells, in all P2 symbols together.
 */
cf32 l1_balancing_value(const cf32 *cells, int count, int bias_cells);

/* The least magnitude that counts as the outermost level of I or Q in a square constellation. */
float outer_level(int constellation);
