/*
 * Between the coded bits of one FEC block of L1 and its cells (clauses 7.3.2.6 and 7.3.3): bit
 * interleaver, demultiplexer and mapping, for BPSK to 64-QAM. `bit_count` fills whole cells, and
 * with 16- and 64-QAM an even number of them.
 */
#pragma once

#include "stage/test_point.h"

/* `bits` are packed. */
void l1_map(int constellation, const uint8_t *bits, int bit_count, cf32 *cells);

/* Gives the tap those bits as they are between the interleaver and the demultiplexer. */
void l1_tap_interleaved(const struct tap *tap, int constellation, const uint8_t *bits,
                        int bit_count);

void l1_demap(int constellation, const soft *cells, int bit_count, int8_t *llrs);
