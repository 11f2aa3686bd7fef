/*
 * A second pass along frequency, which reaches much further than the first. It pays where a short
 * frame has few pilots in each pilot-bearing carrier, and the paths are few.
 */
#pragma once

#include "demod/channel_estimation/delay_profile.h"

struct polisher;

/* For a response that was smoothed from values `spacing` carriers apart. */
struct polisher *polisher_open(int n_fft, int k_total, int spacing);

/* `error` is the noise that the first pass left. Returns what this one will leave: no more. */
double polisher_design(struct polisher *polisher, const struct delay_profile *profile,
                       double error);

void polisher_run(struct polisher *polisher, cf32 *response);

void polisher_close(struct polisher *polisher);
