/* Makes a small signal, lets a test put a fault of known size in it, and analyses it. */
#pragma once

#include "analyser/analyser.h"
#include "analyser/readings.h"
#include "base/log.h"
#include "base/rng.h"
#include "check.h"
#include "ofdm/ofdm.h"
#include "packets.h"
#include "stage/filter.h"
#include "transmit/transmitter.h"

#define SHAPE "fft=2k\nguard=1/8\npilots=pp2\ndata-symbols=24\n"
#define QAM(name) "fec=short\nrate=1/2\nconstellation=" name "\n"
#define RATE (64e6 / 7)

struct signal {
    struct mode *mode;
    struct geometry g;
    struct buffer samples;
    struct rng rng;
};

static inline cf32 *samples_of(const struct signal *s, int *count)
{
    *count = (int)(s->samples.size / sizeof(cf32));
    return (cf32 *)s->samples.data;
}

static inline struct signal signal_of(const char *mode, int frames)
{
    struct signal s = {check_mode(mode, USES_ALL), .rng = rng_seeded(7, 0)};
    struct source *inputs[4];
    struct buffer streams[4];
    struct sink out = {0};
    struct error err = {0};

    log_setup("test", LOG_QUIET);
    s.g = geometry_of(s.mode);
    for (int i = 0; i < s.mode->plp_count; i++) {
        double bits = plp_capacity(s.mode, &s.mode->plps[i]) * mode_frame_period(s.mode) * frames;
        streams[i] = make_stream((int)(bits / 8 / TS_PACKET) - 1, 0, i + 1);
        inputs[i] = source_open_memory(streams[i].data, streams[i].size);
    }
    struct feed *feed = feed_open(s.mode, inputs, FEED_TS, false);
    CHECK_THAT(transmit(feed, 1, &out, &err), "%s", err.text);
    feed_close(feed);
    for (int i = 0; i < s.mode->plp_count; i++) {
        source_close(inputs[i]);
        buffer_free(&streams[i]);
    }
    s.samples = out.held;
    return s;
}

static inline void run_stage(struct signal *s, const struct stage_type *type)
{
    struct stage_config config = {.mode = s->mode, .plp = s->mode->plps};
    struct sink out = {0};
    struct filter filter = {
        type, &config, .in = source_open_memory(s->samples.data, s->samples.size), .out = &out};
    struct error err = {0};

    CHECK_THAT(filter_run(&filter, &err), "%s", err.text);
    source_close(filter.in);
    buffer_free(&s->samples);
    s->samples = out.held;
}

/* The data cells of one symbol, in the order of their carriers. */
struct symbol {
    cf32 *cells;
    int count, frame, l;
};

/* Changes the data cells, and leaves the pilots as they are. */
static inline void alter_cells(struct signal *s,
                               void (*alter)(struct signal *, struct symbol, double), double size)
{
    int count;

    run_stage(s, &ofdm_hard_stage);
    cf32 *cells = samples_of(s, &count);
    for (int n = 0, at = 0; at < count; at += geometry_symbol_cells(&s->g, n++ % s->g.l_f)) {
        int l = n % s->g.l_f;
        alter(s, (struct symbol){cells + at, geometry_symbol_cells(&s->g, l), n / s->g.l_f, l},
              size);
    }
    run_stage(s, &ofdm_stage);
}

static inline void add_noise_to(struct signal *s, cf32 *values, int count, double db)
{
    double deviation = sqrt(pow(10, db / 10) / 2);

    for (int i = 0; i < count; i++) {
        values[i].re += (float)(deviation * rng_normal(&s->rng));
        values[i].im += (float)(deviation * rng_normal(&s->rng));
    }
}

/* The signal's power is close to 1, and the carriers fill K_total / N of the band. */
static inline void add_noise(struct signal *s, double cn)
{
    int count;
    cf32 *x = samples_of(s, &count);

    add_noise_to(s, x, count, decibels((double)s->g.n_fft / s->g.k_total) - cn);
}

static inline struct analysis *analyse_as(const struct signal *s, int type, int threads)
{
    const struct iq_info capture = {
        .sample_rate = RATE, .centre = 500e6, .type = &sample_types[type]};
    struct analyser_settings settings = {
        {.demod.sample_rate = RATE, .threads = threads}, &capture, .frames = 1 << 30};
    struct source *source = source_open_memory(s->samples.data, s->samples.size);
    struct error err = {0};
    struct analysis *a = analyse(source, &settings, &err);

    source_close(source);
    CHECK_THAT(a->mode, "%s", err.text);
    return a;
}

static inline void signal_free(struct signal *s)
{
    buffer_free(&s->samples);
    mode_free(s->mode);
}

/* Frees the signal. The analysis lasts until the next one. */
static inline const struct analysis *analysed(struct signal *s)
{
    static struct analysis *latest;

    analysis_free(latest);
    latest = NULL;
    latest = analyse_as(s, SAMPLES_CF32, 1);
    signal_free(s);
    return latest;
}

static inline double reading(const struct analysis *a, const char *key)
{
    double value = NAN;

    for (int group = 0; group < READING_GROUPS && isnan(value); group++) {
        struct readings readings = signal_readings(a, group);
        value = readings_value(&readings, key);
    }
    return value;
}

static inline double plp_reading(const struct analysis *a, int index, const char *key)
{
    struct readings readings = plp_readings(a, index);

    return readings_value(&readings, key);
}
