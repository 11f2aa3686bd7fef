/*
 * P1 detection by delayed autocorrelation. Parts C and B repeat part A shifted up by one carrier,
 * f_SH = 1 / 1024 (clause 9.8.2.4), so whatever the channel and the frequency offset,
 *
 *   R_C = sum over C of x(n) x*(n + 542) exp(-j 2 pi f_SH n)
 *   R_B = sum over B of x(n) x*(n - 482) exp(-j 2 pi f_SH n)
 *
 * are large at a P1 and nowhere else. The score is (|R_C| + |R_B|)^2 / (N P^2), for N products at
 * mean power P. An inverted spectrum shows at -f_SH. The signal is decimated by 2, and the sums
 * slide by blocks.
 */
#include "demod/acquisition/p1_detector.h"

#include <stdlib.h>

#include "ofdm/p1.h"

enum {
    STRIDE = 2,
    BLOCK = 16,
    BLOCK_SPAN = STRIDE * BLOCK,
    LAG_C = P1_PART_C / STRIDE,
    LAG_B = P1_PART_B / STRIDE,
    C_BLOCKS = (P1_PART_C + BLOCK_SPAN / 2) / BLOCK_SPAN,
    B_BLOCKS = P1_PART_B / BLOCK_SPAN,
    B_FIRST = 2 * C_BLOCKS, /* the block where the end of A, which B repeats, starts */
    P1_BLOCKS = P1_SAMPLES / BLOCK_SPAN,
    SHIFT_BLOCKS = P1_FFT / BLOCK_SPAN, /* in one cycle of the shift */
    NEAR = 50,                          /* blocks on each side that a peak must exceed */
};

#define LEAST_SCORE 13 /* tuned; noise scores about 2, and p1_acquire() rejects false alarms */

#define NARROW_RATE 2.5e6    /* Hz: channels up to 2 MHz */
#define ROUNDING_FLOOR 1e-10 /* above the residue of a strong block in the running sums */

struct block {
    cf64 c, b;      /* the products at the two lags */
    double power;   /* of the samples */
    float score[2]; /* for a P1 that starts here: normal, inverted spectrum */
};

static void lag_products(const cf32 *x, struct block *block)
{
    float sums[5][BLOCK], total[5] = {0};

    for (int i = 0; i < BLOCK; i++) {
        cf32 c = cf32_mul(x[i], cf32_conj(x[i + LAG_C])),
             b = cf32_mul(x[i + LAG_B], cf32_conj(x[i]));
        sums[0][i] = c.re, sums[1][i] = c.im, sums[2][i] = b.re, sums[3][i] = b.im;
        sums[4][i] = cf32_power(x[i]);
    }
    for (int i = 0; i < BLOCK; i++)
        for (int n = 0; n < 5; n++)
            total[n] += sums[n][i];
    *block = (struct block){CMPLX(total[0], total[1]), CMPLX(total[2], total[3]), total[4], {0}};
}

/* Scores all but the last P1_BLOCKS blocks. */
static void score_blocks(struct block *blocks, int count, bool inverted)
{
    enum { PRODUCTS = (C_BLOCKS + B_BLOCKS) * BLOCK };
    cf64 shift[SHIFT_BLOCKS], c = 0, b = 0;
    double power = 0, most_power = 0;

    for (int i = 0; i < SHIFT_BLOCKS; i++)
        shift[i] = phasor((inverted ? 2 : -2) * M_PI * i / SHIFT_BLOCKS);
    for (int at = -P1_BLOCKS; at + P1_BLOCKS < count; at++) {
        int enter_c = at + C_BLOCKS - 1, enter_b = at + B_FIRST + B_BLOCKS - 1;
        if (enter_c >= 0)
            c += times(blocks[enter_c].c, shift[enter_c % SHIFT_BLOCKS]);
        if (enter_b >= 0)
            b += times(blocks[enter_b].b, shift[enter_b % SHIFT_BLOCKS]);
        if (at + P1_BLOCKS > 0)
            power += blocks[at + P1_BLOCKS - 1].power;
        if (at + B_FIRST > 0)
            b -= times(blocks[at + B_FIRST - 1].b, shift[(at + B_FIRST - 1) % SHIFT_BLOCKS]);
        if (at > 0) {
            c -= times(blocks[at - 1].c, shift[(at - 1) % SHIFT_BLOCKS]);
            power -= blocks[at - 1].power;
        }
        most_power = MAX(most_power, power);
        double mean = (power + ROUNDING_FLOOR * most_power + LEAST_POWER) / (P1_BLOCKS * BLOCK);
        double sum = (sqrt(power_of(c)) + sqrt(power_of(b))) / mean;
        if (at >= 0)
            blocks[at].score[inverted] = (float)(sum * sum / PRODUCTS);
    }
}

/* After silence the power is low, and chance scores high, up to 1566 samples before a P1. */
static bool is_peak(const struct block *block, bool inverted)
{
    if (block->score[inverted] < LEAST_SCORE)
        return false;
    for (int i = 1; i <= NEAR; i++)
        if (block[-i].score[inverted] >= block->score[inverted] ||
            block[i].score[inverted] > block->score[inverted])
            return false;
    return true;
}

/* From the sync's t = 0 to sample `to` of the capture, around the sync's frequency. */
static bool search_at_frequency(struct p1_decoder *decoder, struct front_end *front_end,
                                struct sync_state sync, int64_t to, struct p1 *p1)
{
    int starts = (int)(((double)to - sync.position.value) / sync.position.slope / BLOCK_SPAN) + 2;
    int count = starts + 2 * NEAR + P1_BLOCKS, samples = count * BLOCK + LAG_C;
    struct block *blocks = NEW(struct block, count);
    cf32 *x = NEW(cf32, samples);
    bool found = false;

    front_end_read(front_end, &sync, FILTER_MIDDLE, -NEAR * BLOCK_SPAN, STRIDE, x, samples);
    for (int i = 0; i < count; i++)
        lag_products(x + i * BLOCK, &blocks[i]);
    score_blocks(blocks, count, false);
    score_blocks(blocks, count, true);
    for (int i = 0; i < starts && !found; i++) {
        for (int inverted = 0; inverted < 2 && !found; inverted++) {
            if (!is_peak(&blocks[NEAR + i], inverted))
                continue;
            p1->sync = sync;
            sync_advance(&p1->sync, i * BLOCK_SPAN);
            p1->sync.inverted = inverted;
            p1->sync.frequency *= inverted ? -1 : 1;
            found = p1_acquire(decoder, front_end, p1);
        }
    }
    free(blocks);
    free(x);
    return found;
}

/* An offset can move a narrow channel out of FILTER_MIDDLE, so it is sought on either side too. */
static bool search_bandwidth(struct p1_decoder *decoder, struct front_end *front_end, int bandwidth,
                             int64_t from, int64_t to, struct p1 *p1)
{
    static const double centres[] = {0, -350e3, 350e3}; /* Hz */
    struct sync_state nominal = front_end_nominal(front_end, bandwidth, false, (double)from);
    bool narrow = bandwidth_sample_rate(bandwidth) < NARROW_RATE;

    for (int i = 0; i < (narrow ? COUNT_OF(centres) : 1); i++) {
        struct sync_state sync = nominal;
        sync.frequency += centres[i] / front_end->rate;
        if (search_at_frequency(decoder, front_end, sync, to, p1))
            return true;
    }
    return false;
}

bool p1_search(struct p1_decoder *decoder, struct front_end *front_end,
               const struct bandwidths *bandwidths, int64_t from, int64_t to, struct p1 *p1)
{
    front_end_level(front_end, from, to);
    for (int i = 0; i < bandwidths->count; i++)
        if (search_bandwidth(decoder, front_end, bandwidths->at[i], from, to, p1))
            return true;
    return false;
}
