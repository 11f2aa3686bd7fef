#include "demod/front_end/p2_pilots.h"

#include <stdlib.h>

#include "demod/front_end/front_end.h"
#include "ofdm/carriers.h"
#include "ofdm/fft.h"

#define PATH 10           /* times the median power: noise gets there once in 1000 delays */
#define NOISE_BINS 2      /* the window's equivalent noise bandwidth */
#define CLEAN 1e4         /* a ratio of pilots to floor that no image would leave; tuned */
#define PAIRING_ERRORS 12 /* over the root of the count: five standard errors of a median */

/* Tuned, in carriers. A residue of DC is its own mirror image, and would pass for an imbalance. */
enum { DC_SKIRT = 24 };

void p2_pilots_set(struct p2_pilots *p, const struct mode *mode)
{
    struct geometry g = geometry_of(mode);

    if (p->signs && g.n_fft == p->g.n_fft && p->miso == !!mode->miso) {
        p->g.guard = g.guard;
        return;
    }
    struct carriers *carriers = carriers_open(mode);
    float *signs = NEW(float, g.k_total);
    const struct symbol_map *map = carriers_symbol(carriers, 0);
    int spacing = mode->fft == FFT_32K || mode->miso ? 6 : 3; /* MISO's pilots alternate */

    for (int i = 0; i < map->pilot_count; i++) {
        int k = map->pilots[i] - g.k_ext;
        if (k >= 0 && k % spacing == 0)
            signs[k / spacing] = copysignf(1, map->values[0][i]);
    }
    carriers_close(carriers);
    free(p->signs);
    *p = (struct p2_pilots){g, mode->miso, spacing, (g.k_total - 1 - 2 * g.k_ext) / spacing + 1,
                            signs};
}

static int delay_count(const struct p2_pilots *p)
{
    return 1 << ceil_log2(p->count);
}

static void transform(const cf32 *in, cf32 *out, int size, enum dft_direction direction)
{
    struct dft *dft = dft_open(size, direction);

    dft_run(dft, in, out);
    dft_close(dft);
}

/*
 * Of the capture without any correction of its imbalance, and without the pilots that are fewer
 * than `around_dc` carriers from the radio's centre. To be given to free().
 */
static cf32 *delay_domain(struct front_end *front_end, const struct sync_state *sync, int around_dc)
{
    const struct p2_pilots *p = &front_end->p2;
    int n = p->g.n_fft;
    double t = P1_SAMPLES + p->g.guard / 2.0;
    double dc = (p->g.k_total - 1) / 2.0 - sync->frequency * sync->position.slope * n;
    cf32 *x = NEW(cf32, n), *bins = NEW(cf32, n);
    struct downconverter downconverter =
        front_end_tune(front_end, sync, front_end_choose(front_end, sync, 0, n), t + n);

    downconverter.conditioning.q_gain = downconverter.conditioning.i_gain;
    downconverter.conditioning.i_into_q = 0;
    downconverter_read(&downconverter, t, 1, x, n, &front_end->scratch);
    transform(x, bins, n, DFT_FORWARD);
    memset(x, 0, n * sizeof *x);
    for (int i = 0, k = p->g.k_ext; i < p->count; i++, k += p->spacing)
        if (fabs(k - dc) >= around_dc)
            x[i] =
                cf32_scale(bins[carrier_bin(&p->g, k)], p->signs[i] * blackman_harris(i, p->count));
    transform(x, bins, delay_count(p), DFT_INVERSE);
    free(x);
    return bins;
}

/* The mean of an exponential distribution is its median over ln 2. */
static double floor_of(const cf32 *z, int count)
{
    float *powers = NEW(float, count);

    for (int i = 0; i < count; i++)
        powers[i] = cf32_power(z[i]);
    double median = quantile(powers, count, 0.5);
    free(powers);
    return median / M_LN2 + LEAST_POWER;
}

cf64 p2_image(struct front_end *front_end, const struct sync_state *sync, double *error)
{
    struct sync_state conjugate = *sync;
    int count = delay_count(&front_end->p2);
    double zz = 0, mm = LEAST_POWER, used = 0;
    cf64 zm = 0;

    conjugate.inverted = !sync->inverted;
    cf32 *z = delay_domain(front_end, sync, 0), *m = delay_domain(front_end, &conjugate, DC_SKIRT);
    double limit = PATH * M_LN2 * floor_of(z, count);
    for (int i = 0; i < count; i++) {
        if (cf32_power(z[i]) < limit) {
            zz += cf32_power(z[i]);
            mm += cf32_power(m[i]);
            zm += times(widen(z[i]), conj(widen(m[i])));
            used++;
        }
    }
    free(z);
    free(m);
    double independent = used * front_end->p2.count / count / NOISE_BINS;
    *error = sqrt(fmax(zz - power_of(zm) / mm, LEAST_POWER) / mm / independent);
    return sync->inverted ? conj(zm / mm) : zm / mm;
}

/* The power of the pilots over that of the floor. */
static double pilot_snr(struct front_end *front_end, const struct sync_state *sync)
{
    int count = delay_count(&front_end->p2);
    cf32 *z = delay_domain(front_end, sync, 0);
    double total = 0, noise = count * floor_of(z, count);

    for (int i = 0; i < count; i++)
        total += cf32_power(z[i]);
    free(z);
    return total / noise;
}

/* Such a capture shows the signal both ways up, and either may have been found. */
bool iq_pairing_correct(struct front_end *front_end, struct sync_state *sync)
{
    double best = pilot_snr(front_end, sync);
    struct sync_state tried = *sync;
    bool better = false;

    if (best > CLEAN)
        return false;
    best *= 1 + PAIRING_ERRORS / sqrt(front_end->p2.count);
    sample_buffer_shift_pairs(&front_end->capture);
    for (int i = 0; i < 2; i++, tried.inverted = !tried.inverted) {
        double snr = pilot_snr(front_end, &tried);
        if (snr > best)
            best = snr, better = true, *sync = tried;
    }
    if (better)
        front_end->moments = (struct moments){0};
    else
        sample_buffer_shift_pairs(&front_end->capture);
    return better;
}

void p2_pilots_free(struct p2_pilots *p)
{
    free(p->signs);
}
