#include "demod/front_end/downconverter.h"

enum { PIECE = 2048 }; /* samples of the capture that go through all steps in the L1 cache */

void sync_advance(struct sync_state *sync, double t)
{
    double position = sync_position(sync, t);

    sync->frequency += sync->drift * (position - sync->position.value);
    sync->position.value = position;
    sync->position.slope += sync->position.curvature * t;
}

int64_t downconverter_needs(const struct downconverter *downconverter, double t)
{
    return (int64_t)sync_position(downconverter->sync, t) + 2 +
           (downconverter->filter ? resampler_reach(downconverter->filter) : 0);
}

/* Samples `from` to `from + count` of the capture, corrected and centred. */
static bool read_centred(const struct downconverter *downconverter, int64_t from, cf32 *out,
                         int count)
{
    const struct sync_state *sync = downconverter->sync;
    struct conditioning how = downconverter->conditioning;
    int64_t first = from, end = from + count;
    const cf32 *in = sample_buffer_held(downconverter->capture, &first, &end);
    bool blanked = false;
    struct ramp ramp;

    if (end - first < count)
        memset(out, 0, count * sizeof *out);
    if (sync->inverted)
        how.q_gain *= -1, how.i_into_q *= -1;
    for (int64_t at = first; at < end; at += RAMP_LONGEST) {
        int size = (int)MIN(end - at, RAMP_LONGEST);
        double middle = (double)at + size / 2.0 - sync->position.value;
        double frequency = sync->frequency + sync->drift * middle;
        double cycles = middle * (sync->frequency + frequency) / 2 - frequency * size / 2;
        const cf32 *samples = in + (at - first);
        if (downconverter->tones->count) {
            tones_subtract(downconverter->tones, at, samples, out + (at - from), size);
            samples = out + (at - from);
        }
        ramp_set(&ramp, phasor(-2 * M_PI * (cycles - floor(cycles))), -2 * M_PI * frequency, size);
        blanked |= demod_kernels(cpu_level())
                       ->condition(samples, &how, ramp.fine, ramp.coarse, out + (at - from), size);
    }
    return blanked;
}

/* Where the samples would start if they were exactly one of the capture's apart. */
static double unfiltered_start(const struct downconverter *downconverter, double t, int count)
{
    return sync_position(downconverter->sync, t + count / 2.0) - count / 2.0;
}

double downconverter_lateness(const struct downconverter *downconverter, double t, int count)
{
    double start = unfiltered_start(downconverter, t, count);

    return downconverter->filter ? 0 : round(start) - start;
}

bool downconverter_read(const struct downconverter *downconverter, double t, int stride, cf32 *out,
                        int count, struct buffer *scratch)
{
    const struct sync_state *sync = downconverter->sync;
    bool blanked = false;

    if (!downconverter->filter)
        return read_centred(downconverter, llround(unfiltered_start(downconverter, t, count)), out,
                            count);

    int reach = resampler_reach(downconverter->filter);
    int most = ROUND_UP((int)ceil(MAX(PIECE, 32 * reach) / (sync->position.slope * stride)), 8);
    for (int at = 0; at < count; at += most) {
        int size = MIN(count - at, most);
        double start = sync_position(sync, t + (double)at * stride);
        double span = sync_position(sync, t + (double)(at + size) * stride) - start;
        int64_t first = (int64_t)floor(start) - reach;
        int needed = (int)span + 2 * reach + 3;
        cf32 *in = buffer_reserve(scratch, needed * sizeof *in);
        blanked |= read_centred(downconverter, first, in, needed);
        resampler_run(downconverter->filter, in, start - (double)first, span / size, out + at,
                      size);
    }
    return blanked;
}
