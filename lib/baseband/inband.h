/* In-band signalling (clause 5.2.3), in the padding of an interleaving frame's first BBFRAME. */
#pragma once

#include "mode/mode.h"

/* What type B says of the first packet that starts in the BBFRAME; all zeros without ISSY. */
struct inband_timing {
    uint32_t tto, iscr, bufs;
};

/* Writes the PLP's types for interleaving frame n, from bit `at` of the frame on. */
void inband_write(const struct mode *mode, const struct plp *plp, int64_t n,
                  const struct inband_timing *timing, uint8_t *frame, size_t at);

/* TS_RATE from padding that lies between these bits, or 0 if it holds no type B. */
int inband_read_ts_rate(const struct plp *plp, const uint8_t *frame, size_t at, size_t end);
