/*
 * One frame of QPSK through a channel that is known exactly, and what the demodulator makes of it.
 */
#pragma once

#include "base/rng.h"
#include "check.h"
#include "demod/frame_demod.h"
#include "ofdm/modulator.h"

#define EULER 0.5772 /* the mean log of an exponential variable is less by this */

struct known_path {
    int delay; /* samples */
    double amplitude, hz;
};

struct known_channel {
    struct known_path paths[4];
    double snr; /* dB, of a data cell on a path of amplitude 1 */
    double spur_carriers, spur_amplitude;
    void (*alter)(const struct geometry *g, int l, cf32 *cells); /* before they are sent */
};

struct synthetic_frame {
    struct mode *mode;
    struct geometry g;
    cf32 *sent, *samples; /* K_total cells a symbol */
    struct source *source;
    struct front_end front_end;
    struct sync_state sync;
    struct frame_demod *demod;
    enum frame_state state;
};

static inline cf32 known_noise(struct rng *rng, double power)
{
    double re = rng_normal(rng), im = rng_normal(rng);

    return narrow(CMPLX(re, im) * sqrt(power / 2));
}

static inline void synthetic_send(struct synthetic_frame *f, const struct known_channel *channel,
                                  struct rng *rng, struct sink *out)
{
    struct modulator *modulator = modulator_open(f->mode);

    for (int i = 0; i < f->g.l_f * f->g.k_total; i++)
        f->sent[i] = cf32_turn(M_PI / 4 + M_PI / 2 * rng_below(rng, 4));
    for (int l = 0; channel->alter && l < f->g.l_f; l++)
        channel->alter(&f->g, l, f->sent + l * f->g.k_total);
    modulator_p1(modulator, out);
    for (int l = 0; l < f->g.l_f; l++)
        modulator_symbol(modulator, l, f->sent + l * f->g.k_total, NULL, out);
    modulator_close(modulator);
}

static inline void synthetic_open(struct synthetic_frame *f, const char *mode,
                                  const struct known_channel *channel)
{
    struct rng rng = {1};
    struct sink clean = {0};

    f->mode = check_mode(mode, USES_OFDM);
    f->g = geometry_of(f->mode);
    int count = f->g.frame_samples + f->g.n_fft;
    double noise = pow(10, -channel->snr / 10) * f->g.n_fft * pow(ofdm_scale(&f->g), 2);
    f->sent = NEW(cf32, f->g.l_f * f->g.k_total);
    f->samples = NEW(cf32, count);
    synthetic_send(f, channel, &rng, &clean);
    cf64 tone = channel->spur_amplitude;
    cf64 tone_step = phasor(2 * M_PI * channel->spur_carriers / f->g.n_fft);
    for (int t = 0; t < count; t++, tone = times(tone, tone_step))
        f->samples[t] = cf32_add(known_noise(&rng, noise), narrow(tone));
    for (const struct known_path *p = channel->paths; p < channel->paths + 4 && p->amplitude; p++) {
        cf64 gain = p->amplitude, step = phasor(2 * M_PI * p->hz / f->g.sample_rate);
        for (int t = 0; t < f->g.frame_samples; t++, gain = times(gain, step))
            f->samples[t + p->delay] = cf32_add(
                f->samples[t + p->delay], cf32_mul(((cf32 *)clean.held.data)[t], narrow(gain)));
    }
    buffer_free(&clean.held);

    struct p1 p1 = {.s1 = mode_s1(f->mode), .s2 = mode_s2(f->mode)};
    f->source = source_open_memory(f->samples, count * sizeof(cf32));
    front_end_open(&f->front_end, f->source, f->g.sample_rate, 0);
    f->sync = front_end_nominal(&f->front_end, BW_8, false, 0);
    f->demod = frame_demod_open(f->mode, false, NULL);
    f->state = frame_demod_read(f->demod, &f->front_end, &p1, &f->sync, true);
}

/* What the soft cells are worth. */
struct cell_quality {
    double snr;            /* dB: the mean of what their weights claim */
    double weighted_error; /* the mean of weight times squared error: 1 if the weights are true */
    double true_snr;       /* dB: the mean of that of each cell, by its error */
    double worst;          /* the highest such product */
};

static inline struct cell_quality synthetic_quality(struct synthetic_frame *f)
{
    double weights = 0, errors = 0, logs = 0, worst = 0;

    for (int l = 0; l < f->g.l_f; l++) {
        const soft *cells = frame_demod_cells(f->demod, l);
        for (int i = 0; i < geometry_symbol_cells(&f->g, l); i++) {
            cf32 cell = {half_to_float(cells[i].re), half_to_float(cells[i].im)};
            double weight = half_to_float(cells[i].weight_re) / 2;
            double error = weight * cf32_power(cf32_sub(cell, f->sent[l * f->g.k_total + i]));
            logs += log(error / weight + LEAST_POWER);
            weights += weight, errors += error, worst = MAX(worst, error);
        }
    }
    return (struct cell_quality){decibels(weights / f->g.frame_cells), errors / f->g.frame_cells,
                                 -decibels(exp(logs / f->g.frame_cells + EULER)), worst};
}

/* Tells the demodulator all that was sent, as a decoder would. */
static inline void synthetic_refine(struct synthetic_frame *f)
{
    soft *decisions = NEW(soft, f->g.frame_cells), *next = decisions;

    for (int l = 0; l < f->g.l_f; l++)
        for (int i = 0; i < geometry_symbol_cells(&f->g, l); i++)
            *next++ = soft_cell(f->sent[l * f->g.k_total + i], 0);
    frame_demod_refine(f->demod, decisions);
    free(decisions);
}

/* After the cells. */
static inline struct measurements synthetic_measurements(struct synthetic_frame *f)
{
    struct measurements m;

    frame_demod_measure(f->demod, &f->front_end, &f->sync, &m);
    return m;
}

static inline void synthetic_close(struct synthetic_frame *f)
{
    frame_demod_close(f->demod);
    front_end_close(&f->front_end);
    source_close(f->source);
    mode_free(f->mode);
    free(f->sent);
    free(f->samples);
}
