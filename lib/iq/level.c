#include "iq/level.h"

#include <math.h>
#include <stdlib.h>

#include "stream/types.h"

enum {
    WINDOW = 1 << 21,      /* samples that are measured */
    MAX_SILENCE = 1 << 27, /* that are waited through */
    RUN = 256,             /* that are judged silent or not together */
    STEP = 1 << 13,
};
#define SILENT_SHARE 0.01 /* tuned: a run 20 dB under the mean power is silent */
#define MAX_IDLE_POWER                                                                             \
    0x1p-14 /* derived: cu8 has no 0, and its nearest value has half this power */

struct meter {
    struct source source;
    struct source *in;
    cf32 idle;       /* the value of the silence at the start */
    int64_t silence; /* its bytes, which are counted and not held */
    struct buffer held;
    size_t start;
    bool ended;
    struct error error;
};

static void pass_silence(struct meter *meter)
{
    const cf32 *samples = (const cf32 *)meter->held.data;
    size_t count = meter->held.size / sizeof(cf32), n = 0;

    if (meter->silence == 0 && count && cf32_power(samples[0]) < MAX_IDLE_POWER)
        meter->idle = samples[0];
    while (n < count && ((const any_cell *)samples)[n] == *(const any_cell *)&meter->idle)
        n++;
    n -= n % RUN;
    meter->silence += (int64_t)(n * sizeof(cf32));
    buffer_drop(&meter->held, n * sizeof(cf32));
}

static void read_ahead(struct meter *meter)
{
    const size_t most = WINDOW * sizeof(cf32);
    struct buffer *held = &meter->held;

    buffer_reserve(held, STEP * sizeof(cf32));
    while (held->size < most && !meter->ended) {
        if (held->size == held->capacity)
            buffer_reserve(held, most - held->size);
        size_t room = MIN(most, held->capacity) - held->size;
        ssize_t got = meter->in->read(meter->in, held->data + held->size, room, &meter->error);
        meter->ended = got <= 0;
        held->size += (size_t)MAX(got, 0);
        if (held->size == STEP * sizeof(cf32) &&
            meter->silence < MAX_SILENCE * (int64_t)sizeof(cf32))
            pass_silence(meter);
    }
}

static double run_power(const cf32 *samples, size_t count, double *peak)
{
    enum { ACCUMULATORS = 8 };
    const float *values = &samples->re;
    double sums[ACCUMULATORS] = {0}, sum = 0;
    float peaks[ACCUMULATORS] = {0}, last[ACCUMULATORS] = {0};

    for (size_t at = 0; at < 2 * count; at += ACCUMULATORS) {
        const float *v = values + at;
        if (2 * count - at < ACCUMULATORS)
            v = memcpy(last, v, (2 * count - at) * sizeof(float));
        for (int i = 0; i < ACCUMULATORS; i++) {
            sums[i] += (double)v[i] * v[i];
            peaks[i] = MAX(peaks[i], fabsf(v[i]));
        }
    }
    for (int i = 0; i < ACCUMULATORS; i++) {
        sum += sums[i];
        *peak = MAX(*peak, peaks[i]);
    }
    return sum / (double)count;
}

/* A run next to a silent one may be partly silent, so it counts only where there is no other. */
static struct level level_of(const cf32 *samples, size_t count, bool after_silence)
{
    size_t runs = MAX(count / RUN, 1), used = 0;
    double *powers = NEW(double, runs), mean = 0, sum = 0;
    struct level level = {0};

    for (size_t i = 0; count && i < runs; i++) {
        powers[i] = run_power(samples + i * RUN, MIN(count, RUN), &level.peak);
        mean += powers[i] / (double)runs;
    }
    for (size_t i = after_silence; i < runs; i++)
        if (MIN(powers[i], MIN(powers[i - (i > 0)], powers[MIN(i + 1, runs - 1)])) >
            SILENT_SHARE * mean) {
            sum += powers[i];
            used++;
        }
    level.power = used ? sum / (double)used : mean;
    free(powers);
    return level;
}

static ssize_t meter_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct meter *meter = (struct meter *)source;

    if (meter->silence) {
        size = (size_t)MIN((int64_t)size, meter->silence);
        for (size_t i = 0; i < size; i++)
            ((uint8_t *)data)[i] = ((uint8_t *)&meter->idle)[(i - meter->silence) % sizeof(cf32)];
        meter->silence -= (int64_t)size;
        return (ssize_t)size;
    }
    if (meter->start < meter->held.size) {
        size = MIN(size, meter->held.size - meter->start);
        memcpy(data, meter->held.data + meter->start, size);
        meter->start += size;
        return (ssize_t)size;
    }
    if (!meter->ended)
        return meter->in->read(meter->in, data, size, err);
    if (meter->error.status == STATUS_OK)
        return 0;
    *err = meter->error;
    return -1;
}

static bool meter_would_wait(struct source *source)
{
    struct meter *meter = (struct meter *)source;

    return meter->start == meter->held.size && source_would_wait(meter->in);
}

static void meter_close(struct source *source)
{
    buffer_free(&((struct meter *)source)->held);
    free(source);
}

struct source *level_measure(struct source *in, struct level *level)
{
    struct meter *meter = NEW(struct meter, 1);

    meter->source = (struct source){
        .name = in->name, .read = meter_read, .would_wait = meter_would_wait, .close = meter_close};
    meter->in = in;
    read_ahead(meter);
    *level =
        level_of((const cf32 *)meter->held.data, meter->held.size / sizeof(cf32), meter->silence);
    return &meter->source;
}
