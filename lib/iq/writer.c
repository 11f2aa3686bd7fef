#include "iq/writer.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/mixer.h"
#include "iq/retuner.h"

enum { BLOCK = 4096 };
#define USUAL_BAND 0.9 /* of the lower rate */

struct writer {
    struct sink sink;
    struct sink *file;
    struct iq_format format;
    struct retuner *retuner; /* or NULL */
    struct mixer mixer;
    double backoff;
    bool keeps_level, ragged;
    int64_t count, clipped;
    cf32 block[BLOCK];
};

double iq_usual_backoff(const struct sample_type *type)
{
    return type->kind == NUMBER_FLOAT ? 0 : 20 * log10(type->width == 1 ? 4 : 8);
}

static void put_block(struct writer *writer, const cf32 *samples, size_t count)
{
    const struct sample_type *type = writer->format.type;
    void *bytes = sink_append(writer->file, count * sample_size(type));

    if (writer->mixer.frequency != 0) {
        mixer_run(&writer->mixer, samples, writer->block, count);
        samples = writer->block;
    }
    float gain = (float)pow(10, -writer->backoff / 20);
    writer->clipped += (int64_t)samples_encode(type, samples, gain, bytes, count);
    writer->count += (int64_t)count;
}

static void put_resampled(struct writer *writer)
{
    for (size_t count; (count = retuner_read(writer->retuner, writer->block, BLOCK));)
        put_block(writer, writer->block, count);
}

static bool writer_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct writer *writer = (struct writer *)sink;
    const cf32 *samples = data;

    for (size_t left = size / sizeof(cf32), n; left; left -= n, samples += n) {
        n = MIN(left, BLOCK);
        if (writer->retuner) {
            retuner_write(writer->retuner, samples, n);
            put_resampled(writer);
        } else {
            put_block(writer, samples, n);
        }
    }
    sink_flush(writer->file);
    return sink_ok(writer->file, err);
}

static bool writer_close(struct sink *sink, struct error *err)
{
    struct writer *writer = (struct writer *)sink;
    const struct sample_type *type = writer->format.type;

    if (writer->retuner) {
        retuner_end(writer->retuner);
        put_resampled(writer);
    }
    if (writer->ragged)
        memset(sink_append(writer->file, sample_size(type) - 1), 0, sample_size(type) - 1);
    bool ok = sink_close(writer->file, err);
    if (ok && writer->keeps_level && writer->clipped)
        log_note("%" PRId64 " of %" PRId64 " samples were clipped; --backoff sets the level",
                 writer->clipped, writer->count);
    else if (ok && !writer->keeps_level && type->kind != NUMBER_FLOAT)
        log_note("wrote %" PRId64 " %s samples with a back-off of %.2f dB; %" PRId64 " clipped",
                 writer->count, type->name, writer->backoff, writer->clipped);
    retuner_close(writer->retuner);
    free(writer);
    return ok;
}

struct iq_format iq_output_format(const char *path, const struct iq_format *given)
{
    struct iq_format format = *given, named = iq_format_of_output(path);

    iq_format_complete(&format, &named);
    bool whole_numbers = format.container == CONTAINER_WAV || format.container == CONTAINER_SDRIQ;
    struct iq_format usual = {CONTAINER_RAW,
                              .type = &sample_types[whole_numbers ? SAMPLES_CS16 : SAMPLES_CF32]};
    iq_format_complete(&format, &usual);
    return format;
}

static bool check_rates(const struct iq_output *output, double rate, struct error *err)
{
    double needed = output->band + 2 * fabs(output->offset);

    if (!resampler_check_rates(output->in_rate, rate, err))
        return false;
    if (needed > rate)
        return refuse(err,
                      "a sample rate of %.10g Hz cannot hold the signal at an offset of %.10g Hz; "
                      "it takes %.0f Hz or more",
                      rate, output->offset, ceil(needed));
    return true;
}

struct sink *iq_open_output(const char *path, const struct iq_output *output, struct error *err)
{
    struct iq_format format = iq_output_format(path, &output->format);
    double backoff = isnan(output->backoff) ? iq_usual_backoff(format.type) : output->backoff;
    double rate = format.sample_rate = resampler_out_rate(output->in_rate, format.sample_rate);

    if (output->keeps_level)
        backoff = 0;
    if (!check_rates(output, rate, err))
        return NULL;
    struct sink *file = sink_open_file(path, SINK_BINARY, err);
    if (!file ||
        (format.container == CONTAINER_RAW && format.type == &sample_types[SAMPLES_CF32] &&
         rate == output->in_rate && output->offset == 0 && backoff == 0 && !output->ragged))
        return file;

    struct writer *writer = NEW(struct writer, 1);
    writer->sink = (struct sink){.drain = writer_drain, .close = writer_close};
    writer->file = file;
    writer->format = format;
    writer->backoff = backoff;
    writer->keeps_level = output->keeps_level;
    writer->ragged = output->ragged;
    if (output->offset != 0)
        mixer_start(&writer->mixer, output->offset / rate, 0);
    if (rate != output->in_rate)
        writer->retuner = retuner_open(&(struct resampler_design){
            output->in_rate, rate,
            output->band > 0 ? output->band : USUAL_BAND * MIN(rate, output->in_rate),
            .attenuation = RESAMPLER_FINE});
    return &writer->sink;
}
