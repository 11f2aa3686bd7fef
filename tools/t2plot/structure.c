/* Pictures of the mode itself: its permutations and its code. */
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "bicm/stages.h"
#include "fec/ldpc_code.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"
#include "stage/filter.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

/* Large for a few points, and a dot for thousands. */
static double point_size(int count)
{
    return count <= 100 ? 1 : count <= 3000 ? 0.4 : 0.15;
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
                             const char *name, bool of_bits)
{
    struct chart chart = {.x_label = of_bits ? "output bit" : "output cell",
                          .y_label = of_bits ? "input bit" : "input cell",
                          .x = {window.first - 1, window.first + window.count},
                          .y = {HUGE_VAL, 0}};
    struct series *dots = chart_add_series(&chart, "moves", NULL, SERIES_DOTS, BLUE);

    dots->size = point_size(window.count);
    for (int i = window.first; i < window.first + window.count; i++) {
        series_add(dots, i, sources[i]);
        chart.y[0] = fmin(chart.y[0], sources[i]);
        chart.y[1] = fmax(chart.y[1], sources[i]);
    }
    double margin = fmax((chart.y[1] - chart.y[0]) / 100, 0.1);
    chart.y[0] -= margin;
    chart.y[1] += margin;
    chart_title(&chart, "The %s: where each output comes from", name);
    show_charts(figure, &chart, 1);
}

const char *const permutation_names[] = {"bitil", "demux", "cellil", "timeil", "symil", NULL};

/* In the same order, each with as much of its record as shows the pattern. */
static const struct {
    const struct stage_type *type;
    const char *name;
    int usual_count, text_count;
} permutations[] = {{&bitil_stage, "bit interleaver", FEC_NORMAL, 32},
                    {&demux_stage, "demultiplexer", 48, 16},
                    {&cellil_stage, "cell interleaver", 2000, 64},
                    {&timeil_stage, "time interleaver", 2000, 64},
                    {&symil_stage, "frequency interleaver", 1000, 64}};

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
    int usual = figure->format == PICTURE_TEXT ? permutations[subject->stage].text_count
                                               : permutations[subject->stage].usual_count;
    int *sources = NEW(int, count);
    bool ok = subject_window(subject, count, usual, "places", &window, err) &&
              (of_bits ? bit_permutation : cell_permutation)(filter, count, sources, err);
    if (ok)
        plot_permutation(figure, sources, window, permutations[subject->stage].name, of_bits);
    free(sources);
    stage_close(filter.stage);
    return ok;
}

/* ---- The parity-check matrix ---- */

/* Adds one of the ones that fall on each pixel, to the series of data or of parity bits.
 * Interleaved, the checks go layer by layer. */
static void add_ones(struct series *by_kind, const struct ldpc_code *code, bool interleaved,
                     struct window window, int rows)
{
    enum { PIXELS = 800 };
    int bits_per_pixel = CEIL_DIV(window.count, PIXELS), bits[LDPC_MAX_DEGREE];
    bool seen[PIXELS];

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
                series_add(&by_kind[bits[i] >= code->k], bits[i], row);
            }
        }
    }
}

bool draw_matrix(struct figure *figure, const struct subject *subject, struct error *err)
{
    const struct code_size *size = plp_code(subject->config->plp);
    struct ldpc_code code;
    struct window window;

    if (!subject_window(subject, size->n, size->n, "bits", &window, err))
        return false;
    int rows = MIN(size->n - size->k_ldpc, window.count);
    ldpc_code_init(&code, size);
    struct chart chart = {.x_label = "code bit",
                          .y_label = "check",
                          .x = {window.first - 1, window.first + window.count},
                          .y = {rows, -1}};
    chart_add_series(&chart, "data", NULL, SERIES_DOTS, BLUE)->size = 0.1;
    chart_add_series(&chart, "parity", NULL, SERIES_DOTS, VERMILION)->size = 0.1;
    add_ones(chart.series, &code, subject->interleaved, window, rows);
    chart_title(&chart, "The parity-check matrix of rate %s, %d bits%s", rate_names[size->rate],
                size->n, subject->interleaved ? ", parity interleaved" : "");
    return show_charts(figure, &chart, 1);
}
