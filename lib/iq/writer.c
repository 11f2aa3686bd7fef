#include "iq/writer.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/container.h"
#include "iq/mixer.h"
#include "iq/rate_converter.h"

enum { BLOCK = 4096 };

struct writer {
    struct sink sink;
    struct sink *file;
    struct iq_output output;                 /* with nothing left open */
    struct rate_converter *converter;        /* or NULL */
    struct mixer downconverter, upconverter; /* before it and after it */
    float gain;
    int64_t count, clipped;
    cf32 block[BLOCK];
};

/* Tuned: 18 dB clips no OFDM peak; with 8 bits, 12 dB balances clipping against quantisation. */
double iq_usual_backoff(const struct sample_type *type)
{
    return samples_are_floats(type) ? 0 : 20 * log10(type->number.width == 1 ? 4 : 8);
}

static const cf32 *mix(struct writer *writer, struct mixer *mixer, const cf32 *samples,
                       size_t count)
{
    if (mixer->frequency == 0)
        return samples;
    mixer_run(mixer, samples, writer->block, count);
    return writer->block;
}

static void put_block(struct writer *writer, const cf32 *samples, size_t count)
{
    const struct sample_type *type = writer->output.format.type;
    void *bytes = sink_append(writer->file, count * sample_size(type));

    samples = mix(writer, &writer->upconverter, samples, count);
    writer->clipped += (int64_t)samples_encode(type, samples, writer->gain, bytes, count);
    writer->count += (int64_t)count;
}

static void put_resampled(struct writer *writer)
{
    for (size_t count; (count = rate_converter_read(writer->converter, writer->block, BLOCK));)
        put_block(writer, writer->block, count);
}

static bool writer_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct writer *writer = (struct writer *)sink;
    const cf32 *samples = data;

    for (size_t left = size / sizeof(cf32), n; left; left -= n, samples += n) {
        n = MIN(left, BLOCK);
        const cf32 *centred = mix(writer, &writer->downconverter, samples, n);
        if (writer->converter) {
            rate_converter_write(writer->converter, centred, n);
            put_resampled(writer);
        } else {
            put_block(writer, centred, n);
        }
    }
    sink_flush(writer->file);
    return sink_ok(writer->file, err);
}

static void report(const struct writer *writer)
{
    const struct iq_output *output = &writer->output;

    if (output->keeps_level && writer->clipped)
        log_note("%" PRId64 " of %" PRId64 " samples were clipped; --backoff sets the level",
                 writer->clipped, writer->count);
    else if (!output->keeps_level && !samples_are_floats(output->format.type))
        log_note("wrote %" PRId64 " %s samples with a back-off of %.2f dB; %" PRId64 " clipped",
                 writer->count, output->format.type->name, output->backoff, writer->clipped);
}

static bool writer_close(struct sink *sink, struct error *err)
{
    struct writer *writer = (struct writer *)sink;
    size_t most_of_a_sample = sample_size(writer->output.format.type) - 1;

    if (writer->converter) {
        rate_converter_end(writer->converter);
        put_resampled(writer);
    }
    if (writer->output.ragged)
        memset(sink_append(writer->file, most_of_a_sample), 0, most_of_a_sample);
    bool ok = sink_close(writer->file, err);
    if (ok)
        report(writer);
    rate_converter_close(writer->converter);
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

static bool check_rates(const struct iq_output *output, struct error *err)
{
    double rate = output->format.sample_rate, needed = output->band + 2 * fabs(output->offset);

    if (!resampler_check_rates(output->in_rate, rate, err))
        return false;
    if (2 * fabs(output->in_offset) > output->in_rate)
        return refuse(err, "an offset of %.10g Hz lies outside a capture of %.10g samples a second",
                      output->in_offset, output->in_rate);
    if (needed > rate)
        return refuse(err,
                      "a sample rate of %.10g Hz cannot hold the signal at an offset of %.10g Hz; "
                      "it takes %.0f Hz or more",
                      rate, output->offset, ceil(needed));
    return true;
}

static bool changes_nothing(const struct iq_output *output, float gain)
{
    return output->format.type == &sample_types[SAMPLES_CF32] && gain == 1 &&
           output->format.sample_rate == output->in_rate && output->in_offset == 0 &&
           output->offset == 0 && !output->ragged;
}

struct sink *iq_open_output(const char *path, const struct iq_output *wanted, struct error *err)
{
    struct iq_output output = *wanted;
    double rate = resampler_out_rate(output.in_rate, output.format.sample_rate);

    output.format = iq_output_format(path, &wanted->format);
    output.format.sample_rate = rate;
    if (isnan(output.backoff))
        output.backoff = iq_usual_backoff(output.format.type);
    double rms = output.power > 0 ? sqrt(output.power) : 1;
    float gain = output.keeps_level ? 1 : (float)(pow(10, -output.backoff / 20) / rms);
    struct sink *file =
        check_rates(&output, err) ? container_open(path, &output.format, err) : NULL;
    if (!file || changes_nothing(&output, gain))
        return file;

    struct writer *writer = NEW(struct writer, 1);
    writer->sink = (struct sink){.drain = writer_drain, .close = writer_close};
    writer->file = file;
    writer->output = output;
    writer->gain = gain;
    mixer_start(&writer->downconverter, -output.in_offset / output.in_rate, 0);
    mixer_start(&writer->upconverter, output.offset / rate, 0);
    /* The quantisation noise of 8 bits is well above the errors of the shorter filter. */
    double attenuation = output.format.type->number.width == 1 ? RESAMPLER_FAST : RESAMPLER_FINE;
    if (rate != output.in_rate)
        writer->converter = rate_converter_open(
            &(struct resampler_design){output.in_rate, rate, output.band,
                                       .attenuation = MAX(output.attenuation, attenuation)});
    return &writer->sink;
}
