#include "iq/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/sdriq.h"
#include "iq/sigmf.h"
#include "iq/tar.h"
#include "iq/wav.h"

enum { READ_SIZE = 1 << 16 }; /* stays in the cache until it is converted */

struct reader {
    struct source source;
    struct iq_file capture;
    size_t stride;       /* bytes from one sample to the next */
    int64_t count;       /* samples so far */
    bool at_bad_value;   /* the next sample is not finite */
    size_t raw_size;     /* of the incomplete sample at the start of `raw` */
    size_t partial_size; /* of the end of `partial`, which a short read has left */
    cf32 partial;
    uint8_t raw[READ_SIZE];
};

static ssize_t read_payload(struct iq_file *capture, void *data, size_t size, struct error *err)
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
            log_note("%s ends inside a sample; its last %zu bytes are ignored", reader->source.name,
                     have);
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

    if (count > 0 && samples_are_floats(type)) {
        ssize_t good = (ssize_t)cf32_first_bad(out, (size_t)count);
        reader->at_bad_value = good < count;
        count = good;
    }
    if (count == 0 && reader->at_bad_value) {
        error_set(err, STATUS_INPUT,
                  "%s: sample %" PRId64 " is NaN or infinite; if the file is not %s, give --format",
                  reader->source.name, reader->count, type->name);
        return -1;
    }
    reader->count += MAX(count, 0);
    return count;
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

    return !reader->partial_size && input_would_wait(&reader->capture.input);
}

static void reader_close(struct source *source)
{
    struct reader *reader = (struct reader *)source;

    input_close(&reader->capture.input);
    if (reader->capture.release)
        reader->capture.release(&reader->capture);
    free(reader->capture.state);
    free(reader);
}

/* ---- Opening ---- */

static enum container recognise(const uint8_t *start, size_t size)
{
    if (wav_recognise(start, size))
        return CONTAINER_WAV;
    if (sdriq_recognise(start, size))
        return CONTAINER_SDRIQ;
    return tar_recognise(start, size) ? CONTAINER_SIGMF : CONTAINER_RAW;
}

/* Files that hold no samples as they stand. Their starts are too long to be samples by chance. */
static bool check_raw(const uint8_t *start, size_t size, struct error *err)
{
    static const struct {
        const char *magic, *advice;
        size_t size;
    } packed[] = {
        {"PK\3\4", "a zip archive; unpack it, or pipe it in with unzip -p", 4},
        {"\xFD"
         "7zXZ",
         "compressed with xz; pipe it in with xzcat", 5},
        {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it in with zstdcat", 4},
        {"\x1F\x8B\x08\x08", "compressed with gzip; pipe it in with zcat", 4},
        {"\x1F\x8B\x08\x00", "compressed with gzip; pipe it in with zcat", 4},
        {"\x93NUMPY", "a NumPy array; convert it with t2conv --from npy --to cf32", 6},
    };

    for (int i = 0; i < COUNT_OF(packed); i++)
        if (size >= packed[i].size && memcmp(start, packed[i].magic, packed[i].size) == 0)
            return fail(err, "this is %s", packed[i].advice);
    return !memmem(start, size, "\"global\"", 8) ||
           fail(err, "this is SigMF metadata; name it as NAME" SIGMF_META ", beside its samples");
}

/* `named` is the container that the file's name suggests. */
static bool open_container(struct iq_file *capture, enum container named, struct error *err)
{
    enum container asked = capture->format.container;
    const uint8_t *start;
    ssize_t size = input_peek(&capture->input, TAR_BLOCK, &start, err);

    if (size < 0 || asked == CONTAINER_RAW)
        return size >= 0;
    enum container found = recognise(start, (size_t)size);
    enum container expected = asked || capture->format.type ? asked : named;
    if (found == CONTAINER_RAW && expected == CONTAINER_SDRIQ)
        found = CONTAINER_SDRIQ; /* with a wrong CRC */
    capture->format.container = found;
    switch (found) {
    case CONTAINER_WAV:
        return wav_open(capture, err);
    case CONTAINER_SDRIQ:
        return sdriq_open(capture, err);
    case CONTAINER_SIGMF:
        return sigmf_open_archive(capture, err);
    default:
        return check_raw(start, (size_t)size, err) &&
               (!expected ||
                fail(err, "%s; for raw samples, give their type with --format",
                     expected == CONTAINER_WAV ? "not a WAV file"
                                               : "not a SigMF archive, and no " SIGMF_META
                                                 " file is beside it"));
    }
}

static struct source *finish_opening(struct reader *reader, const struct iq_format *named,
                                     struct iq_info *info)
{
    struct iq_format *format = &reader->capture.format;

    if (format->sample_rate == 0 && named->sample_rate == 0 && format->container != CONTAINER_RAW)
        log_note("%s states no sample rate; if it is not the signal's own, give --sample-rate",
                 reader->capture.input.source->name);
    iq_format_complete(format, named);
    iq_format_complete(format, &(struct iq_format){.type = &sample_types[SAMPLES_CF32]});
    *info = (struct iq_info){format->sample_rate, format->centre, .container = format->container,
                             .type = format->type};
    iq_format_name(format, info->format, sizeof info->format);

    reader->stride = sample_size(format->type) * (size_t)MAX(reader->capture.channels, 1);
    reader->source = (struct source){.name = reader->capture.input.source->name,
                                     .read = reader_read,
                                     .would_wait = reader_would_wait,
                                     .close = reader_close};
    return &reader->source;
}

/* With no `bytes`, `path` is a SigMF pair. */
static struct source *open_capture(struct source *bytes, const char *path,
                                   const struct iq_format *given, struct iq_info *info,
                                   struct error *err)
{
    struct reader *reader = NEW(struct reader, 1);
    struct iq_format named = iq_format_of_name(path);

    reader->capture = (struct iq_file){.input.source = bytes, .format = *given};
    if (bytes ? open_container(&reader->capture, named.container, err)
              : sigmf_open_pair(&reader->capture, path, err))
        return finish_opening(reader, &named, info);
    if (bytes)
        error_prefix(err, "%s", bytes->name);
    reader_close(&reader->source);
    return NULL;
}

struct source *iq_open_source(struct source *bytes, const struct iq_format *given,
                              struct iq_info *info, struct error *err)
{
    return open_capture(bytes, NULL, given, info, err);
}

struct source *iq_open_file(const char *path, const struct iq_format *given, struct iq_info *info,
                            struct error *err)
{
    if (path && strcmp(path, "-") != 0 && given->container != CONTAINER_RAW && sigmf_is_pair(path))
        return open_capture(NULL, path, given, info, err);

    struct source *bytes = source_open_file(path, err);
    return bytes ? open_capture(bytes, path, given, info, err) : NULL;
}
