#include "analyser/analysis.h"

#include <stdlib.h>

/* Hz. Derived: the front end averages over some 50 ms, in which a greater offset cancels itself. */
#define CENTRED_WITHIN 10.0

void analysis_free(struct analysis *a)
{
    if (!a)
        return;
    for (int i = 0; a->mode && i < a->mode->plp_count; i++)
        buffer_free(&a->plps[i].points.cells);
    for (int part = 0; part < L1_PARTS; part++)
        buffer_free(&a->l1_points[part].cells);
    multipath_free(&a->multipath);
    carrier_errors_close(&a->errors);
    services_close(a->services);
    mode_inference_close(a->inference);
    free(a->l1_bits);
    free(a->plps);
    free(a->plp_mers);
    free(a);
}

const char *analysis_other_profile(const struct analysis *a)
{
    int other = a->mode && a->mode->profile == PROFILE_BASE ? PROFILE_LITE : PROFILE_BASE;

    return a->mode && a->report.profiles >> other & 1 ? profile_names[other] : NULL;
}

struct signal_band analysis_band(const struct analysis *a)
{
    const struct geometry *g = &a->multipath.g;
    double spacing = g->sample_rate / g->n_fft;
    struct signal_band band = {
        .centre = a->front_end.centre / (double)a->measured_frames,
        .width = spacing * g->k_total,
        .spacing = a->mean.inverted ? -spacing : spacing,
        .pilot_gain = pow(10, (a->mean.cn - a->mean.cell_snr) / 10),
    };

    band.power =
        spectrum_power(&a->spectrum, band.centre - band.width / 2, band.centre + band.width / 2);
    return band;
}

bool analysis_is_centred(const struct analysis *a)
{
    return fabs(a->front_end.centre) < CENTRED_WITHIN * (double)a->measured_frames;
}

static cf64 removed_image(const struct analysis *a)
{
    cf64 image = analysis_is_centred(a) ? a->front_end.image / (double)a->measured_frames : 0;

    return a->mean.inverted ? conj(image) : image;
}

cf64 analysis_image(const struct analysis *a)
{
    return removed_image(a) + correlation_value(&a->errors.mirror_image) +
           correlation_value(&a->errors.own_image);
}

double analysis_mer(const struct analysis *a, struct mer_sum sum)
{
    cf64 left = correlation_value(&a->errors.mirror_image);
    double removed = power_of(removed_image(a) + left) - power_of(left);

    if (analysis_is_centred(a) && a->front_end.dc_power > 0) {
        struct signal_band band = analysis_band(a);
        double dc = a->front_end.dc_power / (double)a->measured_frames;
        removed += dc / (band.power - dc) * band.pilot_gain;
    }
    sum.error += fmax(removed, 0) * sum.signal;
    return mer_db(sum);
}
