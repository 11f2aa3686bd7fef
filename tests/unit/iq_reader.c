/* The reader of recordings: parts that were joined, NaNs, and integers that are misread. */
#include "base/log.h"
#include "base/rng.h"
#include "check.h"
#include "iq/reader.h"
#include "iq/sdriq.h"
#include "iq/tar.h"
#include "iq/wav.h"

enum { COUNT = 60000 };

static const struct iq_format cs16 = {.type = &sample_types[SAMPLES_CS16], .sample_rate = 1e7};
static cf32 signal[COUNT];
static int16_t counts[2 * COUNT];
static struct sink file, result;
static struct error err;
static int64_t blanked;

/* A pipe that gives at most `piece` bytes at a time. */
struct pipe {
    struct source source;
    size_t at, piece;
};

static ssize_t pipe_read(struct source *source, void *data, size_t size, struct error *unused)
{
    struct pipe *pipe = (struct pipe *)source;

    (void)unused;
    size = MIN(MIN(size, pipe->piece), file.held.size - pipe->at);
    memcpy(data, file.held.data + pipe->at, size);
    pipe->at += size;
    return (ssize_t)size;
}

static void pipe_close(struct source *source)
{
    (void)source;
}

/* Reads `file` into `result`, `step` bytes at a time; returns how many samples, or -1. */
static ssize_t read_file(struct iq_format given, size_t piece, size_t step)
{
    struct pipe pipe = {{"pipe", pipe_read, .close = pipe_close}, .piece = piece};
    struct iq_info info;
    ssize_t got;

    err = (struct error){0};
    result.held.size = 0;
    struct source *in = iq_open_source(&pipe.source, &given, &info, &err);
    CHECK_THAT(in, "%s", err.text);
    while ((got = in->read(in, buffer_reserve(&result.held, step), step, &err)) > 0)
        result.held.size += (size_t)got;
    blanked = info.counts->blanked;
    source_close(in);
    return got < 0 ? -1 : (ssize_t)(result.held.size / sizeof(cf32));
}

static void make_signal(double sigma)
{
    struct rng rng = rng_seeded(1, 0);

    for (int i = 0; i < COUNT; i++)
        signal[i] = (cf32){(float)(sigma * rng_normal(&rng)), (float)(sigma * rng_normal(&rng))};
    samples_encode(cs16.type, signal, 1, counts, COUNT);
    samples_decode(cs16.type, counts, signal, COUNT);
}

/* Leaves in `signal` what a right reading gives. */
static void write_raw(const struct sample_type *type)
{
    file.held.size = 0;
    samples_encode(type, signal, 1, sink_append(&file, COUNT * sample_size(type)), COUNT);
    samples_decode(type, file.held.data, signal, COUNT);
}

static bool ends_with_signal(size_t count)
{
    size_t size = count * sizeof(cf32);

    return result.held.size >= size && memcmp(result.held.data + result.held.size - size,
                                              (const void *)(signal + COUNT - count), size) == 0;
}

enum kind {
    WAV,
    WAV_WITH_CHUNKS,
    WAV_UNFINISHED,
    WAV_STREAMED,
    WAV_CUT_SHORT,
    SDRIQ,
    ARCHIVE,
    WV,
    KINDS
};

static void write_member(const char *name, const void *data, size_t size, bool last)
{
    tar_write_header(&file, name, size);
    sink_write(&file, data, size);
    tar_write_padding(&file, size, last);
}

static void write_part(enum kind kind, const void *data, size_t size)
{
    static const char meta[] = "{\"global\": {\"core:datatype\": \"ci16_le\"}}";
    const int64_t stated[] = {(int64_t)size, (int64_t)size, 0, -1, (int64_t)size + 4000};

    if (kind == ARCHIVE) {
        write_member("a.sigmf-data", data, size, false);
        write_member("a.sigmf-meta", meta, sizeof meta - 1, true);
        return;
    }
    if (kind == WV)
        sink_printf(&file, "{TYPE: SMU-WV,0}\n{EMPTYTAG-3:#}{}{CLOCK: 1e7}{WAVEFORM-%zu: #",
                    size + 1);
    else if (kind == SDRIQ)
        sdriq_make_header(&cs16, 0, &file);
    else
        wav_make_header(&cs16, stated[kind], &file);
    sink_write(&file, data, size);
    if (kind == WV)
        sink_printf(&file, "}{SAMPLES: %zu}\r\n", size / 4);
    if (kind == WAV_WITH_CHUNKS)
        sink_write(&file, "LIST\3\0\0\0abc\0id3 \0\0\0\0", 20);
}

static void joined_parts_are_one_recording_however_they_arrive(void)
{
    static const size_t ends[] = {1, 130, 131, 17000, 17003}, pieces[] = {7, 33, 4096, 1 << 20};
    const size_t first = COUNT - ends[COUNT_OF(ends) - 1];

    make_signal(0.1);
    for (int kind = 0; kind < KINDS; kind++) {
        file.held.size = 0;
        for (size_t i = 0, at = 0; i < COUNT_OF(ends); at = ends[i++])
            write_part(kind, counts + 2 * (first + at), 4 * (ends[i] - at));
        for (int i = 0; i < COUNT_OF(pieces); i++) {
            ssize_t count = read_file((struct iq_format){0}, pieces[i], 1 << 18);
            CHECK_THAT(count == (ssize_t)(COUNT - first) && ends_with_signal(COUNT - first),
                       "kind %d in pieces of %zu: %zd samples; %s", kind, pieces[i], count,
                       err.text);
        }
    }
}

static void a_part_that_ends_inside_a_sample_leaves_the_next_in_step(void)
{
    make_signal(0.1);
    file.held.size = 0;
    write_part(WAV_UNFINISHED, counts, 403);
    write_part(WAV, counts, sizeof counts);
    CHECK(read_file((struct iq_format){0}, 1 << 20, 4096) == 100 + COUNT &&
          ends_with_signal(COUNT));
}

static void reads_may_be_shorter_than_a_sample(void)
{
    make_signal(0.1);
    write_raw(cs16.type);
    CHECK(read_file(cs16, 1 << 20, 3) == COUNT && ends_with_signal(COUNT));
}

static void gaps_of_nan_are_blanked_and_other_data_is_refused(void)
{
    static const char *const others[] = {"cs16", "cs8", "cu8", "sc16q11"};

    make_signal(0.1);
    write_raw(&sample_types[SAMPLES_CF32]);
    int64_t bad = 0;
    for (int i = 0; i < COUNT; i++)
        if (i < COUNT * 2 / 3 || i % 100 == 0) {
            ((cf32 *)file.held.data)[i].im = i % 2 ? NAN : INFINITY;
            signal[i] = (cf32){0, 0};
            bad++;
        }
    CHECK(read_file((struct iq_format){0}, 1 << 20, 4096) == COUNT && ends_with_signal(COUNT));
    CHECK_EQUAL(blanked, bad);
    file.held.size = 8000;
    CHECK(read_file((struct iq_format){0}, 1 << 20, 4096) < 0);

    for (int i = 0; i < COUNT_OF(others); i++) {
        make_signal(0.1);
        write_raw(sample_type_named(others[i]));
        CHECK(read_file((struct iq_format){0}, 1 << 20, 4096) < 0 && strstr(err.text, "--format"));
    }
}

static struct iq_format repairing(const char *type)
{
    return (struct iq_format){.type = sample_type_named(type), .repair = true};
}

static void the_wrong_sign_is_mended_at_any_usual_level(void)
{
    static const char *const twins[] = {"cs8", "cu8", "cs16", "cu16"};
    static const double sigmas[] = {0.02, 0.1, 0.3};

    for (int i = 0; i < COUNT_OF(twins); i++)
        for (int s = 0; s < COUNT_OF(sigmas); s++) {
            make_signal(sigmas[s]);
            write_raw(sample_type_named(twins[i]));
            CHECK(read_file(repairing(twins[i ^ 1]), 1001, 4096) == COUNT);
            CHECK_THAT(ends_with_signal(COUNT), "%s at %g", twins[i], sigmas[s]);
        }
}

static void a_stray_byte_is_skipped_at_the_start_or_later(void)
{
    static const double sigmas[] = {0.0003, 0.006, 0.1, 0.2};
    enum { LATER = 20000, NEXT_CHECK = 32768 };

    for (int s = 0; s < COUNT_OF(sigmas); s++)
        for (size_t at = 0; at <= LATER; at += LATER) {
            make_signal(sigmas[s]);
            file.held.size = 0;
            sink_write(&file, counts, 4 * at);
            sink_write(&file, "x", 1);
            sink_write(&file, counts + 2 * at, 4 * (COUNT - at));
            CHECK(read_file(repairing("cs16"), 1001, 4096) == COUNT);
            CHECK_THAT(ends_with_signal(at ? COUNT - NEXT_CHECK : COUNT), "%g, %zu", sigmas[s], at);
        }
}

/* From silence to a hard limiter, and with 8 bits scaled up to 16 in the usual ways. */
static void samples_that_are_right_are_left_alone(void)
{
    static const char *const types[] = {"cs8", "cu8", "cs16", "sc16q11", "cu16"};
    static const double sigmas[] = {0, 1e-4, 0.01, 0.3, 1, 5, 100},
                        scales[] = {256, 32767 / 128.0, 257};

    for (int s = 0; s < COUNT_OF(sigmas); s++)
        for (int i = 0; i < COUNT_OF(types); i++) {
            make_signal(sigmas[s]);
            write_raw(sample_type_named(types[i]));
            CHECK(read_file(repairing(types[i]), 1 << 20, 4096) == COUNT);
            CHECK_THAT(ends_with_signal(COUNT), "%s at %g", types[i], sigmas[s]);
        }
    for (int s = 0; s < COUNT_OF(scales); s++) {
        make_signal(0.15);
        for (int i = 0; i < 2 * COUNT; i++)
            counts[i] = (int16_t)((counts[i] >> 8) * scales[s]);
        samples_decode(cs16.type, counts, signal, COUNT);
        write_raw(cs16.type);
        CHECK(read_file(repairing("cs16"), 1 << 20, 4096) == COUNT && ends_with_signal(COUNT));
    }
}

int main(void)
{
    log_setup("iq_reader", LOG_QUIET);
    RUN(joined_parts_are_one_recording_however_they_arrive);
    RUN(a_part_that_ends_inside_a_sample_leaves_the_next_in_step);
    RUN(reads_may_be_shorter_than_a_sample);
    RUN(gaps_of_nan_are_blanked_and_other_data_is_refused);
    RUN(the_wrong_sign_is_mended_at_any_usual_level);
    RUN(a_stray_byte_is_skipped_at_the_start_or_later);
    RUN(samples_that_are_right_are_left_alone);
    buffer_free(&file.held);
    buffer_free(&result.held);
    return check_done();
}
