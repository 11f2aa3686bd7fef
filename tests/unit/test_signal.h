/* Signals with known faults, made here in double precision and not by t2chan. */
#pragma once

#include "base/rng.h"
#include "check.h"
#include "demod/front_end/front_end.h"
#include "ofdm/modulator.h"

static inline cf64 gaussian(struct rng *rng, double power)
{
    double radius = sqrt(-power * log(1 - rng_uniform(rng)));

    return radius * phasor(2 * M_PI * rng_uniform(rng));
}

/* Appends P1 and the first symbols of a frame of random cells. */
static inline void append_frame(const struct mode *mode, int symbols, struct sink *out)
{
    struct modulator *modulator = modulator_open(mode);
    int count = geometry_of(mode).k_total;
    cf32 *cells = NEW(cf32, count);
    struct rng rng = rng_seeded(1, 0);

    modulator_p1(modulator, out);
    for (int l = 0; l < symbols; l++) {
        for (int i = 0; i < count; i++)
            cells[i] = narrow(gaussian(&rng, 1));
        modulator_symbol(modulator, l, cells, NULL, out);
    }
    free(cells);
    modulator_close(modulator);
}

static inline void append_silence(int samples, struct sink *out)
{
    memset(sink_append(out, samples * sizeof(cf32)), 0, samples * sizeof(cf32));
}

/* Shifts the signal by `frequency` cycles per sample, and adds noise. */
static inline void shift_and_add_noise(struct sink *signal, double frequency, double noise)
{
    cf32 *x = (cf32 *)signal->held.data;
    struct rng rng = rng_seeded(2, 0);

    for (size_t n = 0; n < signal->held.size / sizeof *x; n++)
        x[n] =
            narrow(widen(x[n]) * phasor(2 * M_PI * frequency * (double)n) + gaussian(&rng, noise));
}

/* The front end borrows the samples until close_signal(). */
static inline void open_signal(struct front_end *front_end, const struct sink *signal, double rate)
{
    front_end_open(front_end, source_open_memory(signal->held.data, signal->held.size), rate, 0);
    front_end_level(front_end, 0, (int64_t)(signal->held.size / sizeof(cf32)));
}

static inline void close_signal(struct front_end *front_end, struct sink *signal)
{
    source_close(front_end->capture.source);
    front_end_close(front_end);
    buffer_free(&signal->held);
}
