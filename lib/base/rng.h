/* Seeded pseudo-random numbers, the same on every machine (SplitMix64). */
#pragma once

#include "base/util.h"

struct rng {
    uint64_t state;
};

static inline uint64_t rng_next(struct rng *rng)
{
    uint64_t z = rng->state += 0x9E3779B97F4A7C15U;

    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

/* One seed gives an independent generator for each `stream`, such as a block's number. */
static inline struct rng rng_seeded(uint64_t seed, uint64_t stream)
{
    struct rng mixer = {seed};

    mixer.state = rng_next(&mixer) + stream;
    return (struct rng){rng_next(&mixer)};
}

/* 0 to limit - 1. */
static inline uint32_t rng_below(struct rng *rng, uint32_t limit)
{
    return (uint32_t)((rng_next(rng) >> 32) * limit >> 32);
}

/* From 0 up to, but not, 1. */
static inline double rng_uniform(struct rng *rng)
{
    return (double)(rng_next(rng) >> 11) * 0x1p-53;
}

/* Mean 0 and variance 1. */
double rng_normal(struct rng *rng);

void rng_fill(struct rng *rng, void *bytes, size_t size);
