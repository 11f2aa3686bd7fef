#include "bicm/iq_interleaver.h"

#include "check.h"

enum { CELLS = 675 }; /* odd, as a short block's may be */

static cf32 sent[CELLS];

/* Sends cells whose I is their number and whose Q is 1000 more, and checks the ways back. */
static void send(int kind, int value, int count)
{
    cf32 cells[CELLS], back[CELLS];
    soft received[CELLS], joined[CELLS];
    struct iq_interleaver iq;

    for (int i = 0; i < count; i++)
        cells[i] = (cf32){i, 1000 + i};
    iq_interleaver_init(&iq, (struct iq_interleave){kind, value}, count);
    iq_interleave(&iq, cells, sent);
    for (int i = 0; i < count; i++)
        received[i] = (soft){(half)sent[i].re, (half)sent[i].im, (half)i, (half)i};
    iq_deinterleave(&iq, sent, back);
    iq_deinterleave_soft(&iq, received, joined);
    iq_interleaver_free(&iq);

    for (int i = 0; i < count; i++) {
        cf32 of_re = sent[joined[i].weight_re], of_im = sent[joined[i].weight_im];
        CHECK(back[i].re == i && back[i].im == 1000 + i);
        CHECK(joined[i].re == i && joined[i].im == 1000 + i);
        CHECK(of_re.re == i || of_re.im == i);
        CHECK(of_im.re == 1000 + i || of_im.im == 1000 + i);
    }
}

static void delays_are_cyclic(void)
{
    static const int delays[] = {0, 1, 7, CELLS - 1, CELLS, 2 * CELLS + 3};

    for (int d = 0; d < COUNT_OF(delays); d++) {
        send(IQ_DELAY_Q, delays[d], CELLS);
        for (int i = 0; i < CELLS; i++)
            CHECK(sent[i].re == i && sent[(i + delays[d]) % CELLS].im == 1000 + i);
        send(IQ_DELAY_I, delays[d], CELLS);
        for (int i = 0; i < CELLS; i++)
            CHECK(sent[(i + delays[d]) % CELLS].re == i && sent[i].im == 1000 + i);
    }
}

static void split_sends_every_i_before_any_q(void)
{
    send(IQ_SPLIT, 0, CELLS);
    for (int i = 0; i < 2 * CELLS; i++)
        CHECK_EQUAL(i % 2 ? sent[i / 2].im : sent[i / 2].re, i < CELLS ? i : 1000 + i - CELLS);
}

static void random_never_puts_a_point_in_one_cell(void)
{
    for (int seed = 0; seed < 200; seed++) {
        int count = seed % 2 ? CELLS : 3;
        send(IQ_RANDOM, seed, count);
        for (int i = 0; i < count; i++)
            CHECK(fabsf(sent[i].re - sent[i].im) != 1000);
    }
}

static void random_depends_on_its_seed(void)
{
    cf32 first[CELLS];
    int same = 0;

    send(IQ_RANDOM, 1, CELLS);
    memcpy(first, sent, sizeof first);
    send(IQ_RANDOM, 2, CELLS);
    for (int i = 0; i < CELLS; i++)
        same += first[i].re == sent[i].re;
    CHECK(same < 5);
}

int main(void)
{
    RUN(delays_are_cyclic);
    RUN(split_sends_every_i_before_any_q);
    RUN(random_never_puts_a_point_in_one_cell);
    RUN(random_depends_on_its_seed);
    return check_done();
}
