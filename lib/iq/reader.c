#include "iq/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/misreading.h"
#include "iq/parts.h"

enum { READ_SIZE = 1 << 16 };    /* stays in the cache until it is converted */
enum { CHECK_PERIOD = 1 << 16 }; /* bytes from one check for a misreading to the next */
enum { MAX_NOTES = 3 };          /* about misreadings */

/*
 * Derived: other data, taken for cf32, has a NaN in one sample of 128 or more often, and scattered.
 * A recorder's gaps are few and long. So it is the runs of NaN that are counted.
 */
enum { MIN_SAMPLES_PER_NAN_RUN = 256, MAX_NAN_RUNS_UNJUDGED = 64 };

struct reader {
    struct source source;
    struct parts *parts;
    struct input bytes; /* of the samples, from `parts` */
    const struct sample_type *type;
    int channels, channel; /* the second from 0 */
    bool polar, repair;
    int64_t next_check; /* an offset in `bytes` */
    int notes;

    struct iq_counts counts;
    int64_t nan_runs, after_nan; /* the second is a sample's number */
    struct error failure;        /* comes after the samples before it */

    size_t partial_size; /* of the end of `partial`, which a short read has left */
    cf32 partial;
    uint8_t raw[READ_SIZE];
};

/* ---- Integers that are misread ---- */

/* One byte or three? If the file ends with a whole sample, its size tells. */
static size_t bytes_to_next_sample(const struct reader *reader)
{
    const struct parts *parts = reader->parts;
    int64_t left =
        parts->file_size - parts->file.input.offset + (int64_t)input_held(&reader->bytes);

    return parts->file_size >= 0 && left % 4 == 3 ? 3 : 1;
}

/* Checks come at fixed offsets, so that the result does not depend on how a pipe is read. */
static void check_misreading(struct reader *reader)
{
    const struct sample_type *other;
    const uint8_t *window;
    struct error again; /* the next read meets it */

    reader->next_check = reader->bytes.offset + CHECK_PERIOD;
    if (input_peek(&reader->bytes, MISREADING_WINDOW, &window, &again) < MISREADING_WINDOW)
        return;
    if ((other = misread_sign(reader->type, window))) {
        if (reader->notes++ < MAX_NOTES)
            log_note("%s: the samples are %ssigned; reading them as --format %s, not %s",
                     reader->source.name, other->number.kind == NUMBER_UNSIGNED ? "un" : "",
                     other->name, reader->type->name);
        reader->type = other;
    } else if (misread_step(reader->type, window)) {
        size_t skip = bytes_to_next_sample(reader);
        if (reader->notes++ < MAX_NOTES)
            log_note("%s: the 16-bit samples are out of step at sample %" PRId64
                     "; skipping %zu byte%s. If their high byte comes first, give --format cs16be",
                     reader->source.name, (int64_t)reader->counts.samples, skip,
                     plural((int64_t)skip));
        input_skip(&reader->bytes, skip, "a sample", &again);
    }
}

/* ---- Samples ---- */

static bool start_part(struct reader *reader, struct error *err)
{
    const struct iq_file *file = &reader->parts->file;

    reader->type = file->format.type;
    reader->channels = MAX(file->channels, 1);
    reader->polar = file->polar;
    reader->next_check = reader->bytes.offset;
    return reader->channel < reader->channels ||
           refuse(err, "%s has %d channel%s, and so no --channel %d", reader->source.name,
                  reader->channels, plural(reader->channels), reader->channel + 1);
}

/* Returns how many samples, 0 at the end of the part, or -1. */
static ssize_t read_in_part(struct reader *reader, cf32 *out, size_t most, struct error *err)
{
    bool checks = reader->repair && reader->type->number.width <= 2;

    if (checks && reader->bytes.offset >= reader->next_check)
        check_misreading(reader);
    size_t size = sample_size(reader->type), stride = size * (size_t)reader->channels;
    bool in_place = reader->type == &sample_types[SAMPLES_CF32] && stride == size;
    uint8_t *bytes = in_place ? (uint8_t *)out : reader->raw;
    if (!in_place)
        most = MIN(most, READ_SIZE / stride);
    if (checks)
        most = MIN(most, CEIL_DIV((size_t)(reader->next_check - reader->bytes.offset), stride));

    ssize_t count = input_read_whole(&reader->bytes, bytes, stride, most, err);
    for (ssize_t i = 0; stride > size && i < count; i++)
        memmove(bytes + i * size, bytes + i * stride + reader->channel * size, size);
    if (!in_place && count > 0)
        samples_decode(reader->type, bytes, out, (size_t)count);
    for (ssize_t i = 0; reader->polar && i < count; i++)
        out[i] = cf32_scale(cf32_turn(out[i].im), out[i].re);
    return count;
}

static ssize_t read_samples(struct reader *reader, cf32 *out, size_t most, struct error *err)
{
    ssize_t count;

    while ((count = read_in_part(reader, out, most, err)) == 0) {
        size_t left = input_held(&reader->bytes);
        if (left)
            log_note("%s ends inside a sample; its last %zu bytes are ignored", reader->source.name,
                     left);
        input_skip(&reader->bytes, left, "a sample", err);
        if (!parts_next(reader->parts))
            return 0;
        if (!start_part(reader, err))
            return -1;
    }
    return count;
}

static void fail_as_not_floats(struct reader *reader, int64_t samples)
{
    error_set(&reader->failure, STATUS_INPUT,
              "%s: %" PRId64 " of its first %" PRId64
              " samples are NaN or infinite; if the file is not %s, give --format",
              reader->source.name, (int64_t)reader->counts.blanked, samples, reader->type->name);
}

/* Returns `count`, or fewer where the NaNs have become too many. */
static size_t blank_non_finite(struct reader *reader, cf32 *samples, size_t count)
{
    for (size_t at = 0; (at += cf32_first_bad(samples + at, count - at)) < count; at++) {
        int64_t number = reader->counts.samples + (int64_t)at;
        samples[at] = (cf32){0, 0};
        reader->counts.blanked++;
        reader->nan_runs += number != reader->after_nan;
        reader->after_nan = number + 1;
        if (reader->nan_runs > MAX(MAX_NAN_RUNS_UNJUDGED, number / MIN_SAMPLES_PER_NAN_RUN)) {
            fail_as_not_floats(reader, number + 1);
            return at;
        }
    }
    return count;
}

static ssize_t read_finite(struct reader *reader, cf32 *out, size_t most, struct error *err)
{
    struct iq_counts *counts = &reader->counts;
    ssize_t count = reader->failure.status ? 0 : read_samples(reader, out, most, err);

    if (count > 0 && samples_are_floats(reader->type))
        count = (ssize_t)blank_non_finite(reader, out, (size_t)count);
    counts->samples += MAX(count, 0);
    if (count == 0 && counts->blanked && counts->blanked == counts->samples)
        fail_as_not_floats(reader, counts->samples);
    if (count != 0 || !reader->failure.status)
        return count;
    *err = reader->failure;
    return -1;
}

static ssize_t reader_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct reader *reader = (struct reader *)source;
    bool direct = size >= sizeof(cf32) && (uintptr_t)data % _Alignof(cf32) == 0;

    if (!reader->partial_size) {
        ssize_t count = direct ? read_finite(reader, data, size / sizeof(cf32), err)
                               : read_finite(reader, &reader->partial, 1, err);
        if (count <= 0 || direct)
            return count < 0 ? -1 : count * (ssize_t)sizeof(cf32);
        reader->partial_size = sizeof(cf32);
    }
    size = MIN(size, reader->partial_size);
    memcpy(data, (uint8_t *)(&reader->partial + 1) - reader->partial_size, size);
    reader->partial_size -= size;
    return (ssize_t)size;
}

static bool reader_would_wait(struct source *source)
{
    struct reader *reader = (struct reader *)source;

    return !reader->partial_size && input_would_wait(&reader->bytes);
}

static void reader_close(struct source *source)
{
    struct reader *reader = (struct reader *)source;

    if (reader->counts.blanked && !reader->failure.status)
        log_note("%s: %" PRId64 " of %" PRId64 " samples were NaN or infinite, and were blanked",
                 source->name, (int64_t)reader->counts.blanked, (int64_t)reader->counts.samples);
    input_close(&reader->bytes);
    free(reader);
}

/* ---- Opening ---- */

static struct source *open_reader(struct parts *parts, struct iq_info *info, struct error *err)
{
    if (!parts)
        return NULL;

    const struct iq_format *format = &parts->file.format;
    struct reader *reader = NEW(struct reader, 1);
    reader->source = (struct source){.name = parts->source.name,
                                     .read = reader_read,
                                     .would_wait = reader_would_wait,
                                     .close = reader_close};
    reader->parts = parts;
    reader->bytes.source = &parts->source;
    reader->channel = MAX(format->channel, 1) - 1;
    reader->repair = format->repair;
    if (!start_part(reader, err)) {
        reader_close(&reader->source);
        return NULL;
    }
    if (reader->channels > 1 && !format->channel)
        log_note("the recording has %d channels; reading the first, as no --channel is given",
                 reader->channels);
    if (format->sample_rate == 0 && format->container != CONTAINER_RAW && !format->repair)
        log_note("%s states no sample rate; if it is not the signal's own, give --sample-rate",
                 reader->source.name);
    *info = (struct iq_info){format->sample_rate, format->centre,   .container = format->container,
                             format->type,        reader->channels, &reader->counts};
    iq_format_name(format, info->format, sizeof info->format);
    return &reader->source;
}

struct source *iq_open_parts(const char *const *paths, int count, const struct iq_format *given,
                             struct iq_info *info, struct error *err)
{
    return open_reader(parts_open(NULL, paths, count, given, err), info, err);
}

struct source *iq_open_file(const char *path, const struct iq_format *given, struct iq_info *info,
                            struct error *err)
{
    return iq_open_parts(&path, 1, given, info, err);
}

struct source *iq_open_source(struct source *bytes, const struct iq_format *given,
                              struct iq_info *info, struct error *err)
{
    return open_reader(parts_open(bytes, NULL, 0, given, err), info, err);
}
