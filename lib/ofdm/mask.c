#include "ofdm/mask.h"

#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/resampler.h"
#include "mode/geometry.h"
#include "ofdm/fft.h"

/* Frequencies are given for 8 MHz. */
#define REFERENCE_RATE (64e6 / 7)
#define MEASURING_BANDWIDTH 4e3
#define PASS_EDGE 3.89e6 /* derived: the outermost carrier of any mode */

/* Derived: a ripple of 0.3 % at most, so an MER above 50 dB even with no equaliser. */
#define FILTER_ATTENUATION 50.0

/* Derived: images must be 87 dB below the carriers, and 94 dB in a 1.7 MHz channel. */
#define RESAMPLER_ATTENUATION 96.0

/* Derived: the least at which OFDM's peaks, eight standard deviations on an axis, never clip. */
#define LEAST_SAFE_BACKOFF 15.0
#define QUANTISATION_MARGIN 2.0 /* dB; chosen, for the scatter of a spectrum estimate */

enum { BREAKPOINTS = 3, BLOCK = 2048 };

static const double breakpoint_hz[BREAKPOINTS] = {4.2e6, 6e6, 12e6};

static const struct mask_shape {
    double level_db[BREAKPOINTS]; /* in the measuring bandwidth, against the total power */
    double stop_edge;             /* tuned: 1K, with the highest shoulders, clears the mask */
} masks[] = {
    [MASK_CRITICAL] = {{-83, -95, -120}, 4.2e6},
    [MASK_NON_CRITICAL] = {{-73, -85, -110}, 4.3e6},
};

/* ---- The filter: a Kaiser-windowed sinc, applied by overlap-save ---- */

struct mask_filter {
    struct sink sink;
    struct sink *out;
    struct dft *forward, *inverse;
    int reach;  /* taps on each side of the middle one */
    int filled; /* samples in `block`, the history included */
    cf32 *block, *spectrum, *filtered;
    float response[BLOCK]; /* real, as the taps are symmetric about 0; it includes 1 / BLOCK */
};

/* Kaiser's formulas, here and for beta. */
int mask_taps(enum mask mask)
{
    double transition = (masks[mask].stop_edge - PASS_EDGE) / REFERENCE_RATE;

    return 2 * (int)ceil((FILTER_ATTENUATION - 7.95) / (14.36 * transition) / 2) + 1;
}

static void design(struct mask_filter *f, enum mask mask)
{
    double cutoff = (PASS_EDGE + masks[mask].stop_edge) / 2 / REFERENCE_RATE;
    double beta = 0.1102 * (FILTER_ATTENUATION - 8.7);

    f->block[0].re = (float)(2 * cutoff);
    for (int n = 1; n <= f->reach; n++) {
        double x = (double)n / f->reach,
               window = bessel_i0(beta * sqrt(1 - x * x)) / bessel_i0(beta);
        f->block[n].re = f->block[BLOCK - n].re =
            (float)(window * sin(2 * M_PI * cutoff * n) / (M_PI * n));
    }
    dft_run(f->forward, f->block, f->spectrum);
    for (int k = 0; k < BLOCK; k++)
        f->response[k] = f->spectrum[k].re / BLOCK;
    memset(f->block, 0, BLOCK * sizeof(cf32));
}

/* Writes `count` samples from the middle of the block, and keeps its end as the next history. */
static void filter_block(struct mask_filter *f, int count)
{
    dft_run(f->forward, f->block, f->spectrum);
    for (int k = 0; k < BLOCK; k++)
        f->spectrum[k] = cf32_scale(f->spectrum[k], f->response[k]);
    dft_run(f->inverse, f->spectrum, f->filtered);
    sink_write(f->out, f->filtered + f->reach, count * sizeof(cf32));
    memcpy(f->block, f->block + BLOCK - 2 * f->reach, 2 * sizeof(cf32) * f->reach);
    f->filled -= count;
}

static bool filter_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct mask_filter *f = (struct mask_filter *)sink;
    const cf32 *samples = data;

    for (size_t left = size / sizeof(cf32), n; left; left -= n, samples += n) {
        n = MIN(left, (size_t)(BLOCK - f->filled));
        memcpy(f->block + f->filled, samples, n * sizeof(cf32));
        f->filled += (int)n;
        if (f->filled == BLOCK)
            filter_block(f, BLOCK - 2 * f->reach);
    }
    sink_flush(f->out);
    return sink_ok(f->out, err);
}

static bool filter_close(struct sink *sink, struct error *err)
{
    struct mask_filter *f = (struct mask_filter *)sink;

    while (f->filled > f->reach) {
        memset(f->block + f->filled, 0, (BLOCK - f->filled) * sizeof(cf32));
        filter_block(f, MIN(f->filled - f->reach, BLOCK - 2 * f->reach));
    }
    bool ok = sink_close(f->out, err);
    dft_close(f->forward);
    dft_close(f->inverse);
    free(f->block);
    free(f->spectrum);
    free(f->filtered);
    free(f);
    return ok;
}

struct sink *mask_filter_open(enum mask mask, struct sink *out)
{
    struct mask_filter *f = NEW(struct mask_filter, 1);

    f->sink = (struct sink){.drain = filter_drain, .close = filter_close};
    f->out = out;
    f->forward = dft_open(BLOCK, DFT_FORWARD);
    f->inverse = dft_open(BLOCK, DFT_INVERSE);
    f->filled = f->reach = mask_taps(mask) / 2;
    f->block = NEW(cf32, BLOCK);
    f->spectrum = NEW(cf32, BLOCK);
    f->filtered = NEW(cf32, BLOCK);
    design(f, mask);
    return &f->sink;
}

/* ---- What the output's type and rate allow ---- */

/* The mask is straight in dB between its breakpoints, and level outside them. */
static double mask_level_db(enum mask mask, double hz)
{
    const double *level = masks[mask].level_db;
    int i = hz > breakpoint_hz[1];
    double share = (hz - breakpoint_hz[i]) / (breakpoint_hz[i + 1] - breakpoint_hz[i]);

    return level[i] + CLAMP(share, 0, 1) * (level[i + 1] - level[i]);
}

/* At no back-off. Rounding I and Q adds white noise of 1/6 of a count squared. */
static double quantisation_db(const struct sample_type *type, double oversampling)
{
    double share = MEASURING_BANDWIDTH / (REFERENCE_RATE * oversampling);

    return samples_are_floats(type) ? -INFINITY
                                    : 10 * log10(share / (6 * type->full_scale * type->full_scale));
}

static void report_guard(enum mask mask, const struct mode *mode)
{
    struct geometry g = geometry_of(mode);
    int spread = mask_taps(mask) - 1;

    log_note(
        "the filter for the %s mask spreads a sample over %.1f us, %.0f %% of the guard interval",
        mask_names[mask], 1e6 * spread / g.sample_rate, 100.0 * spread / g.guard);
}

static void report_rate(enum mask mask, const struct iq_output *output, double rate)
{
    double scale = output->in_rate / REFERENCE_RATE, reach = rate / 2 - fabs(output->offset);

    if (reach < breakpoint_hz[BREAKPOINTS - 1] * scale)
        log_note("%s%.10g samples a second hold the %s mask only to %.2f MHz from the centre, of "
                 "%.2f; beyond that the radio's own filter must meet it",
                 reach < breakpoint_hz[0] * scale ? "warning: " : "", rate, mask_names[mask],
                 reach / 1e6, breakpoint_hz[BREAKPOINTS - 1] * scale / 1e6);
}

struct sink *mask_open_output(enum mask mask, const struct mode *mode, const char *path,
                              struct iq_output output, struct error *err)
{
    const struct sample_type *type = iq_output_format(path, &output.format).type;
    double rate = resampler_out_rate(output.in_rate, output.format.sample_rate);
    double farthest = (rate / 2 + fabs(output.offset)) * REFERENCE_RATE / output.in_rate;
    double allowed = mask_level_db(mask, farthest),
           noise = quantisation_db(type, rate / output.in_rate);

    if (isnan(output.backoff)) {
        output.backoff = iq_usual_backoff(type);
        if (noise + output.backoff + QUANTISATION_MARGIN > allowed)
            output.backoff = MIN(output.backoff, LEAST_SAFE_BACKOFF);
    }
    output.attenuation = RESAMPLER_ATTENUATION;
    struct sink *file = iq_open_output(path, &output, err);
    if (!file)
        return NULL;
    report_guard(mask, mode);
    report_rate(mask, &output, rate);
    if (noise + output.backoff > allowed)
        log_note("warning: %s samples cannot meet the %s mask: their rounding noise is at %.0f dB, "
                 "where it allows %.0f dB",
                 type->name, mask_names[mask], noise + output.backoff, allowed);
    else if (!samples_are_floats(type) && output.backoff < LEAST_SAFE_BACKOFF)
        log_note("warning: at a back-off under %.0f dB peaks may be clipped, which breaks the mask",
                 LEAST_SAFE_BACKOFF);
    return mask_filter_open(mask, file);
}
