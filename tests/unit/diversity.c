#include "demod/diversity/combiner.h"
#include "demod/diversity/frame_alignment.h"
#include "test_signal.h"

/* Against the textbook's sum of h* y / N over the sum of |h|^2 / N. */
static void combining_is_by_maximum_ratio(void)
{
    const cf64 h[] = {CMPLX(0.3, -0.9), CMPLX(-1.4, 0.2), 0},
               y[] = {CMPLX(1, 0.5), CMPLX(-0.7, 0.4), 9};
    const double noise[] = {0.1, 0.5, 1};
    soft sum = {0};
    cf64 numerator = 0;
    double snr = 0;

    for (int i = 0; i < COUNT_OF(h); i++) {
        soft cell =
            soft_cell(narrow(i < 2 ? y[i] / h[i] : y[i]), (float)(2 * power_of(h[i]) / noise[i]));
        soft_combine(&sum, &cell, 1);
        numerator += conj(h[i]) * y[i] / noise[i];
        snr += power_of(h[i]) / noise[i];
    }
    CHECK_NEAR(half_to_float(sum.re), creal(numerator) / snr, 2e-3);
    CHECK_NEAR(half_to_float(sum.im), cimag(numerator) / snr, 2e-3);
    CHECK_NEAR(half_to_float(sum.weight_im), 2 * snr, 0.05);

    struct combined_mer meter = {0};
    combined_mer_add(&meter, &sum, 1);
    CHECK_NEAR(combined_mer_read(&meter), decibels(snr), 0.01);
}

static void weights_saturate(void)
{
    soft sum = soft_cell((cf32){1, -1}, HALF_MAX), more = soft_cell((cf32){0, 0}, HALF_MAX);

    soft_combine(&sum, &more, 1);
    CHECK(half_to_float(sum.weight_re) == HALF_MAX && half_to_float(sum.im) == -0.5F);
}

/* ---- Alignment ---- */

#define LENGTH 0.1

enum { FRAMES = 24, NEVER = 1000 };

/* It holds the frames from `first` on, but for a gap, in which it fades or loses samples. */
struct recording {
    int first, gap, gap_end;
    double lost; /* seconds */
    double noise;
    int signal;

    int next, latest;
    struct rng sent, added;
    soft cells[2048];
};

static const soft *cells_of(void *context, int l)
{
    struct recording *r = context;

    (void)l;
    for (int i = 0; i < COUNT_OF(r->cells); i++) {
        uint64_t bits = rng_next(&r->sent);
        cf64 cell = CMPLX(bits & 1 ? 1 : -1, bits & 2 ? 1 : -1) * M_SQRT1_2;
        cf64 error = CMPLX(rng_uniform(&r->added) - 0.5, rng_uniform(&r->added) - 0.5);
        r->cells[i] = soft_cell(narrow(cell + error * sqrt(6 * r->noise)), (float)(2 / r->noise));
    }
    return r->cells;
}

static enum search_result fetch(void *context, int branch, double until, struct branch_frame *frame)
{
    static const struct geometry g = {.n_p2 = 1, .l_f = 5, .c_p2 = 2048, .c_data = 2048};
    struct recording *r = (struct recording *)context + branch;
    int number = MAX(r->next, r->first);

    number = number == r->gap ? r->gap_end : number;
    double start =
        (number - r->first) * LENGTH * (1 + 1e-4 * branch) - (number > r->gap ? r->lost : 0);
    if (number >= FRAMES)
        return SEARCH_ENDED;
    if (start > until)
        return SEARCH_NOT_YET;
    *frame =
        (struct branch_frame){start, LENGTH, .follows = number > r->first && number == r->next};
    r->sent = rng_seeded(r->signal, number);
    r->added = rng_seeded(100 + branch, number);
    fingerprint_take(&frame->fingerprint, &g, cells_of, r);
    r->latest = number;
    r->next = number + 1;
    return SEARCH_FOUND;
}

/* Every frame comes once, in order, from just the recordings of signal 0 that hold it. */
static void expect_aligned(struct recording *recordings, int count)
{
    struct frame_aligner *aligner = frame_aligner_open(count, fetch, recordings);
    struct aligned_frame frame;

    frame_aligner_find_starts(aligner);
    for (int i = 0; i < count; i++)
        recordings[i].next = 0;
    for (int number = 0; number < FRAMES; number++) {
        CHECK(frame_aligner_next(aligner, &frame));
        for (int i = 0; i < count; i++) {
            const struct recording *r = &recordings[i];
            bool holds =
                !r->signal && number >= r->first && (number < r->gap || number >= r->gap_end);
            CHECK_THAT((frame.members >> i & 1) == holds && (!holds || r->latest == number),
                       "frame %d of recording %d", number, i);
        }
    }
    CHECK(!frame_aligner_next(aligner, &frame));
    frame_aligner_close(aligner);
}

static struct recording recording(int first, int gap, int gap_end, double lost_frames)
{
    return (struct recording){first, gap, gap_end, lost_frames * LENGTH, .noise = 1};
}

static void starts_are_found_at_0_db(void)
{
    expect_aligned((struct recording[]){recording(13, NEVER, 0, 0), recording(0, NEVER, 0, 0),
                                        recording(2, NEVER, 0, 0)},
                   3);
}

static void fades_and_lost_samples_cost_only_their_own_frames(void)
{
    static const double lost[] = {0, 0.3, 0.7, 1.1, 2.5};

    for (int i = 0; i < COUNT_OF(lost); i++) {
        struct recording whole = recording(0, NEVER, 0, 0), broken = recording(1, 7, 10, lost[i]);
        expect_aligned((struct recording[]){whole, broken}, 2);
        expect_aligned((struct recording[]){broken, whole}, 2);
    }
    expect_aligned((struct recording[]){recording(0, 4, 9, 0), recording(0, 9, 15, 0)}, 2);
}

static void dead_and_foreign_recordings_do_no_harm(void)
{
    struct recording foreign = recording(0, NEVER, 0, 0), good = foreign;

    foreign.signal = 1;
    expect_aligned((struct recording[]){recording(FRAMES, NEVER, 0, 0), foreign, good, good}, 4);
}

int main(void)
{
    RUN(combining_is_by_maximum_ratio);
    RUN(weights_saturate);
    RUN(starts_are_found_at_0_db);
    RUN(fades_and_lost_samples_cost_only_their_own_frames);
    RUN(dead_and_foreign_recordings_do_no_harm);
    return check_done();
}
