#include "iq/container.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "iq/sdriq.h"
#include "iq/sigmf.h"
#include "iq/sigmf_meta.h"
#include "iq/sized_header.h"
#include "iq/tar.h"
#include "iq/wav.h"

#define RECORDING "recording/recording" /* in an archive */

struct wrapper {
    struct sink sink;
    struct sink *file, *body;
    struct iq_format format;
    uint64_t size;
};

static bool wrapper_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct wrapper *wrapper = (struct wrapper *)sink;

    wrapper->size += size;
    sink_write(wrapper->body, data, size);
    sink_flush(wrapper->body);
    return sink_ok(wrapper->body, err);
}

static bool wrapper_close(struct sink *sink, struct error *err)
{
    struct wrapper *wrapper = (struct wrapper *)sink;
    bool ok = sink_close(wrapper->body, err);

    if (wrapper->format.container == CONTAINER_SIGMF)
        tar_write_padding(wrapper->file, wrapper->size, true);
    ok = sink_close(wrapper->file, err) && ok;
    free(wrapper);
    return ok;
}

/* The metadata comes first, so that a reader of a pipe need keep nothing. */
static void make_archive_header(const void *format, int64_t size, struct sink *out)
{
    struct sink meta = {0};

    sigmf_meta_write(format, &meta);
    tar_write_header(out, RECORDING SIGMF_META, meta.held.size);
    sink_write(out, meta.held.data, meta.held.size);
    tar_write_padding(out, meta.held.size, false);
    tar_write_header(out, RECORDING SIGMF_DATA, (uint64_t)size);
    buffer_free(&meta.held);
}

/* A pipe or a device can only take one file, and so gets an archive. */
static bool names_a_pair(const char *path)
{
    struct stat status;

    return path && strcmp(path, "-") != 0 && strncmp(path, "/dev/std", 8) != 0 &&
           path_stem(path, ".sigmf") < 0 &&
           (stat(path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
}

static struct sink *open_pair(const char *path, const struct iq_format *format, struct error *err)
{
    char *stem = sigmf_stem(path);
    char *names[] = {text_printf("%s" SIGMF_DATA, stem), text_printf("%s" SIGMF_META, stem)};
    struct sink *data = sink_open_file(names[0], SINK_BINARY, err);
    struct sink *meta = data ? sink_open_file(names[1], SINK_TEXT, err) : NULL;

    if (meta)
        sigmf_meta_write(format, meta);
    if (!meta || !sink_close(meta, err)) {
        sink_close(data, err);
        data = NULL;
    }
    free(names[0]);
    free(names[1]);
    free(stem);
    return data;
}

static const struct sample_type *sigmf_sample_type(const struct sample_type *type)
{
    if (type == &sample_types[SAMPLES_WAV_U8])
        return &sample_types[SAMPLES_CU8];
    return type->sigmf_name ? type : NULL;
}

static const struct {
    const char *name;
    const struct sample_type *(*sample_type)(const struct sample_type *type);
    void (*make_header)(const void *format, int64_t size, struct sink *out);
    double most_rate;
} containers[] = {
    [CONTAINER_WAV] = {"WAV", wav_sample_type, wav_make_header, UINT32_MAX},
    [CONTAINER_SDRIQ] = {".sdriq", sdriq_sample_type, sdriq_make_header, UINT32_MAX},
    [CONTAINER_SIGMF] = {"SigMF", sigmf_sample_type, make_archive_header, IQ_MAX_RATE},
};

struct sink *container_open(const char *path, struct iq_format *format, struct error *err)
{
    enum container container = format->container;

    if (container == CONTAINER_RAW)
        return sink_open_file(path, SINK_BINARY, err);
    if (container >= COUNT_OF(containers)) {
        error_set(err, STATUS_USAGE,
                  "iq.tar, wv and gnuradio files are read, but not written; write raw samples, wav "
                  "or sigmf");
        return NULL;
    }
    const struct sample_type *type = containers[container].sample_type(format->type);
    if (!type || format->sample_rate > containers[container].most_rate) {
        error_set(err, STATUS_USAGE, "%s cannot hold %s samples at %.10g Hz",
                  containers[container].name, format->type->name, format->sample_rate);
        return NULL;
    }
    format->type = type;
    if (container == CONTAINER_SIGMF && names_a_pair(path))
        return open_pair(path, format, err);

    struct wrapper *wrapper = NEW(struct wrapper, 1);
    struct sized_header header = {containers[container].make_header, &wrapper->format,
                                  container == CONTAINER_SIGMF};
    wrapper->sink = (struct sink){.drain = wrapper_drain, .close = wrapper_close};
    wrapper->format = *format;
    wrapper->file = sink_open_file(path, SINK_BINARY, err);
    if (wrapper->file && (wrapper->body = sized_header_open(wrapper->file, &header, err)))
        return &wrapper->sink;
    sink_close(wrapper->file, err);
    free(wrapper);
    return NULL;
}
