/* Future extension frames (clause 8.4): a P1, and then silence, a PRBS, a signature or a file. */
#pragma once

#include "mode/limits.h"
#include "stream/sink.h"
#include "stream/types.h"

enum { TX_SIG_PERIOD = TX_SIG_PREFIX + TX_SIG_SAMPLES };

/* Samples `first` on of the stream of symbols like P1's part A, modulated by P1's scrambler. */
void fef_prbs(int64_t first, int count, cf32 *samples);

/* Signature waveform h, from 0 to 7, after its cyclic prefix. A FEF part ends with two. */
void fef_tx_sig(int h, cf32 samples[TX_SIG_PERIOD]);

struct fef;

struct fef *fef_open(const struct mode *mode, struct error *err);

/* Writes the FEF part that follows this frame of a super-frame, if there is one. */
bool fef_write(struct fef *fef, int frame_idx, struct sink *out, struct error *err);

void fef_close(struct fef *fef);
