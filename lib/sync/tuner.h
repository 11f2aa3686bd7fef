/* The capture, what is known of the radio that made it, and the filters that suit it. */
#pragma once

#include "mode/geometry.h"
#include "sync/radio.h"
#include "sync/tuning.h"

enum tuner_filter {
    FILTER_MIDDLE, /* the middle of the channel, wherever an unknown offset has put it */
    FILTER_P1,
    FILTER_CHANNEL,
    FILTER_SHARP, /* the same, beside a neighbour */
    FILTER_NONE,  /* for a capture at the signal's own rate: moves to the nearest sample */
};

struct tuner {
    struct capture capture;
    double rate;   /* of the capture, in Hz */
    double offset; /* of the channel, in Hz, as announced */
    struct conditioning conditioning;
    struct moments moments; /* of the frames so far */
    bool heard;             /* the search has met samples that differ */
    bool crowded;           /* something strong has been seen beside the channel */
    struct resampler *filters[BW_COUNT][FILTER_NONE];
    struct dft *dft;
    struct buffer scratch;
};

void tuner_open(struct tuner *tuner, struct source *samples, double rate, double offset);

/* Whether the capture's rate is enough for a channel of this bandwidth. */
bool tuner_holds(const struct tuner *tuner, int bandwidth);

/* Where the signal would lie if the capture were just what it claims to be. */
struct track tuner_nominal(const struct tuner *tuner, int bandwidth, bool inverted,
                           double position);

/* Hz beyond the announced offset, as the capture shows it. */
double tuner_frequency_error(const struct tuner *tuner, const struct track *track);

/* The share by which the capture's rate is above what it claims. */
double tuner_clock_error(const struct tuner *tuner, const struct track *track);

/* Sets the level and DC for a range of the capture in which no signal has been found yet. */
void tuner_level(struct tuner *tuner, int64_t from, int64_t to);

/* Sets all corrections from the first `length` samples after t = 0, and what went before. */
void tuner_calibrate(struct tuner *tuner, const struct track *track, int length, int n_fft);

/* The cheapest filter that does no harm to symbols of this size, over `length` samples. */
enum tuner_filter tuner_choose(const struct tuner *tuner, const struct track *track, int length,
                               int n_fft);

/* The capture is read on as far as time `end`. */
struct tuning tuner_tune(struct tuner *tuner, const struct track *track, enum tuner_filter filter,
                         double end);

/* That, and tuning_read(). */
void tuner_read(struct tuner *tuner, const struct track *track, enum tuner_filter filter, double t,
                int stride, cf32 *out, int count);

void tuner_close(struct tuner *tuner);
