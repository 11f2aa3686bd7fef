/*
 * Iterative demapping for the odd block that fails just above the threshold. It gains 0.1 dB, but
 * would be dear where many fail, so decoded blocks earn the attempts. They are counted in the order
 * of the signal, so the result does not depend on threads.
 */
#pragma once

#include "interleave/timeil.h"

struct last_attempt;

/* NULL where the options fix how a block is to be decoded. */
struct last_attempt *last_attempt_open(const struct mode *mode, const struct plp *plp,
                                       const struct stage_options *options);

void last_attempt_count_decoded(struct last_attempt *attempt);

/*
 * `cells` is lost block r of its TI block, still cell-interleaved. If it decodes now, that replaces
 * `bbframe`, and `tally` says so.
 */
void last_attempt_run(struct last_attempt *attempt, const struct cellil *cellil, int r,
                      const any_cell *cells, uint8_t *bbframe, struct tally *tally);

void last_attempt_close(struct last_attempt *attempt);
