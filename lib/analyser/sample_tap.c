#include "analyser/sample_tap.h"

#include <stdlib.h>

enum { KEPT_BYTES = sizeof(cf32) << 21 }; /* about a quarter second of an 8 MHz channel */

struct sample_tap {
    struct source source;
    struct source *samples;
    const struct sample_type *type;
    int64_t position; /* bytes */
    bool measuring;
    struct buffer start;
};

static ssize_t read_samples(struct source *source, void *data, size_t size, struct error *err)
{
    struct sample_tap *tap = (struct sample_tap *)source;
    ssize_t got = tap->samples->read(tap->samples, data, size, err);

    if (got > 0 && tap->measuring && tap->position == (int64_t)tap->start.size)
        buffer_append(&tap->start, data, MIN((size_t)got, KEPT_BYTES - tap->start.size));
    tap->position += MAX(got, 0);
    return got;
}

static bool would_wait(struct source *source)
{
    return source_would_wait(((struct sample_tap *)source)->samples);
}

static bool seek(struct source *source, int64_t bytes)
{
    struct sample_tap *tap = (struct sample_tap *)source;
    bool moved = source_seek(tap->samples, bytes);

    tap->position += moved ? bytes : 0;
    return moved;
}

struct sample_tap *sample_tap_open(struct source *samples, const struct sample_type *type)
{
    struct sample_tap *tap = NEW(struct sample_tap, 1);

    tap->source = (struct source){
        .name = samples->name, .read = read_samples, .would_wait = would_wait, .seek = seek};
    tap->samples = samples;
    tap->type = type;
    tap->measuring = true;
    return tap;
}

void sample_tap_close(struct sample_tap *tap)
{
    buffer_free(&tap->start);
    free(tap);
}

struct source *sample_tap_source(struct sample_tap *tap)
{
    return &tap->source;
}

void sample_tap_stop_measuring(struct sample_tap *tap)
{
    tap->measuring = false;
}

void sample_tap_read(struct sample_tap *tap, struct spectrum *spectrum,
                     struct amplitudes *amplitudes)
{
    int64_t count = (int64_t)(tap->start.size / sizeof(cf32));

    if (!count)
        return;
    spectrum_add(spectrum, (const cf32 *)tap->start.data, count);
    amplitudes_add(amplitudes, (const cf32 *)tap->start.data, count, tap->type);
}
