#include "analyser/margin.h"

#include "mode/thresholds.h"

enum { STRIDE = 7 }; /* every seventh cell is plenty for a mean */

#define LEAST_MARGIN (-30.0) /* dB: the range that is searched */
#define MOST_MARGIN 90.0

/* The error power over what the weights expect. Values that ACE may have moved are left out. */
static double misfit_of(const struct reference_block *block, int cells, float outer)
{
    double sum = 0, count = 0;

    for (int i = 0; i < cells; i++) {
        cf32 error = cf32_sub(cell_value(block->received[i]), block->sent[i]);
        float sent = block->sent[i].re, weight = half_to_float(block->received[i].weight_re);
        if (isnan(cf32_power(error)) || weight == 0 ||
            (outer && fabsf(sent) > outer && sent * error.re > 0))
            continue;
        sum += weight * (outer ? error.re * error.re : cf32_power(error) / 2);
        count++;
    }
    return count ? sum / count : 1;
}

void margin_add_block(struct histogram *snrs, const struct reference_block *block, int cells,
                      float outer)
{
    const double least_misfit = 1e-4; /* derived: from the highest weight to the cells' precision */

    /* Decisions understate the errors, so they can only show that the weights are too high. */
    double misfit = fmax(misfit_of(block, cells, outer), block->re_encoded ? least_misfit : 1);
    float scale = (float)(0.5 / misfit); /* a weight is 2 SNR */

    for (int i = 0; i < cells; i += STRIDE)
        snrs->counts[histogram_bin(scale * half_to_float(block->received[i].weight_re))]++;
}

/* Shannon's capacity, bent so that it saturates at the bits of a cell. */
static double capacity(double snr, int bits)
{
    return log2((1 + snr) / (1 + snr / (1 << bits)));
}

static double mean_capacity(const struct histogram *snrs, double loss_db, int bits)
{
    double sum = 0, count = 0, factor = pow(10, -loss_db / 10);

    for (int bin = 0; bin < HISTOGRAM_BINS; bin++)
        if (snrs->counts[bin]) {
            sum += snrs->counts[bin] * capacity(histogram_power(bin) * factor, bits);
            count += snrs->counts[bin];
        }
    return sum / count;
}

double margin_db(const struct histogram *snrs, const struct plp *plp)
{
    enum { BISECTIONS = 16 };
    int bits = constellation_bits(plp->constellation);
    double needed = capacity(pow(10, plp_required_cn(plp) / 10), bits);
    double low = LEAST_MARGIN, high = MOST_MARGIN;

    if (!(mean_capacity(snrs, low, bits) > needed))
        return NAN;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        *(mean_capacity(snrs, middle, bits) > needed ? &low : &high) = middle;
    }
    return low;
}
