/* The inverse of the ofdm stage, for samples that have met no channel. */
#include <stdlib.h>

#include "bicm/rotation.h"
#include "ofdm/fft.h"
#include "ofdm/modulator.h"
#include "ofdm/ofdm.h"

/* Tuned: ten times the error that two transforms in single precision leave. */
#define ROUNDING 1e-5F

struct hard {
    struct stage stage;
    const struct mode *mode;
    struct geometry g;
    struct carriers *carriers;
    struct dft *dft;
    cf32 *useful, *bins;
    struct buffer exact; /* floats, rising: every value that I or Q of a cell can have */
    int64_t frame;
};

/* ---- The values that the mode's cells can have ---- */

static void add_points(struct hard *h, const struct alphabet *alphabet, double degrees)
{
    for (int label = 0; label < alphabet->size; label++) {
        struct point point = alphabet_point(alphabet, label);
        cf32 cell = {(float)point.re, (float)point.im};
        rotate_cells(&cell, 1, degrees, &cell);
        buffer_append(&h->exact, &cell, sizeof cell);
    }
}

static int by_value(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void list_exact_values(struct hard *h)
{
    static const float of_dummies[] = {-1, 0, 1};
    const struct mode *mode = h->mode;
    struct modulation modulation;

    buffer_append(&h->exact, of_dummies, sizeof of_dummies);
    if (mode->l1_constellation != MOD_BPSK) {
        struct alphabet l1 = alphabet_standard(mode->l1_constellation, RATE_1_2);
        add_points(h, &l1, 0);
    }
    for (int i = 0; i < mode->plp_count; i++)
        if (modulation_of(&mode->plps[i], &modulation, &(struct error){0}))
            add_points(h, &modulation.alphabet, modulation.degrees);
    qsort(h->exact.data, h->exact.size / sizeof(float), sizeof(float), by_value);
}

/* The nearest exact value, if `value` differs from it by rounding only. */
static float snap(const struct hard *h, float value)
{
    const float *at = (const float *)h->exact.data;

    for (size_t count = h->exact.size / sizeof(float) - 1; count > 1; count -= count / 2)
        at += at[count / 2] <= value ? count / 2 : 0;
    float nearest = value - at[0] <= at[1] - value ? at[0] : at[1];
    return fabsf(nearest - value) < ROUNDING ? nearest : value;
}

/* ---- The stage ---- */

static void demodulate_symbol(struct hard *h, int l, const cf32 *samples, struct sink *out)
{
    const struct symbol_map *map = carriers_symbol(h->carriers, l);
    cf32 *cells = sink_append(out, map->data_count * sizeof *cells);
    float scale = (float)(1 / (ofdm_scale(&h->g) * h->g.n_fft));

    memcpy(h->useful, samples + h->g.guard, h->g.n_fft * sizeof *samples);
    dft_run(h->dft, h->useful, h->bins);
    for (int j = 0; j < map->data_count; j++)
        cells[j] = cf32_scale(h->bins[carrier_bin(&h->g, map->data[j])], scale);
    for (int j = 0; h->mode->miso == MISO_TX2 && j < map->data_count; j += 2)
        miso_encode((cf32[]){cf32_scale(cells[j], -1), cf32_scale(cells[j + 1], -1)}, cells + j);
    for (int j = 0; j < map->data_count; j++)
        cells[j] = (cf32){snap(h, cells[j].re), snap(h, cells[j].im)};
}

static void expect_frame(struct hard *h)
{
    h->stage.in_size = (h->g.frame_samples + mode_fef_after(h->mode, h->frame++)) * sizeof(cf32);
}

static bool hard_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                         struct tally *tally, struct error *err)
{
    struct hard *h = (struct hard *)stage;

    (void)size, (void)tally, (void)err;
    for (int l = 0; l < h->g.l_f; l++)
        demodulate_symbol(h, l, (const cf32 *)in + P1_SAMPLES + l * (h->g.n_fft + h->g.guard), out);
    expect_frame(h);
    return true;
}

static void hard_close(struct stage *stage)
{
    struct hard *h = (struct hard *)stage;

    carriers_close(h->carriers);
    dft_close(h->dft);
    free(h->useful);
    free(h->bins);
    buffer_free(&h->exact);
    free(h);
}

static struct stage *hard_open(const struct stage_config *config, struct error *err)
{
    struct hard *h = NEW(struct hard, 1);

    (void)err;
    h->mode = config->mode;
    h->g = geometry_of(h->mode);
    h->carriers = carriers_open(h->mode);
    h->dft = dft_open(h->g.n_fft, DFT_FORWARD);
    h->useful = NEW(cf32, h->g.n_fft);
    h->bins = NEW(cf32, h->g.n_fft);
    list_exact_values(h);
    h->stage = (struct stage){
        .out_size = h->g.frame_cells * sizeof(cf32), .process = hard_process, .close = hard_close};
    expect_frame(h);
    return &h->stage;
}

const struct stage_type ofdm_hard_stage = {
    .name = "ofdm-demod",
    .record = "T2 frame",
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = hard_open,
};
