#include "iq/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/input.h"

enum { READ_SIZE = 1 << 16 }; /* stays in the cache until it is converted */

struct reader {
    struct source source;
    struct capture capture;
    char *name;
    size_t stride;     /* bytes from one sample to the next */
    int64_t count;     /* samples so far */
    bool at_bad_value; /* the next sample is not finite */
    size_t raw_size;   /* of the incomplete sample at the start of `raw` */
    size_t spare_size; /* of the end of `spare`, which a short read has left */
    cf32 spare;
    uint8_t raw[READ_SIZE];
};

static ssize_t read_payload(struct capture *capture, void *data, size_t size, struct error *err)
{
    return capture->read ? capture->read(capture, data, size, err)
                         : input_read(&capture->input, data, size, err);
}

/* Reads at least one whole sample into `bytes`; returns how many, 0 at the end, or -1. */
static ssize_t read_raw(struct reader *reader, uint8_t *bytes, size_t most, struct error *err)
{
    size_t have = reader->raw_size, stride = reader->stride;

    memmove(bytes, reader->raw, have);
    reader->raw_size = 0;
    while (have < stride) {
        ssize_t got = read_payload(&reader->capture, bytes + have, most * stride - have, err);
        if (got == 0 && have)
            log_note("%s ends inside a sample; its last %zu bytes are ignored", reader->name, have);
        if (got <= 0)
            return got;
        have += (size_t)got;
    }
    reader->raw_size = have % stride;
    return (ssize_t)(have / stride);
}

static ssize_t read_samples(struct reader *reader, cf32 *out, size_t most, struct error *err)
{
    const struct sample_type *type = reader->capture.format.type;
    size_t stride = reader->stride, size = sample_size(type);
    bool in_place = type == &sample_types[SAMPLES_CF32] && stride == size;
    uint8_t *bytes = in_place ? (uint8_t *)out : reader->raw;
    ssize_t count = read_raw(reader, bytes, in_place ? most : MIN(most, READ_SIZE / stride), err);

    if (count <= 0)
        return count;
    for (ssize_t i = 1; stride > size && i < count; i++)
        memcpy(bytes + i * size, bytes + i * stride, size);
    if (!in_place)
        samples_decode(type, bytes, out, (size_t)count);
    memmove(reader->raw, bytes + count * stride, reader->raw_size);
    return count;
}

static ssize_t read_finite(struct reader *reader, cf32 *out, size_t most, struct error *err)
{
    const struct sample_type *type = reader->capture.format.type;
    ssize_t count = reader->at_bad_value ? 0 : read_samples(reader, out, most, err);

    if (count > 0 && type->kind == NUMBER_FLOAT) {
        ssize_t good = (ssize_t)cf32_first_bad(out, (size_t)count);
        reader->at_bad_value = good < count;
        count = good;
    }
    if (count == 0 && reader->at_bad_value) {
        error_set(err, STATUS_INPUT,
                  "%s: sample %" PRId64 " is NaN or infinite; if the file is not %s, give --format",
                  reader->name, reader->count, type->name);
        return -1;
    }
    reader->count += MAX(count, 0);
    return count;
}

static ssize_t reader_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct reader *reader = (struct reader *)source;
    bool direct = size >= sizeof(cf32) && (uintptr_t)data % _Alignof(cf32) == 0;

    if (!reader->spare_size) {
        ssize_t count = direct ? read_finite(reader, data, size / sizeof(cf32), err)
                               : read_finite(reader, &reader->spare, 1, err);
        if (count <= 0 || direct)
            return count < 0 ? -1 : count * (ssize_t)sizeof(cf32);
        reader->spare_size = sizeof(cf32);
    }
    size = MIN(size, reader->spare_size);
    memcpy(data, (uint8_t *)(&reader->spare + 1) - reader->spare_size, size);
    reader->spare_size -= size;
    return (ssize_t)size;
}

static bool reader_would_wait(struct source *source)
{
    struct reader *reader = (struct reader *)source;

    return !reader->spare_size && input_would_wait(&reader->capture.input);
}

static void reader_close(struct source *source)
{
    struct reader *reader = (struct reader *)source;

    input_close(&reader->capture.input);
    free(reader->capture.state);
    free(reader->name);
    free(reader);
}

static struct reader *reader_new(struct source *bytes)
{
    struct reader *reader = NEW(struct reader, 1);

    reader->name = text_printf("%s", bytes->name);
    reader->source = (struct source){.name = reader->name,
                                     .read = reader_read,
                                     .would_wait = reader_would_wait,
                                     .close = reader_close};
    reader->capture.input.source = bytes;
    return reader;
}

static struct source *open_capture(struct source *bytes, const char *path,
                                   const struct iq_format *given, struct iq_info *info,
                                   struct error *err)
{
    struct reader *reader = reader_new(bytes);
    struct iq_format *format = &reader->capture.format, named = iq_format_of_name(path);

    (void)err;
    *format = *given;
    iq_format_complete(format, &named);
    iq_format_complete(format, &(struct iq_format){.type = &sample_types[SAMPLES_CF32]});
    reader->stride = sample_size(format->type) * (size_t)MAX(reader->capture.channels, 1);
    *info = (struct iq_info){format->sample_rate, format->centre, .container = format->container,
                             .type = format->type};
    iq_format_name(format, info->format, sizeof info->format);
    return &reader->source;
}

struct source *iq_open_source(struct source *bytes, const struct iq_format *given,
                              struct iq_info *info, struct error *err)
{
    return open_capture(bytes, NULL, given, info, err);
}

struct source *iq_open_file(const char *path, const struct iq_format *given, struct iq_info *info,
                            struct error *err)
{
    struct source *bytes = source_open_file(path, err);

    return bytes ? open_capture(bytes, path, given, info, err) : NULL;
}
