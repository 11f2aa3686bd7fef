#include "analyser/charts.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "analyser/readings.h"
#include "mode/thresholds.h"

#define LOWEST_LEVEL (-60.0) /* dB: the foot of the channel's pictures */
#define CLEAN_MER 40.0       /* dB, tuned: above it a cloud is a single dot, and is drawn larger */

/* Sets the vertical axis to whole steps of 5 dB around the lines, over `span` dB at most. */
static bool fit_levels(struct chart *chart, double span)
{
    double low = INFINITY, high = -INFINITY;

    for (const struct series *s = chart->series; s < chart->series + chart->series_count; s++) {
        int count;
        const struct chart_point *points = series_points(s, &count);
        for (int i = 0; i < count && s->style != SERIES_AREA; i++) {
            low = fmin(low, points[i].y);
            high = fmax(high, points[i].y);
        }
    }
    chart->y[0] = 5 * floor(fmax(low, high - span) / 5 - 0.2);
    chart->y[1] = 5 * ceil(high / 5 + 0.2);
    return low <= high;
}

static void set_axes(struct chart *chart, const char *x_label, double from, double to,
                     const char *y_label)
{
    chart->x_label = x_label;
    chart->x[0] = from;
    chart->x[1] = to;
    chart->y_label = y_label;
}

/* ---- The samples ---- */

bool chart_spectrum(struct chart *chart, const struct analysis *a)
{
    const struct spectrum *s = &a->spectrum;
    const double span = 90, per_bin = SPECTRUM_BINS / (s->rate / 1e6) / (double)s->segments;
    struct series *line = chart_add_series(chart, "bins", NULL, SERIES_LINE, BLUE);
    double centre = a->capture.centre / 1e6;

    chart_title(chart, "The spectrum, at %.4g MS/s", s->rate / 1e6);
    set_axes(chart, centre ? "frequency (MHz)" : "frequency from the capture's centre (MHz)",
             centre - s->rate / 2e6, centre + s->rate / 2e6, "power in 1 MHz (dBFS)");
    for (int i = 0; i < SPECTRUM_BINS; i++)
        series_add(line, centre + spectrum_frequency(s, i) / 1e6, decibels(s->sums[i] * per_bin));
    if (a->spurs.count) {
        struct series *marks = chart_add_series(chart, "spurs", "spur", SERIES_MARKS, VERMILION);
        for (const struct spur *spur = a->spurs.at; spur < a->spurs.at + a->spurs.count; spur++) {
            int bin = (int)lround((spur->offset / s->rate + 0.5) * SPECTRUM_BINS);
            series_add(marks, centre + spur->offset / 1e6,
                       decibels(s->sums[CLAMP(bin, 0, SPECTRUM_BINS - 1)] * per_bin));
        }
    }
    return fit_levels(chart, span);
}

bool chart_ccdf(struct chart *chart, const struct analysis *a)
{
    enum { STEPS = 160 };
    const struct amplitudes *amplitudes = &a->amplitudes;
    double crest = decibels(amplitudes->peak * amplitudes->count / amplitudes->energy);
    struct series *ideal =
        chart_add_series(chart, "gaussian", "Gaussian noise", SERIES_DASHES, MID_GREY);
    struct series *line = chart_add_series(chart, "ccdf", "the capture", SERIES_LINE, BLUE);

    if (!isfinite(crest))
        return false;
    chart_title(chart, "CCDF of the power; the crest factor is %.1f dB", crest);
    set_axes(chart, "power above the mean (dB)", 0, fmax(14, ceil(crest + 1)),
             "share of samples above");
    chart->log_y = true;
    chart->y[0] = pow(10, -ceil(log10(amplitudes->count + 1)));
    chart->y[1] = 1;
    for (int i = 0; i <= STEPS; i++) {
        double db = chart->x[1] * i / STEPS, share = amplitudes_ccdf(amplitudes, db);
        series_add(ideal, db, fmax(exp(-pow(10, db / 10)), chart->y[0] / 10));
        series_add(line, db, fmax(share, chart->y[0] / 10));
    }
    return true;
}

/* ---- Over time ---- */

static void add_step(struct series *series, double from, double to, double y)
{
    series_add(series, from, y);
    series_add(series, to, y);
}

/* Frames that are missing count as lost whole. */
static double percent_lost(const struct history *h, int index)
{
    const struct history_slot *slot = &h->slots[index];
    int64_t first = (int64_t)index << h->shift;
    double received = (double)slot->frames / (double)MIN((int64_t)1 << h->shift, h->frames - first);
    double lost = slot->blocks ? (double)slot->lost_blocks / (double)slot->blocks : 0;

    return 100 * (1 - fmin(received, 1) * (1 - lost));
}

/* Before the first frame and after the last, up to a frame may just be cut off. */
static void add_losses(struct series *lost, const struct analysis *a, double width, double last)
{
    const struct history *h = &a->history;
    double end = a->start + (double)h->frames * a->frame_period;

    series_add(lost, 0, 0);
    add_step(lost, 0, a->start, a->start > a->frame_period ? 100 : 0);
    for (int i = 0; (int64_t)i << h->shift < h->frames; i++)
        add_step(lost, a->start + i * width, fmin(a->start + (i + 1) * width, end),
                 a->mode ? percent_lost(h, i) : 100);
    add_step(lost, end, last, last - end > a->frame_period ? 100 : 0);
    series_add(lost, last, 0);
}

bool chart_history(struct chart *chart, const struct analysis *a)
{
    const struct history *h = &a->history;
    struct series *lost = chart_add_series(chart, "lost", "lost", SERIES_AREA, VERMILION);
    struct series *cn = chart_add_series(chart, "cn", "C/N", SERIES_LINE, BLUE);
    struct series *mer = chart_add_series(chart, "mer", "MER", SERIES_LINE, GREEN);
    double width = ldexp(a->frame_period, h->shift), needed = NAN;
    double end = a->start + (double)h->frames * a->frame_period;

    chart_title(chart, "C/N and losses over time");
    set_axes(chart, "time (s)", 0, fmax(end, a->capture_seconds), "C/N and MER (dB)");
    chart->area_label = "blocks lost (%)";
    add_losses(lost, a, width, chart->x[1]);
    for (int i = 0; (int64_t)i << h->shift < h->frames; i++) {
        double from = a->start + i * width;
        add_step(cn, from, from + width, h->slots[i].cn / h->slots[i].cn_count);
        /* Against decisions, MER would seem to rise just where blocks are lost. */
        add_step(mer, from, from + width,
                 h->slots[i].lost_blocks ? NAN : analysis_mer(a, h->slots[i].mer));
    }
    for (int i = 0; a->mode && i < a->mode->plp_count; i++)
        needed = fmax(needed, plp_required_cn(&a->mode->plps[i]) + a->mean.cn - a->mean.cell_snr);
    if (!isnan(needed))
        add_step(chart_add_series(chart, "needed", "C/N needed", SERIES_DASHES, MID_GREY), 0,
                 chart->x[1], needed);
    return fit_levels(chart, INFINITY);
}

/* ---- MER ---- */

bool chart_mer_by_carrier(struct chart *chart, const struct analysis *a)
{
    enum { GROUPS = 100, SPAN = 60 };
    const struct mer_sum *sums = a->errors.by_carrier;
    int count = a->errors.g.k_total, group = CEIL_DIV(count, GROUPS);
    struct series *each =
        chart_add_series(chart, "carriers", "each carrier", SERIES_LINE, SKY_BLUE);
    struct series *mean = chart_add_series(chart, "groups", "1 % of the band", SERIES_LINE, BLACK);

    chart_title(chart, "MER by carrier");
    set_axes(chart, "carrier k", 0, count - 1, "MER (dB)");
    for (int k = 0; k < count; k++)
        if (sums[k].signal > 0)
            series_add(each, k, analysis_mer(a, sums[k]));
    for (int first = 0; first < count; first += group) {
        int size = MIN(group, count - first);
        series_add(mean, first + (size - 1) / 2.0, analysis_mer(a, mer_total(sums + first, size)));
    }
    return fit_levels(chart, SPAN);
}

bool chart_mer_by_symbol(struct chart *chart, const struct analysis *a)
{
    struct series *line = chart_add_series(chart, "symbols", NULL, SERIES_LINE, BLUE);
    int count = a->errors.g.l_f;

    chart_title(chart, "MER by symbol of the frame");
    set_axes(chart, "symbol l, from the first P2", -0.5, count - 0.5, "MER (dB)");
    for (int l = 0; l < count; l++)
        add_step(line, l - 0.5, l + 0.5, analysis_mer(a, a->errors.by_symbol[l]));
    return fit_levels(chart, INFINITY);
}

/* ---- The channel ---- */

static struct series *add_group(struct chart *chart, const struct multipath *m, int group)
{
    const char *title = group ? "MISO group 2" : "MISO group 1";

    return chart_add_series(chart, group ? "group1" : "group0", m->groups > 1 ? title : NULL,
                            SERIES_LINE, group ? VERMILION : BLUE);
}

bool chart_frequency_response(struct chart *chart, const struct analysis *a)
{
    const struct multipath *m = &a->multipath;
    int centre = m->g.k_total / 2;
    double spacing = m->g.sample_rate / m->g.n_fft / 1e6;

    chart_title(chart, "The channel's gain in frame %" PRId64, m->frame);
    set_axes(chart, "frequency from the channel's centre (MHz)", -centre * spacing,
             centre * spacing, "gain (dB)");
    for (int group = 0; group < m->groups; group++) {
        struct series *line = add_group(chart, m, group);
        for (int k = 0; k < m->g.k_total; k++)
            series_add(line, (k - centre) * spacing,
                       fmax(decibels(m->gains[group][k]), LOWEST_LEVEL));
    }
    return m->path_count && fit_levels(chart, -LOWEST_LEVEL);
}

static void mark_guard(struct chart *chart, const struct multipath *m)
{
    chart->band_title = "guard interval";
    chart->band[0] = m->first_delay;
    chart->band[1] = m->first_delay + multipath_guard(m);
}

/* The stronger of two paths keeps its note where both would be written in the same place. */
static bool is_crowded_out(const struct multipath *m, const struct channel_path *path)
{
    const double note_width = (m->delay_range[1] - m->delay_range[0]) / 9, note_height = 5;

    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++)
        if (fabs(p->delay - path->delay) < note_width && p->level > path->level &&
            (p->level < path->level + note_height || fabs(p->delay - path->delay) < note_width / 2))
            return true;
    return false;
}

bool chart_impulse_response(struct chart *chart, const struct analysis *a)
{
    const struct multipath *m = &a->multipath;

    if (!m->path_count)
        return false;
    chart_title(chart, "The impulse response in frame %" PRId64, m->frame);
    set_axes(chart, "delay after the strongest path (µs)", m->delay_range[0], m->delay_range[1],
             "level (dB)");
    chart->y[0] = LOWEST_LEVEL;
    chart->y[1] = 10;
    mark_guard(chart, m);
    for (int group = 0; group < m->groups; group++) {
        struct series *line = add_group(chart, m, group);
        for (int tap = 0; tap < m->taps; tap++)
            series_add(line, multipath_tap_delay(m, tap),
                       fmax(decibels(m->profile[group][tap]), LOWEST_LEVEL));
    }
    struct series *marks = chart_add_series(chart, "paths", "path", SERIES_MARKS, BLACK);
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        series_add(marks, p->delay, p->level);
        if (p->delay != 0 && !is_crowded_out(m, p))
            chart_note(chart, p->delay, p->level, "%.1f µs", p->delay);
    }
    return true;
}

bool chart_scattering(struct chart *chart, const struct analysis *a)
{
    const struct multipath *m = &a->multipath;

    if (!m->path_count)
        return false;
    chart_title(chart, "Delay against Doppler shift in frame %" PRId64, m->frame);
    set_axes(chart, "delay after the strongest path (µs)", m->delay_range[0], m->delay_range[1],
             "Doppler shift (Hz)");
    chart->y[0] = -m->doppler_range;
    chart->y[1] = m->doppler_range;
    chart->rows = DOPPLER_ROWS;
    chart->columns = DELAY_COLUMNS;
    chart->image = NEW(float, DOPPLER_ROWS *DELAY_COLUMNS);
    memcpy(chart->image_x, chart->x, sizeof chart->x);
    chart->image_floor = -40;
    for (int row = 0; row < DOPPLER_ROWS; row++)
        for (int column = 0; column < DELAY_COLUMNS; column++)
            chart->image[row * DELAY_COLUMNS + column] =
                (float)fmax(decibels(m->scattering[row][column]), chart->image_floor);
    struct series *marks = chart_add_series(chart, "paths", "path", SERIES_MARKS, VERMILION);
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++)
        series_add(marks, p->delay, p->frequency);
    return true;
}

/* ---- Constellations ---- */

/* The axes extend to the outermost cell, unless that is far beyond 99 % of them. */
bool chart_cells(struct chart *chart, const cf32 *cells, int count)
{
    struct series *dots = chart_add_series(chart, "cells", NULL, SERIES_DOTS, BLUE);
    float *sizes = NEW(float, count), most = 0;

    for (int i = 0; i < count; i++) {
        series_add(dots, cells[i].re, cells[i].im);
        sizes[i] = fmaxf(fabsf(cells[i].re), fabsf(cells[i].im));
        most = fmaxf(most, sizes[i]);
    }
    double bulk = quantile(sizes, count, 0.99),
           extent = fmin(1.15 * most, 1.3 * (bulk > 0 ? bulk : most));
    set_axes(chart, "I", extent > 0 ? -extent : -1, extent > 0 ? extent : 1, "Q");
    memcpy(chart->y, chart->x, sizeof chart->y);
    chart->square = true;
    free(sizes);
    return count > 0;
}

static bool chart_points(struct chart *chart, const struct cell_sample *sample, int most,
                         const char *name, double mer)
{
    int64_t held = (int64_t)(sample->cells.size / sizeof(cf32)), count = MIN(held, most);
    cf32 *cells = NEW(cf32, count);

    for (int64_t i = 0; i < count; i++)
        cells[i] = ((const cf32 *)sample->cells.data)[i * held / count];
    bool filled = chart_cells(chart, cells, (int)count);
    chart->series->size = mer > CLEAN_MER ? 0.5 : 0;
    chart_title(chart, "%s, MER %.1f dB", name, mer);
    free(cells);
    return filled;
}

bool chart_plp_constellation(struct chart *chart, const struct analysis *a, int index, int most)
{
    const struct plp *plp = &a->mode->plps[index];
    char name[CHART_TEXT];

    snprintf(name, sizeof name, "PLP %d: %s%s", plp->id,
             plp->rotation.kind == ROTATION_OFF ? "" : "rotated ",
             constellation_title(plp->constellation));
    return chart_points(chart, &a->plps[index].points, most, name,
                        analysis_mer(a, mer_meter_sum(&a->plp_mers[index])));
}

bool chart_l1_constellation(struct chart *chart, const struct analysis *a, int part, int most)
{
    bool post = part == L1_PART_POST;
    char name[CHART_TEXT];

    snprintf(name, sizeof name, "L1-%s: %s", post ? "post" : "pre",
             constellation_title(post ? a->mode->l1_constellation : MOD_BPSK));
    return chart_points(chart, &a->l1_points[part], most, name,
                        analysis_mer(a, mer_meter_sum(&a->errors.l1[part])));
}

const char *constellation_title(int constellation)
{
    static const char *const titles[MOD_COUNT] = {"BPSK",    "QPSK",     "16-QAM",   "64-QAM",
                                                  "256-QAM", "1024-QAM", "4096-QAM", "8-PSK",
                                                  "16-APSK", "32-APSK"};

    return titles[constellation];
}
