/* The stretch of the capture that is in memory. Samples are numbered from the capture's first. */
#pragma once

#include "stream/source.h"
#include "stream/types.h"

/* All zeros but `source` is an empty one. */
struct sample_buffer {
    struct source *source; /* gives whole, finite samples */
    cf32 *samples;
    int64_t first, end; /* the numbers of samples[0] and of the next to be read */
    int64_t wanted;     /* of the first that must be kept */
    size_t capacity;
    size_t expected; /* optional: samples that it may come to hold, so that it grows in one step */
    bool ended;
    bool shifted;       /* by half a sample, so that... */
    float carry;        /* ...this value waits for the next read */
    struct error error; /* why it ended, unless the input did */
};

/* Reads on as far as `end`; false if the capture stops short of that. */
bool sample_buffer_reach(struct sample_buffer *capture, int64_t end);

/* Makes room for so many samples, which growing by steps would overshoot, and frees any excess. */
void sample_buffer_reserve(struct sample_buffer *capture, size_t count);

/* Lets go of the samples before `first`. */
void sample_buffer_release(struct sample_buffer *capture, int64_t first);

/* Pairs each I with the Q before it, in the samples held and those to come; or undoes that. */
void sample_buffer_shift_pairs(struct sample_buffer *capture);

/* Narrows a range to the part that is in memory; returns its samples. */
const cf32 *sample_buffer_held(const struct sample_buffer *capture, int64_t *from, int64_t *to);

void sample_buffer_free(struct sample_buffer *capture);
