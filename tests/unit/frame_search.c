/* Whole signals through the demodulator, which must find each frame of its profile and no other. */
#include "base/log.h"
#include "demod/demod.h"
#include "test_signal.h"

enum { FRAMES = 6, SYMBOLS = 16 + 7 };

#define SHAPE "fft=1k\nguard=1/8\npilots=pp3\ndata-symbols=7\nframes=6\n"
#define LITE                                                                                       \
    "profile=lite\nfft=2k\nguard=1/"                                                               \
    "8\npilots=pp2\ndata-symbols=7\nfef-length=30000\nfef-interval=1\n"

enum content { NOTHING, LOUD, OTHER_PROFILE, OWN_FRAME, CONTENTS };

struct run {
    const struct mode *mode;
    int count;
    struct demod_frame frames[4 * FRAMES];
    double worst_cn;
};

static enum demod_answer frame_begin(void *context, const struct demod_frame *frame,
                                     struct error *err)
{
    struct run *run = context;

    (void)err;
    run->frames[run->count++] = *frame;
    return run->count < COUNT_OF(run->frames) ? DEMOD_GO_ON : DEMOD_STOP;
}

static enum demod_answer symbol(void *context, int l, const soft *cells, int count,
                                struct error *err)
{
    (void)context, (void)l, (void)cells, (void)count, (void)err;
    return DEMOD_GO_ON;
}

static enum demod_answer frame_end(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err)
{
    struct run *run = context;

    (void)frame, (void)err;
    if (!(measures->cn > run->worst_cn))
        run->worst_cn = measures->cn;
    return DEMOD_GO_ON;
}

static bool fef_of_l1(void *context, struct fef_schedule *schedule)
{
    const struct run *run = context;

    *schedule = (struct fef_schedule){run->mode->fef_length, run->mode->fef_interval,
                                      (int)run->frames[run->count - 1].number};
    return true;
}

static void append_fef(const struct mode *mode, enum content content, struct rng *rng,
                       struct sink *out)
{
    size_t start = out->held.size / sizeof(cf32), end = start + mode->fef_length;
    struct mode *lite = check_mode(LITE, USES_OFDM);

    if (content == OTHER_PROFILE || content == OWN_FRAME) {
        append_silence(rng_below(rng, 2) * 10000, out);
        append_frame(content == OWN_FRAME ? mode : lite, content == OWN_FRAME ? SYMBOLS : 8, out);
    }
    append_silence((int)(end - out->held.size / sizeof(cf32)), out);
    for (size_t n = start; content == LOUD && n < end; n++)
        ((cf32 *)out->held.data)[n] = narrow(gaussian(rng, 1e5));
    mode_free(lite);
}

static void receive_signal(uint64_t seed, bool by_l1)
{
    struct rng rng = rng_seeded(seed, 0);
    char *text = text_printf(SHAPE "fef-interval=%d\nfef-length=%d", 1 + rng_below(&rng, 3),
                             40000 + rng_below(&rng, 30000));
    struct mode *mode = check_mode(text, USES_OFDM);
    struct sink signal = {0};
    int64_t starts[FRAMES];

    for (int f = 0; f < FRAMES; f++) {
        starts[f] = (int64_t)(signal.held.size / sizeof(cf32));
        append_frame(mode, SYMBOLS, &signal);
        /* Without FRAME_IDX, a copy of a frame cannot be told from the next one. */
        if (mode_fef_after(mode, f))
            append_fef(mode, rng_below(&rng, by_l1 && f < FRAMES - 1 ? CONTENTS : OWN_FRAME), &rng,
                       &signal);
    }
    shift_and_add_noise(&signal, 0.003, 0.01);

    struct run run = {mode, .worst_cn = INFINITY};
    struct demod_report report;
    struct error err = {0};
    struct source *samples = source_open_memory(signal.held.data, signal.held.size);
    struct demod_client client = {.context = &run,
                                  .frame_begin = frame_begin,
                                  .symbol = symbol,
                                  .frame_end = frame_end,
                                  .fef = by_l1 ? fef_of_l1 : NULL};
    CHECK_THAT(demod_run(samples, &(struct demod_settings){.mode = mode, .report = &report},
                         &client, &err),
               "%s", err.text);
    CHECK_THAT(run.count == FRAMES && run.worst_cn > 19, "seed %d: %d frames, down to %.1f dB",
               (int)seed, run.count, run.worst_cn);
    for (int f = 0; f < FRAMES; f++) {
        CHECK_NEAR(run.frames[f].first_sample, starts[f], 1);
        CHECK(run.frames[f].number == f && run.frames[f].follows == (f > 0));
    }
    CHECK_NEAR(report.seconds_without_signal, 0, 1e-5);
    source_close(samples);
    buffer_free(&signal.held);
    mode_free(mode);
    free(text);
}

static void l1_places_fef_parts_whatever_they_hold(void)
{
    for (int seed = 0; seed < 8; seed++)
        receive_signal(seed, true);
}

static void so_does_the_mode_alone(void)
{
    for (int seed = 100; seed < 106; seed++)
        receive_signal(seed, false);
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(l1_places_fef_parts_whatever_they_hold);
    RUN(so_does_the_mode_alone);
    return check_done();
}
