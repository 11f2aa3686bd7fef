/* The digital front end: the buffered capture, its corrections, and the channel filters. */
#pragma once

#include "demod/front_end/dc_iq_imbalance.h"
#include "demod/front_end/downconverter.h"
#include "demod/front_end/p2_pilots.h"
#include "mode/geometry.h"

enum front_end_filter {
    FILTER_MIDDLE, /* the middle of the channel, wherever an unknown offset has put it */
    FILTER_P1,
    FILTER_CHANNEL,
    FILTER_SHARP, /* the same, against an adjacent channel */
    FILTER_NONE,  /* for a capture at the signal's own rate: moves to the nearest sample */
};

enum { CACHED_FILTERS = 32 };

struct front_end {
    struct sample_buffer capture;
    double rate;   /* of the capture, in Hz */
    double offset; /* of the channel, in Hz, as announced */
    double centre; /* the same, or where it has been found instead */
    struct conditioning conditioning;
    struct tones tones;
    struct moments moments; /* of the frames so far */
    bool has_energy;        /* the capture is more than a constant */
    bool adjacent_channel;  /* one has been detected */
    struct p2_pilots p2;    /* of the frame in hand, if its mode is known */
    struct channel_filter {
        double ratio; /* samples of the capture per T */
        enum front_end_filter kind;
        struct resampler *resampler;
    } filters[CACHED_FILTERS];
    int filters_made;
    struct dft *dft, *tone_dft;
    struct buffer scratch;
};

void front_end_open(struct front_end *front_end, struct source *samples, double rate,
                    double offset);

/* Whether the capture's rate is enough for a channel of this bandwidth. */
bool front_end_holds(const struct front_end *front_end, int bandwidth);

/* Where the signal would lie if the capture were just what it claims to be. */
struct sync_state front_end_nominal(const struct front_end *front_end, int bandwidth, bool inverted,
                                    double position);

/* Hz beyond the announced offset, as the capture shows it. */
double front_end_frequency_error(const struct front_end *front_end, const struct sync_state *sync);

/* The sampling clock offset: true rate / stated rate - 1. */
double front_end_clock_error(const struct front_end *front_end, const struct sync_state *sync);

/* Sets the level, DC and tones for a range of the capture in which no signal has been found yet. */
void front_end_level(struct front_end *front_end, int64_t from, int64_t to);

/*
 * Blanks all before the P1 that starts at time t, if that is much louder than the P1. A FEF part
 * may have any power (clause 8.4), and would drown the search for echoes.
 */
void front_end_blank_before(struct front_end *front_end, const struct sync_state *sync, double t);

/* Sets all corrections from the first `length` samples after t = 0, and what went before. */
void front_end_calibrate(struct front_end *front_end, const struct sync_state *sync, int length,
                         int n_fft);

/* The cheapest filter that does no harm to symbols of this size, over `length` samples. */
enum front_end_filter front_end_choose(const struct front_end *front_end,
                                       const struct sync_state *sync, int length, int n_fft);

/* The capture is read on as far as time `end`. */
struct downconverter front_end_tune(struct front_end *front_end, const struct sync_state *sync,
                                    enum front_end_filter filter, double end);

/* That, and downconverter_read(). */
void front_end_read(struct front_end *front_end, const struct sync_state *sync,
                    enum front_end_filter filter, double t, int stride, cf32 *out, int count);

void front_end_close(struct front_end *front_end);
