#include "analyser/readings.h"

#include <stdio.h>

#include "analyser/margin.h"
#include "mode/thresholds.h"

#define SIGNIFICANT 9.0 /* derived: noise exceeds 9 times its variance once in 8000 times */

const char *const reading_group_names[] = {"RF", "Modulation", "Channel", NULL};

static void add(struct readings *r, const char *key, const char *label, double value, int decimals,
                const char *unit)
{
    if (decimals != AS_RATIO && fabs(value) < 0.5 * pow(10, -decimals))
        value = 0; /* and not -0.00 */
    r->at[r->count++] = (struct reading){key, label, isfinite(value) ? value : NAN, decimals, unit};
}

double readings_value(const struct readings *readings, const char *key)
{
    for (int i = 0; i < readings->count; i++)
        if (strcmp(readings->at[i].key, key) == 0)
            return readings->at[i].value;
    return NAN;
}

const char *reading_format(const struct reading *r, char text[READING_TEXT])
{
    if (r->decimals == AS_RATIO)
        snprintf(text, READING_TEXT, r->value == 0 || r->value == 1 ? "%.0f" : "%.2e", r->value);
    else
        snprintf(text, READING_TEXT, "%.*f%s%s", r->decimals, r->value, *r->unit ? " " : "",
                 r->unit);
    return text;
}

double air_frequency(const struct analysis *a, double offset)
{
    return a->capture.centre ? a->capture.centre + offset : NAN;
}

/* ---- RF ---- */

/* Clause 11.3.10 looks 300 to 700 kHz beyond the edge, or for 1.7 MHz at 150 kHz. */
static double shoulder(const struct analysis *a, int side)
{
    enum { RESOLUTION_CARRIERS = 10 };
    const double narrow_channel = 4e6, least_resolution = 10e3;
    const struct geometry *g = &a->multipath.g;
    struct signal_band signal = analysis_band(a);
    struct shoulder_band band = {
        .centre = signal.centre,
        .edge = (g->k_total - 1 - 2 * g->k_ext) * fabs(signal.spacing) / 2,
        .near = signal.width < narrow_channel ? 150e3 : 300e3,
        .far = signal.width < narrow_channel ? 150e3 : 700e3,
        .resolution = fmax(RESOLUTION_CARRIERS * fabs(signal.spacing), least_resolution),
    };

    return a->measured_frames ? spectrum_shoulder_attenuation(&a->spectrum, band, side) : NAN;
}

static void add_rf(struct readings *r, const struct analysis *a)
{
    const struct amplitudes *amplitudes = &a->amplitudes;
    struct signal_band band =
        a->measured_frames ? analysis_band(a) : (struct signal_band){NAN, NAN, NAN, NAN, NAN};
    double mean = amplitudes->energy / amplitudes->count;
    double lower = shoulder(a, -1), upper = shoulder(a, 1);
    double dc = a->front_end.dc_power / (double)a->measured_frames;

    add(r, "sample_rate_hz", "sample rate", a->report.sample_rate, 0, "Hz");
    add(r, "frequency_hz", "frequency", air_frequency(a, band.centre), 0, "Hz");
    add(r, "offset_hz", "offset in the capture", band.centre, 1, "Hz");
    add(r, "occupied_bandwidth_hz", "occupied bandwidth",
        band.width / (1 + a->mean.clock_error / 1e6), 0, "Hz");
    add(r, "level_dbfs", "level in the channel", decibels(band.power), 2, "dBFS");
    add(r, "capture_level_dbfs", "level of the capture", decibels(mean), 2, "dBFS");
    add(r, "samples", "samples measured", amplitudes->count, 0, "");
    add(r, "clipped_samples", "clipped samples", amplitudes->clipped, 0, "");
    add(r, "crest_factor_db", "crest factor", decibels(amplitudes->peak / mean), 2, "dB");
    add(r, "shoulder_attenuation_db", "shoulder attenuation", fmin(lower, upper), 1, "dB");
    add(r, "lower_shoulder_db", "lower shoulder", lower, 1, "dB");
    add(r, "upper_shoulder_db", "upper shoulder", upper, 1, "dB");
    add(r, "radio_dc_db", "DC of the radio",
        analysis_is_centred(a) ? NAN : decibels(dc / band.power), 1, "dB");
}

/* ---- Modulation ---- */

/*
 * Clause 11.3.19.4. A residual carrier that does not stand out from the noise gives only a bound.
 */
static void add_carrier_suppression(struct readings *r, const struct analysis *a)
{
    const struct correlation *c = &a->errors.residual_carrier;
    double residual = power_of(correlation_value(c));
    double noise = SIGNIFICANT * (a->errors.centre_error / c->energy - residual) / (c->energy - 1);

    if (a->mode && analysis_is_centred(a) && a->front_end.dc_power > 0) {
        struct signal_band band = analysis_band(a);
        double dc = a->front_end.dc_power / (double)a->measured_frames;
        residual = dc / (band.power - dc) * band.pilot_gain * a->errors.g.k_total;
        noise = 0;
    }
    add(r, "carrier_suppression_db", "carrier suppression",
        residual > noise ? -decibels(residual) : NAN, 1, "dB");
    add(r, "carrier_suppression_above_db", "carrier suppression, over",
        residual <= noise ? -decibels(noise) : NAN, 1, "dB");
}

/* Clauses 11.3.19.6 and 7. In s + b conj(s), the I axis becomes 1 + b and the Q axis j (1 - b). */
static void add_imbalance(struct readings *r, const struct analysis *a)
{
    cf64 image = a->errors.own_image.energy > 0 ? analysis_image(a) : NAN;
    double ratio = cabs(1 + image) / cabs(1 - image);

    add(r, "amplitude_imbalance_percent", "amplitude imbalance",
        100 * (ratio >= 1 ? ratio - 1 : 1 - 1 / ratio), 2, "%");
    add(r, "quadrature_error_degrees", "quadrature error",
        (carg(1 - image) - carg(1 + image)) * 180 / M_PI, 2, "degrees");
}

static void add_modulation(struct readings *r, const struct analysis *a)
{
    const struct mer_sum l1[] = {mer_meter_sum(&a->errors.l1[L1_PART_PRE]),
                                 mer_meter_sum(&a->errors.l1[L1_PART_POST])};
    double mer = NAN, margin = NAN, noise = 0;

    for (int i = 0; a->mode && i < a->mode->plp_count; i++) {
        mer = fmin(mer, analysis_mer(a, mer_meter_sum(&a->plp_mers[i])));
        margin = fmin(margin, margin_db(&a->plps[i].snrs, &a->mode->plps[i]));
    }
    for (int k = 0; k < a->errors.g.k_total; k++)
        noise += a->errors.noise[k].power;
    add(r, "mer_db", "MER, worst PLP", mer, 2, "dB");
    add(r, "margin_db", "margin, worst PLP", margin, 1, "dB");
    add(r, "l1_mer_db", "MER of L1", analysis_mer(a, mer_total(l1, L1_PARTS)), 2, "dB");
    add(r, "l1_pre_mer_db", "MER of L1-pre", analysis_mer(a, l1[L1_PART_PRE]), 2, "dB");
    add(r, "l1_post_mer_db", "MER of L1-post", analysis_mer(a, l1[L1_PART_POST]), 2, "dB");
    add(r, "sinr_db", "SINR", analysis_mer(a, (struct mer_sum){a->errors.signal, noise}), 2, "dB");
    add_carrier_suppression(r, a);
    add_imbalance(r, a);
    add(r, "l1_pre_errors", "L1-pre errors",
        a->measured_frames ? (double)a->l1_errors[L1_PART_PRE] : NAN, 0, "");
    add(r, "l1_post_errors", "L1-post errors",
        a->measured_frames ? (double)a->l1_errors[L1_PART_POST] : NAN, 0, "");
}

static void add_channel(struct readings *r, const struct multipath *m)
{
    double known = m->path_count ? 1 : NAN;

    add(r, "guard_interval_us", "guard interval", known * multipath_guard(m), 2, "us");
    add(r, "rms_delay_spread_us", "RMS delay spread", known * m->rms_delay_spread, 2, "us");
    add(r, "max_excess_delay_us", "maximum excess delay", known * m->max_excess_delay, 2, "us");
    add(r, "miso_group_power_ratio_db", "MISO group power ratio", known * m->group_power_ratio, 2,
        "dB");
}

struct readings signal_readings(const struct analysis *a, enum reading_group group)
{
    struct readings r = {0};

    if (group == READ_RF)
        add_rf(&r, a);
    else if (group == READ_MODULATION)
        add_modulation(&r, a);
    else
        add_channel(&r, &a->multipath);
    return r;
}

struct readings receiver_readings(const struct analysis *a)
{
    const struct measurements *m = &a->mean;
    struct readings r = {0};

    add(&r, "cn_db", "C/N", m->cn, 2, "dB");
    add(&r, "mer_db", "MER", m->mer, 2, "dB");
    add(&r, "frequency_offset_hz", "frequency offset", m->frequency_offset, 1, "Hz");
    add(&r, "clock_error_ppm", "clock error", m->clock_error, 2, "ppm");
    add(&r, "iq_gain_db", "I/Q gain", m->iq_gain, 2, "dB");
    add(&r, "iq_phase_degrees", "I/Q phase", m->iq_phase, 2, "degrees");
    add(&r, "doppler_hz", "Doppler", m->doppler, 1, "Hz");
    return r;
}

/* ---- A PLP ---- */

/* Bit errors are known only in the blocks that decode (clauses 11.3.14 and 11.3.16). */
struct readings plp_readings(const struct analysis *a, int index)
{
    const struct plp *plp = &a->mode->plps[index];
    const struct plp_analysis *p = &a->plps[index];
    double blocks = (double)p->tally.blocks, lost = (double)p->tally.lost_blocks;
    double seconds = floor((double)(a->history.frames - 1) * a->frame_period) + 1;
    struct readings r = {0};

    add(&r, "mer_db", "MER", analysis_mer(a, mer_meter_sum(&a->plp_mers[index])), 2, "dB");
    add(&r, "decided_blocks", "blocks measured by decisions", (double)p->decided_blocks, 0, "");
    add(&r, "required_cn_db", "C/N needed", plp_required_cn(plp) + a->mean.cn - a->mean.cell_snr, 1,
        "dB");
    add(&r, "margin_db", "margin", margin_db(&p->snrs, plp), 1, "dB");
    add(&r, "ber_before_ldpc", "BER before LDPC",
        (double)p->tally.bit_errors / ((blocks - lost) * plp->fec), AS_RATIO, "");
    add(&r, "ber_before_bch", "BER before BCH",
        (double)p->tally.corrected_bits / ((blocks - lost) * plp_code(plp)->k_ldpc), AS_RATIO, "");
    add(&r, "mean_iterations", "LDPC iterations, mean", (double)p->tally.iterations / blocks, 1,
        "");
    add(&r, "most_iterations", "LDPC iterations, most", blocks ? (double)p->most_iterations : NAN,
        0, "");
    add(&r, "blocks", "baseband frames", blocks, 0, "");
    add(&r, "lost_blocks", "baseband frames lost", lost, 0, "");
    add(&r, "bbframe_error_ratio", "frame error ratio", lost / blocks, AS_RATIO, "");
    add(&r, "seconds", "seconds begun", seconds, 0, "");
    add(&r, "errored_seconds", "errored seconds", (double)p->errored_seconds, 0, "");
    add(&r, "errored_second_ratio", "errored second ratio", (double)p->errored_seconds / seconds, 3,
        "");
    return r;
}
