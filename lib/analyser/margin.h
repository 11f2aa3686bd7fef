/* How much more noise a PLP could take. */
#pragma once

#include "analyser/histogram.h"
#include "analyser/reference_cells.h"

/* Adds the SNR of a sample of the block's cells. `outer` is as in struct mer_meter. */
void margin_add_block(struct histogram *snrs, const struct reference_block *block, int cells,
                      float outer);

/*
 * The dB by which all those SNRs could fall before the cells carry less information, on average,
 * than at the PLP's threshold on a Gaussian channel. There it is the SNR less that threshold.
 */
double margin_db(const struct histogram *snrs, const struct plp *plp);
