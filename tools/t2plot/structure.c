/* Pictures of the mode itself: its pilots, its permutations and its code. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/bits.h"
#include "bicm/stages.h"
#include "fec/ldpc_code.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"
#include "ofdm/carriers.h"
#include "stage/filter.h"
#include "t2plot/pictures.h"

/* The part of `size` things that the user asked for. */
struct window {
    int first, count;
};

static bool window_of(const struct subject *subject, int size, int usual, const char *things,
                      struct window *window, struct error *err)
{
    if (subject->skip >= size)
        return refuse(err, "--skip %" PRId64 " leaves nothing of the %d %s", subject->skip, size,
                      things);
    window->first = (int)subject->skip;
    window->count = MIN(subject_count(subject, usual), size - window->first);
    return true;
}

static void set_window(struct figure *figure, struct window window)
{
    gnuplot_xrange(figure, window.first - 1, window.first + window.count);
}

/* Large for a few points, and a dot for thousands. */
static double point_size(int count)
{
    return count <= 100 ? 1 : count <= 3000 ? 0.4 : 0.15;
}

/* ---- Pilots ---- */

enum role { ROLE_DATA, ROLE_SCATTERED, ROLE_CONTINUAL, ROLE_EDGE, ROLE_RESERVED, ROLE_COUNT };

static void write_carrier(struct figure *figure, struct window window, int k, int row, int role)
{
    if (k >= window.first && k < window.first + window.count)
        gnuplot_printf(figure, "%d %d %d\n", k, row, role);
}

static void write_symbol(struct figure *figure, const struct symbol_map *map, struct window window,
                         int row)
{
    for (int i = 0; i < map->data_count; i++)
        write_carrier(figure, window, map->data[i], row, ROLE_DATA);
    for (int i = 0; i < map->reserved_count; i++)
        write_carrier(figure, window, map->reserved[i], row, ROLE_RESERVED);
    for (int i = 0; i < map->pilot_count; i++)
        write_carrier(figure, window, map->pilots[i], row,
                      map->kinds[i] & PILOT_EDGE        ? ROLE_EDGE
                      : map->kinds[i] & PILOT_SCATTERED ? ROLE_SCATTERED
                                                        : ROLE_CONTINUAL);
}

static void plot_roles(struct figure *figure)
{
    static const struct {
        const char *title, *letter;
        int colour;
    } roles[ROLE_COUNT] = {{"data", "'.'", PALE},
                           {"scattered or P2 pilot", "'S'", 1},
                           {"continual pilot", "'C'", 2},
                           {"edge pilot", "'E'", 3},
                           {"reserved tone", "'R'", 7}};

    gnuplot_printf(figure, "unset grid\nset xlabel 'carrier'\nset ylabel 'symbol'\n"
                           "set key below\nplot ");
    for (int role = 0; role < ROLE_COUNT; role++)
        gnuplot_printf(figure,
                       "$grid using 1:($3 == %d ? $2 : NaN) with points pt %s lc %d title '%s'%s",
                       role, gnuplot_mark(figure, "7", roles[role].letter), roles[role].colour,
                       roles[role].title, role + 1 < ROLE_COUNT ? ", " : "\n");
}

/* The first symbols of a frame, and after a gap its last. */
bool draw_pilots(struct figure *figure, const struct subject *subject, struct error *err)
{
    const struct mode *mode = subject->config->mode;
    struct geometry g = geometry_of(mode);
    int shown = MIN(g.l_f - 1, g.n_p2 + MAX(g.dy, 12)), last_row = shown + (shown < g.l_f - 1);
    struct window window;

    if (!window_of(subject, g.k_total,
                   figure->format == PICTURE_TEXT ? MAX(figure->width - 18, 1) : 97, "carriers",
                   &window, err))
        return false;
    struct carriers *carriers = carriers_open(mode);
    gnuplot_printf(figure, "$grid <<END\n");
    for (int l = 0; l < shown; l++)
        write_symbol(figure, carriers_symbol(carriers, l), window, l);
    write_symbol(figure, carriers_symbol(carriers, g.l_f - 1), window, last_row);
    carriers_close(carriers);

    gnuplot_printf(figure, "END\nset yrange [%d:-1]\nset ytics 0,%d,%d\nset ytics add ('%d' %d)\n",
                   last_row + 1, shown > 8 ? 4 : 1, shown - 1, g.l_f - 1, last_row);
    set_window(figure, window);
    gnuplot_title(figure, "set title ", "The pilots of %s in %s, of %d carriers",
                  pilots_names[mode->pilots], fft_names[mode->fft], g.k_total);
    if (figure->format == PICTURE_TEXT) /* a character for each carrier of each symbol */
        gnuplot_printf(figure, "set lmargin 12\nset rmargin %d\nset tmargin 3\nset bmargin %d\n",
                       MAX(figure->width - window.count - 14, 1),
                       MAX(figure->height - last_row - 6, 7));
    plot_roles(figure);
    return true;
}

/* ---- Permutations ---- */

static bool run_record(struct filter filter, const void *in, struct sink *out, struct error *err)
{
    filter.in = source_open_memory(in, filter.stage->in_size);
    filter.out = out;
    out->held.size = 0;
    bool ok = filter_run(&filter, err);
    source_close(filter.in);
    return ok;
}

/* Sends each cell's number through the stage. */
static bool cell_permutation(struct filter filter, int count, int *sources, struct error *err)
{
    cf32 *cells = NEW(cf32, count);
    struct sink out = {0};

    for (int i = 0; i < count; i++)
        cells[i].re = (float)i;
    bool ok = run_record(filter, cells, &out, err);
    for (int i = 0; i < MIN(count, (int)(out.held.size / CELL_SIZE)); i++)
        sources[i] = (int)((const cf32 *)out.held.data)[i].re;
    buffer_free(&out.held);
    free(cells);
    return ok;
}

/* The same for bits, one binary digit of their numbers at a time. */
static bool bit_permutation(struct filter filter, int count, int *sources, struct error *err)
{
    uint8_t *bits = NEW(uint8_t, count / 8);
    struct sink out = {0};
    bool ok = true;

    for (int digit = 0; ok && digit < ceil_log2(count); digit++) {
        for (int i = 0; i < count; i++)
            bit_put(bits, i, i >> digit & 1);
        ok = run_record(filter, bits, &out, err);
        for (int i = 0; ok && i < count; i++)
            sources[i] |= (int)bit_get(out.held.data, i) << digit;
    }
    buffer_free(&out.held);
    free(bits);
    return ok;
}

static void plot_permutation(struct figure *figure, const int *sources, struct window window,
                             const char *stage, const char *unit)
{
    gnuplot_printf(figure, "$moves <<END\n");
    for (int i = window.first; i < window.first + window.count; i++)
        gnuplot_printf(figure, "%d %d\n", i, sources[i]);
    gnuplot_printf(figure, "END\n");
    set_window(figure, window);
    gnuplot_title(figure, "set title ", "Where %s takes its %ss from", stage, unit);
    gnuplot_printf(figure,
                   "set xlabel 'output %s'\nset ylabel 'input %s'\nset format '%%.0f'\n"
                   "plot $moves with points pt %s ps %g lc 1\n",
                   unit, unit, gnuplot_mark(figure, "7", "'*'"), point_size(window.count));
}

const char *const permutation_names[] = {"bitil", "demux", "cellil", "timeil", "symil", NULL};

/* In the same order, each with as much of its record as shows the pattern. */
static const struct {
    const struct stage_type *type;
    int usual_count;
} permutations[] = {{&bitil_stage, FEC_NORMAL},
                    {&demux_stage, 48},
                    {&cellil_stage, 2000},
                    {&timeil_stage, 2000},
                    {&symil_stage, 1000}};

unsigned permutation_uses(int stage)
{
    return permutations[stage].type->uses;
}

bool draw_permutation(struct figure *figure, const struct subject *subject, struct error *err)
{
    const struct stage_type *type = permutations[subject->stage].type;
    struct filter filter = {type, subject->config, .stage = type->open(subject->config, err)};
    bool of_bits = type->in == STREAM_BITS;
    struct window window;

    if (!filter.stage)
        return false;
    int count = (int)(of_bits ? 8 * filter.stage->in_size : filter.stage->in_size / CELL_SIZE);
    int *sources = NEW(int, count);
    bool ok = window_of(subject, count, permutations[subject->stage].usual_count, "places", &window,
                        err) &&
              (of_bits ? bit_permutation : cell_permutation)(filter, count, sources, err);
    if (ok)
        plot_permutation(figure, sources, window, type->name, of_bits ? "bit" : "cell");
    free(sources);
    stage_close(filter.stage);
    return ok;
}

/* ---- The parity-check matrix ---- */

/* Writes one of the ones that fall on each pixel. Interleaved, the checks go layer by layer. */
static void write_ones(struct figure *figure, const struct ldpc_code *code, bool interleaved,
                       struct window window, int rows)
{
    enum { PIXELS = 800 };
    int bits_per_pixel = CEIL_DIV(window.count, PIXELS), bits[LDPC_MAX_DEGREE];
    bool seen[PIXELS];

    gnuplot_printf(figure, "$ones <<END\n");
    for (int row = 0; row < rows; row++) {
        int check = interleaved ? row % LDPC_LANES * code->q + row / LDPC_LANES : row;
        int degree =
            ldpc_check_bits(code, check, interleaved ? LDPC_INTERLEAVED : LDPC_NATURAL, bits);
        if (row % bits_per_pixel == 0)
            memset(seen, 0, sizeof seen);
        for (int i = 0; i < degree; i++) {
            int x = bits[i] - window.first;
            if (x >= 0 && x < window.count && !seen[x / bits_per_pixel]) {
                seen[x / bits_per_pixel] = true;
                gnuplot_printf(figure, "%d %d\n", bits[i], row);
            }
        }
    }
    gnuplot_printf(figure, "END\n");
}

bool draw_matrix(struct figure *figure, const struct subject *subject, struct error *err)
{
    const struct code_size *size = plp_code(subject->config->plp);
    struct ldpc_code code;
    struct window window;

    if (!window_of(subject, size->n, size->n, "bits", &window, err))
        return false;
    int rows = MIN(size->n - size->k_ldpc, window.count);
    ldpc_code_init(&code, size);
    write_ones(figure, &code, subject->interleaved, window, rows);
    set_window(figure, window);
    gnuplot_title(figure, "set title ", "The parity checks of rate %s, %d bits%s",
                  rate_names[size->rate], size->n,
                  subject->interleaved ? ", parity interleaved" : "");
    gnuplot_printf(figure,
                   "set yrange [%d:-1]\nset xlabel 'code bit'\nset ylabel 'check'\nunset grid\n"
                   "plot $ones using 1:2:($1 < %d ? 1 : 2) with points pt %s ps 0.1 lc variable\n",
                   rows, code.k, gnuplot_mark(figure, "7", "'.'"));
    return true;
}
