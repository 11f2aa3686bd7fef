/* Pictures of what flows between the stages: cells and LLRs. */
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "bicm/constellation.h"
#include "mode/tables.h"
#include "t2plot/pictures.h"

enum { USUAL_CELLS = 20000, USUAL_TEXT_CELLS = 1000, USUAL_LLRS = 1 << 22, MOST_LABELLED = 64 };

#define OUTLIER_RATIO 2.2        /* tuned: the axes end at this many times the mean amplitude */
#define IMPLAUSIBLE_AMPLITUDE 20 /* tuned: cells have unit mean energy */

/* ---- Constellations ---- */

static void set_plane(struct figure *figure, double extent)
{
    gnuplot_xrange(figure, -extent, extent);
    gnuplot_printf(
        figure, "set yrange [-%g:%g]\nset xlabel 'I'\nset ylabel 'Q' norotate\nset size ratio %s\n",
        extent, extent, gnuplot_mark(figure, "-1", "0.9"));
}

/* With the projections on the axes, which are what a rotation is for. */
static bool draw_ideal(struct figure *figure, const struct plp *plp, struct error *err)
{
    struct alphabet alphabet;
    double degrees, extent = 0;

    if (!alphabet_of(plp, &alphabet, err) ||
        !rotation_degrees(&alphabet, plp->rotation, &degrees, err))
        return false;
    struct point rotation = point_at(degrees);
    gnuplot_printf(figure, "$points <<END\n");
    for (int label = 0; label < alphabet.size; label++) {
        struct point p = alphabet_point(&alphabet, label);
        p = (struct point){p.re * rotation.re - p.im * rotation.im,
                           p.re * rotation.im + p.im * rotation.re};
        extent = fmax(extent, 1.25 * fmax(fabs(p.re), fabs(p.im)));
        gnuplot_printf(figure, "%.5f %.5f ", p.re, p.im);
        for (int bit = alphabet.bits - 1; bit >= 0; bit--)
            gnuplot_printf(figure, "%d", label >> bit & 1);
        gnuplot_printf(figure, "\n");
    }
    gnuplot_printf(figure, "END\n");
    set_plane(figure, extent);
    gnuplot_title(figure, "set title ", "%s, turned by %.3g degrees",
                  constellation_names[plp->constellation], degrees);

    double size = fmin(1.2, 8 / sqrt(alphabet.size));
    gnuplot_printf(figure, "plot $points using 1:2 with points pt %s ps %g lc 1",
                   gnuplot_mark(figure, "7", "'o'"), size);
    gnuplot_printf(figure,
                   ", $points using 1:(-%g) with points pt %s ps %g lc 2"
                   ", $points using (-%g):2 with points pt %s ps %g lc 2",
                   0.97 * extent, gnuplot_mark(figure, "7", "'|'"), size / 2, 0.97 * extent,
                   gnuplot_mark(figure, "7", "'-'"), size / 2);
    if (alphabet.size <= MOST_LABELLED && figure->format != PICTURE_TEXT)
        gnuplot_printf(figure,
                       ", $points using 1:2:(strcol(3)) with labels offset 0,0.8 font ',8'");
    gnuplot_printf(figure, "\n");
    return true;
}

/* False for a cell that is erased, or that fills an unused block. */
static bool cell_at(const struct buffer *cells, size_t i, bool is_soft, cf32 *cell)
{
    const soft *s = (const soft *)cells->data + i;

    *cell = is_soft ? (cf32){half_to_float(s->re), half_to_float(s->im)}
                    : ((const cf32 *)cells->data)[i];
    return !is_soft || (!isnan(cell->re) && (s->weight_re || s->weight_im));
}

/* Returns how far the axes should extend: to the outermost cell, unless that is an outlier. */
static double write_cells(struct figure *figure, const struct buffer *cells, bool is_soft,
                          int *drawn)
{
    double sum = 0, most = 0;
    cf32 cell;

    gnuplot_printf(figure, "$cells <<END\n");
    for (size_t i = 0; i < cells->size / CELL_SIZE; i++)
        if (cell_at(cells, i, is_soft, &cell)) {
            gnuplot_printf(figure, "%.4g %.4g\n", cell.re, cell.im);
            sum += hypot((double)cell.re, (double)cell.im);
            most = fmax(most, fmaxf(fabsf(cell.re), fabsf(cell.im)));
            ++*drawn;
        }
    gnuplot_printf(figure, "END\n");
    return sum > 0 ? fmin(1.15 * most, OUTLIER_RATIO * sum / *drawn) : 1;
}

bool draw_constellation(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct buffer cells = {0};
    bool is_soft = subject->soft;
    int drawn = 0;

    if (subject->ideal)
        return draw_ideal(figure, subject->config->plp, err);
    bool ok =
        subject_read(subject, is_soft ? STREAM_SOFT : STREAM_CF32,
                     figure->format == PICTURE_TEXT ? USUAL_TEXT_CELLS : USUAL_CELLS, &cells, err);
    double extent = write_cells(figure, &cells, is_soft, &drawn);
    buffer_free(&cells);
    if (!ok || !drawn)
        return ok && fail(err, "every cell is erased");
    if (!is_soft && extent > IMPLAUSIBLE_AMPLITUDE)
        log_note("these cells are very large; those of a receive stage need --in soft");

    set_plane(figure, extent);
    gnuplot_title(figure, "set title ", "%d cells", drawn);
    gnuplot_printf(figure, "plot $cells with points pt %s ps 0.3 lc rgb '#a00072b2'\n",
                   gnuplot_mark(figure, "7", "'.'"));
    return true;
}

/* ---- LLRs ---- */

bool draw_llr(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct buffer llrs = {0};
    int counts[UINT8_MAX + 1] = {0}, extent = LLR_SCALE;
    bool ok = subject_read(subject, STREAM_LLR, USUAL_LLRS, &llrs, err);
    size_t total = llrs.size;

    for (size_t i = 0; i < total; i++) {
        counts[llrs.data[i]]++;
        extent = MAX(extent, abs((int8_t)llrs.data[i]));
    }
    buffer_free(&llrs);
    if (!ok)
        return false;

    gnuplot_printf(figure, "$bars <<END\n");
    for (int llr = INT8_MIN; llr <= INT8_MAX; llr++)
        gnuplot_printf(figure, "%g %g\n", (double)llr / LLR_SCALE,
                       100.0 * counts[(uint8_t)llr] / (double)total);
    gnuplot_printf(figure, "END\n");
    gnuplot_title(figure, "set title ", "%zu LLRs, %.1f %% of them 0", total,
                  100.0 * counts[0] / (double)total);
    gnuplot_xrange(figure, -(extent + 2.0) / LLR_SCALE, (extent + 2.0) / LLR_SCALE);
    gnuplot_printf(figure,
                   "set yrange [0:*]\nset xlabel 'ln(P0/P1)'\n"
                   "set ylabel 'share (%%)'\nplot $bars with %s lc 1\n",
                   gnuplot_mark(figure, "boxes fs solid 0.7 noborder", "impulses"));
    return true;
}
