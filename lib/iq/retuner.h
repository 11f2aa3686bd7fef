/* Resamples a stream. Output sample 0 is at input sample 0, and silence surrounds the input. */
#pragma once

#include "iq/resampler.h"

struct retuner;

struct retuner *retuner_open(const struct resampler_design *design);

/* Input samples for each output sample, from now on; in_rate / out_rate at first. */
void retuner_set_step(struct retuner *retuner, double step);

void retuner_write(struct retuner *retuner, const cf32 *in, size_t count);

/* Ends the input, so that the last outputs can be read. */
void retuner_end(struct retuner *retuner);

/* Returns how many samples were ready, up to `most`. */
size_t retuner_read(struct retuner *retuner, cf32 *out, size_t most);

void retuner_close(struct retuner *retuner);
