/* Gaussian noise in bulk. Cutting it into calls of even counts does not change it. */
#pragma once

#include "base/rng.h"
#include "stream/types.h"

/* Mean 0 and variance 1. `count` is even. */
void noise_fill(struct rng *rng, float *values, size_t count);

/* Adds circular noise of this power. */
void noise_add(struct rng *rng, double power, cf32 *samples, size_t count);
