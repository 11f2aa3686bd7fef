#include "t2mode/random_mode.h"

#include <math.h>

#include "base/rng.h"
#include "mode/rules.h"

enum { FRAME_CELLS = 150000, CELLS_PER_PLP = 12000 }; /* roughly, at most */

static int between(struct rng *rng, int least, int most)
{
    return least + (int)rng_below(rng, most - least + 1);
}

static bool one_in(struct rng *rng, int n)
{
    return rng_below(rng, n) == 0;
}

/* GNU Radio has a wrong pilot in one case, and reduces peaks wrongly in a few with MISO. */
static bool gnu_radio_can_send(const struct mode *m)
{
    return !(m->fft == FFT_16K && m->extended && m->pilots == PP1) &&
           !(m->miso && m->tone_reservation && (m->pilots == PP2 || m->pilots == PP4));
}

static void draw_shape(struct mode *m, struct rng *rng, int plps)
{
    m->profile = one_in(rng, 6) ? PROFILE_LITE : PROFILE_BASE;
    m->miso = one_in(rng, 6) ? between(rng, MISO_TX1, MISO_TX2) : MISO_OFF;
    m->fft =
        m->profile == PROFILE_LITE ? between(rng, FFT_2K, FFT_16K) : between(rng, FFT_1K, FFT_32K);
    do {
        m->guard = between(rng, 0, GI_COUNT - 1);
        m->pilots = between(rng, PP1, PP8);
        m->extended = fft_sizes[m->fft].k_ext_max && one_in(rng, 2);
        m->tone_reservation = one_in(rng, 4);
    } while (!shape_is_legal(m->profile, m->miso, m->fft, m->guard, m->pilots) ||
             (plps == 1 && !gnu_radio_can_send(m)));

    m->bandwidth = one_in(rng, 2) ? BW_8 : standard_bandwidths[between(rng, 0, BW_COUNT - 1)];
    int cells = between(rng, FRAME_CELLS / 4, FRAME_CELLS) + plps * CELLS_PER_PLP;
    int symbols =
        MAX(cells / fft_sizes[m->fft].k_normal, m->fft == FFT_32K ? 3 : 7) + between(rng, 0, 2);
    m->data_symbols = MIN(symbols | (m->fft == FFT_32K), mode_most_data_symbols(m));
}

static void draw_signalling(struct mode *m, struct rng *rng, int plps)
{
    m->version = m->profile == PROFILE_LITE ? VERSION_131 : between(rng, VERSION_111, VERSION_131);
    m->l1_constellation = between(rng, MOD_BPSK, MOD_64QAM);
    m->l1_scrambled = m->version == VERSION_131 && one_in(rng, 2);
    m->subslices = 1;
    m->fef_length = 0;
    m->frames = plps == 1 ? between(rng, 2, 4) : AUTO;
    if (plps == 1)
        return;
    m->l1_repetition = one_in(rng, 3);
    m->subslices = one_in(rng, 3) ? 1 : (int[]){3, 5, 9, 15}[between(rng, 0, 3)];
    if (one_in(rng, 4)) {
        m->fef_length = between(rng, 10000, 60000);
        m->fef_interval = between(rng, 1, 3);
    }
}

static void draw_coding(const struct mode *m, struct plp *plp, struct rng *rng, bool small)
{
    static const int lite_rates[] = {RATE_1_3, RATE_2_5, RATE_1_2, RATE_3_5, RATE_2_3, RATE_3_4};
    bool lite = m->profile == PROFILE_LITE;

    plp->fec = lite || small || one_in(rng, 2) ? FEC_SHORT : FEC_NORMAL;
    plp->constellation = between(rng, MOD_QPSK, MOD_256QAM);
    bool limited = lite && plp->constellation == MOD_256QAM;
    plp->rate =
        lite ? lite_rates[between(rng, 0, limited ? 3 : 5)] : between(rng, RATE_1_2, RATE_5_6);
    plp->rotation.kind = limited || one_in(rng, 3) ? ROTATION_OFF : ROTATION_ON;
    plp->input_mode = between(rng, INPUT_NORMAL, INPUT_HEM);
    plp->issy = ISSY_OFF;
    plp->npd = false;
    plp->inband = m->version == VERSION_131 && one_in(rng, 3) ? INBAND_B : 0;
}

static void draw_multiplexing(const struct mode *m, struct plp *plp, struct rng *rng)
{
    bool first = plp == m->plps, last = plp == m->plps + m->plp_count - 1;

    plp->type = first && one_in(rng, 3)                        ? PLP_COMMON
                : (last && m->subslices > 1) || one_in(rng, 3) ? PLP_TYPE_2
                                                               : PLP_TYPE_1;
    plp->ti_frames = one_in(rng, 4) ? between(rng, 2, 3) : 1;
    if (plp_cells(plp) / 5 % (plp->ti_frames * m->subslices))
        plp->ti_frames = 1;
    plp->frame_interval = one_in(rng, 4) ? 2 : 1;
    plp->first_frame = between(rng, 0, plp->frame_interval - 1);
    plp->inband |= one_in(rng, 4) ? INBAND_A : 0;
    plp->npd = one_in(rng, 2);
    if (one_in(rng, 2))
        plp->issy = plp->input_mode == INPUT_HEM ? ISSY_LONG : between(rng, ISSY_SHORT, ISSY_LONG);
}

/* The defaults have been filled in, so `blocks` is the most that fit. */
static void draw_blocks(struct plp *plp, struct rng *rng, bool changing)
{
    int most = plp->blocks_max;

    plp->blocks.count = changing ? between(rng, 1, 4) : 1;
    for (int n = changing ? 1 : 0; n < plp->blocks.count; n++)
        if (changing || one_in(rng, 4))
            plp->blocks.at[n] = (uint16_t)between(rng, changing ? 0 : CEIL_DIV(most, 2), most);
    if (plp->ti_frames == 1)
        plp->ti_blocks = between(rng, 0, changing ? 3 : MIN(plp->blocks.at[0], 3));
    plp->blocks_max = plp->ts_rate = AUTO;
}

static bool draw_mode(struct mode *m, struct rng *rng, int plps)
{
    struct error err = {0};

    draw_shape(m, rng, plps);
    draw_signalling(m, rng, plps);
    for (int id = 1; id < plps; id++)
        mode_add_plp(m, id);
    for (int i = 0; i < plps; i++) {
        draw_coding(m, &m->plps[i], rng, plps > 3);
        if (plps > 1)
            draw_multiplexing(m, &m->plps[i], rng);
    }
    mode_fill_defaults(m);
    if (!mode_check(m, USES_ALL, &err))
        return false;
    for (int i = 0; i < plps; i++)
        draw_blocks(&m->plps[i], rng, plps > 1);
    mode_fill_defaults(m);
    /* The inputs are independent streams, so a group does not share one rate. */
    for (int i = 0; i < plps; i++)
        m->plps[i].ts_rate = (int)lround(plp_capacity(m, &m->plps[i]));
    return mode_check(m, USES_ALL, &err);
}

struct mode *mode_random(uint64_t seed, int plps)
{
    struct rng rng = rng_seeded(seed, plps);

    for (;;) {
        struct mode *mode = mode_new();
        if (draw_mode(mode, &rng, plps))
            return mode;
        mode_free(mode);
    }
}
