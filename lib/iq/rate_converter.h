/* Resamples a stream. Output sample 0 is at input sample 0, and silence surrounds the input. */
#pragma once

#include "iq/resampler.h"

struct rate_converter;

struct rate_converter *rate_converter_open(const struct resampler_design *design);

/* Input samples for each output sample, from now on; in_rate / out_rate at first. */
void rate_converter_set_step(struct rate_converter *converter, double step);

void rate_converter_write(struct rate_converter *converter, const cf32 *in, size_t count);

/* Ends the input, so that the last outputs can be read. */
void rate_converter_end(struct rate_converter *converter);

/* Returns how many samples were ready, up to `most`. */
size_t rate_converter_read(struct rate_converter *converter, cf32 *out, size_t most);

void rate_converter_close(struct rate_converter *converter);
