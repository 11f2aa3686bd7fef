#include "sync/tuning.h"

enum { PIECE = 2048 }; /* samples of the capture that go through all steps in the nearest cache */

void track_advance(struct track *track, double t)
{
    double position = track_position(track, t);

    track->frequency += track->drift * (position - track->position.value);
    track->position.value = position;
    track->position.slope += track->position.bend * t;
}

int64_t tuning_needs(const struct tuning *tuning, double t)
{
    return (int64_t)track_position(tuning->track, t) + 2 +
           (tuning->filter ? resampler_reach(tuning->filter) : 0);
}

/* Samples `from` to `from + count` of the capture, corrected and centred. */
static bool read_centred(const struct tuning *tuning, int64_t from, cf32 *out, int count)
{
    const struct track *track = tuning->track;
    struct conditioning how = tuning->conditioning;
    int64_t first = from, end = from + count;
    const cf32 *in = capture_held(tuning->capture, &first, &end);
    bool blanked = false;
    struct ramp ramp;

    if (end - first < count)
        memset(out, 0, count * sizeof *out);
    if (track->inverted)
        how.q_gain *= -1, how.i_into_q *= -1;
    for (int64_t at = first; at < end; at += RAMP_LONGEST) {
        int size = (int)MIN(end - at, RAMP_LONGEST);
        double middle = (double)at + size / 2.0 - track->position.value;
        double frequency = track->frequency + track->drift * middle;
        double cycles = middle * (track->frequency + frequency) / 2 - frequency * size / 2;
        ramp_set(&ramp, phasor(-2 * M_PI * (cycles - floor(cycles))), -2 * M_PI * frequency, size);
        blanked |= sync_kernels(cpu_level())
                       ->condition(in + (at - first), &how, ramp.fine, ramp.coarse,
                                   out + (at - from), size);
    }
    return blanked;
}

/* Where the samples would start if they were exactly one of the capture's apart. */
static double unfiltered_start(const struct tuning *tuning, double t, int count)
{
    return track_position(tuning->track, t + count / 2.0) - count / 2.0;
}

double tuning_lateness(const struct tuning *tuning, double t, int count)
{
    double start = unfiltered_start(tuning, t, count);

    return tuning->filter ? 0 : round(start) - start;
}

bool tuning_read(const struct tuning *tuning, double t, int stride, cf32 *out, int count,
                 struct buffer *scratch)
{
    const struct track *track = tuning->track;
    bool blanked = false;

    if (!tuning->filter)
        return read_centred(tuning, llround(unfiltered_start(tuning, t, count)), out, count);

    int reach = resampler_reach(tuning->filter);
    int most = ROUND_UP((int)ceil(MAX(PIECE, 32 * reach) / (track->position.slope * stride)), 8);
    for (int at = 0; at < count; at += most) {
        int size = MIN(count - at, most);
        double start = track_position(track, t + (double)at * stride);
        double span = track_position(track, t + (double)(at + size) * stride) - start;
        int64_t first = (int64_t)floor(start) - reach;
        int needed = (int)span + 2 * reach + 3;
        cf32 *in = buffer_reserve(scratch, needed * sizeof *in);
        blanked |= read_centred(tuning, first, in, needed);
        resampler_run(tuning->filter, in, start - (double)first, span / size, out + at, size);
    }
    return blanked;
}
