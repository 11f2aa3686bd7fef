/*
 * Decodes one FEC block and maps it again: each cell becomes the posterior mean of what was sent.
 * With t = tanh(LLR / 2) for each bit, taken as independent, a Gray-coded axis of 64-QAM has
 *
 *     E[x] = t0 (4 + t1 (2 + t2)),
 *
 * and likewise for the other sizes of square QAM.
 */
#pragma once

#include "stage/stage.h"

struct soft_remapper;

/* NULL unless the PLP has square QAM. */
struct soft_remapper *soft_remapper_open(const struct plp *plp,
                                         const struct stage_options *options);
void soft_remapper_close(struct soft_remapper *self);

/*
 * `cells` are as rotil wrote them. If the LDPC checks all hold, `word` gets the block's cell words.
 */
bool soft_remapper_decode(struct soft_remapper *self, const soft *cells, int iterations,
                          uint8_t *word);

/*
 * Writes the cells of such a `word`, or with NULL the means for the block that has just failed.
 * Their weights hold the variance of each axis. Returns the sum of all those variances.
 */
double soft_remapper_map(struct soft_remapper *self, const uint8_t *word, soft *cells);
