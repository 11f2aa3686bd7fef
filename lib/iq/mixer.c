#include "iq/mixer.h"

#include <math.h>

#include "iq/signal_kernels.h"

void mixer_start(struct mixer *mixer, double frequency, double phase)
{
    double step_re = cos(2 * M_PI * frequency), step_im = sin(2 * M_PI * frequency);
    double re = 1, im = 0;

    mixer->frequency = frequency;
    mixer->phase = phase - floor(phase);
    mixer->done = 0;
    for (int i = 0; i < MIXER_RUN; i++) {
        mixer->phasors[i] = (cf32){(float)re, (float)im};
        double next = re * step_re - im * step_im;
        im = re * step_im + im * step_re;
        re = next;
    }
}

void mixer_tune(struct mixer *mixer, double frequency)
{
    if (frequency != mixer->frequency)
        mixer_start(mixer, frequency, mixer->phase + mixer->done * mixer->frequency);
}

void mixer_run(struct mixer *mixer, const cf32 *in, cf32 *out, size_t count)
{
    const struct signal_kernels *kernels = signal_kernels(cpu_level());

    for (size_t at = 0, n; at < count; at += n) {
        n = MIN(count - at, (size_t)(MIXER_RUN - mixer->done));
        kernels->turn(in + at, mixer->phasors + mixer->done, cf32_turn(2 * M_PI * mixer->phase),
                      out + at, n);
        mixer->done = (mixer->done + (int)n) % MIXER_RUN;
        if (mixer->done == 0) {
            mixer->phase += MIXER_RUN * mixer->frequency;
            mixer->phase -= floor(mixer->phase);
        }
    }
}
