/* What the lowest carriers of a mode hold: in the first symbols of a frame, and in its last. */
#include <stdlib.h>

#include "ofdm/carriers.h"
#include "t2plot/pictures.h"

enum role { ROLE_DATA, ROLE_SCATTERED, ROLE_CONTINUAL, ROLE_EDGE, ROLE_RESERVED, ROLE_COUNT };

static const struct {
    const char *title;
    char letter;
    int colour;
} roles[ROLE_COUNT] = {{"data", '.', PALE},
                       {"scattered or P2 pilot", 'S', 1},
                       {"continual pilot", 'C', 2},
                       {"edge pilot", 'E', 3},
                       {"reserved tone", 'R', 7}};

enum { MOST_P2_ROWS = 2, MOST_ROWS = 24, GAP = -1, ROW_LABEL = 8 };

struct pilot_grid {
    struct geometry g;
    struct carriers *carriers;
    struct window window;
    int rows;
    int symbols[MOST_ROWS]; /* of each row, or GAP for some that are left out */
};

/* The last P2 symbols, a whole cycle of the pattern or more, and the frame's last symbol. */
static void choose_rows(struct pilot_grid *grid)
{
    enum { LEAST_DATA_ROWS = 12 };
    const struct geometry *g = &grid->g;
    int end = MIN(g->l_f - 1, g->n_p2 + MAX(g->dy, LEAST_DATA_ROWS));

    for (int l = MAX(g->n_p2 - MOST_P2_ROWS, 0); l < end; l++)
        grid->symbols[grid->rows++] = l;
    if (end < g->l_f - 1)
        grid->symbols[grid->rows++] = GAP;
    grid->symbols[grid->rows++] = g->l_f - 1;
}

/* A new array of enum role, by carrier. */
static uint8_t *roles_of(const struct pilot_grid *grid, int l)
{
    const struct symbol_map *map = carriers_symbol(grid->carriers, l);
    uint8_t *row = NEW(uint8_t, grid->g.k_total);

    for (int i = 0; i < map->reserved_count; i++)
        row[map->reserved[i]] = ROLE_RESERVED;
    for (int i = 0; i < map->pilot_count; i++)
        row[map->pilots[i]] = map->kinds[i] & PILOT_EDGE        ? ROLE_EDGE
                              : map->kinds[i] & PILOT_SCATTERED ? ROLE_SCATTERED
                                                                : ROLE_CONTINUAL;
    return row;
}

static const char *symbol_kind(const struct geometry *g, int l)
{
    return l < g->n_p2 ? "P2" : g->closing && l == g->l_f - 1 ? "FC" : "";
}

/* One character for each carrier of each symbol: any scaling would show false patterns. */
static void type_grid(struct figure *figure, const struct pilot_grid *grid)
{
    enum { TICK = 12 };
    int first = grid->window.first, end = first + grid->window.count;

    gnuplot_printf(figure, "%-*s", ROW_LABEL, "symbol");
    for (int k = first; k < end; k += TICK)
        gnuplot_printf(figure, k + TICK < end ? "%-12d" : "%d\n", k);
    for (const int *l = grid->symbols; l < grid->symbols + grid->rows; l++) {
        if (*l == GAP) {
            gnuplot_printf(figure, "%*s\n", ROW_LABEL - 1, ":");
            continue;
        }
        uint8_t *row = roles_of(grid, *l);
        gnuplot_printf(figure, "%-2s%*d ", symbol_kind(&grid->g, *l), ROW_LABEL - 3, *l);
        for (int k = first; k < end; k++)
            gnuplot_printf(figure, "%c", roles[row[k]].letter);
        gnuplot_printf(figure, "\n");
        free(row);
    }
    gnuplot_printf(figure,
                   "Pilots: S scattered or P2, C continual, E edge.  R reserved tone.  . data\n");
}

static void plot_grid(struct figure *figure, const struct pilot_grid *grid)
{
    struct window window = grid->window;

    gnuplot_printf(figure, "$grid <<END\n");
    for (int i = 0; i < grid->rows; i++) {
        uint8_t *row = grid->symbols[i] == GAP ? NULL : roles_of(grid, grid->symbols[i]);
        for (int k = window.first; row && k < window.first + window.count; k++)
            gnuplot_printf(figure, "%d %d %d\n", k, grid->symbols[0] + i, row[k]);
        free(row);
    }
    gnuplot_printf(figure, "END\nunset grid\nset key below\nset yrange [%d:%d]\nset ytics (",
                   grid->symbols[0] + grid->rows, grid->symbols[0] - 1);
    for (int i = 0; i < grid->rows; i++) {
        int l = grid->symbols[i];
        gnuplot_printf(figure, l == GAP ? "'...'" : "'%s %d'", symbol_kind(&grid->g, MAX(l, 0)), l);
        gnuplot_printf(figure, " %d%s", grid->symbols[0] + i, i + 1 < grid->rows ? ", " : ")\n");
    }
    gnuplot_xrange(figure, window.first - 1, window.first + window.count);
    gnuplot_labels(figure, "carrier", "symbol");
    gnuplot_printf(figure, "plot ");
    for (int role = 0; role < ROLE_COUNT; role++)
        gnuplot_printf(
            figure, "$grid using 1:($3 == %d ? $2 : NaN) with points pt 7 lc %d title '%s'%s", role,
            roles[role].colour, roles[role].title, role + 1 < ROLE_COUNT ? ", " : "\n");
}

bool draw_pilots(struct figure *figure, const struct subject *subject, struct error *err)
{
    enum { USUAL_CARRIERS = 97 };
    const struct mode *mode = subject->config->mode;
    struct pilot_grid grid = {.g = geometry_of(mode)};
    bool text = figure->format == PICTURE_TEXT;

    if (!subject_window(subject, grid.g.k_total, text ? figure->width - ROW_LABEL : USUAL_CARRIERS,
                        "carriers", &grid.window, err))
        return false;
    if (text && figure->range[0] != figure->range[1])
        return refuse(err, "as text, this picture takes --skip and --count, not --range");
    char *title = text_printf("Pilot pattern PP%d in %dK, carriers %d to %d of %d",
                              mode->pilots - PP1 + 1, grid.g.n_fft / 1024, grid.window.first,
                              grid.window.first + grid.window.count - 1, grid.g.k_total);
    grid.carriers = carriers_open(mode);
    choose_rows(&grid);
    if (text) {
        gnuplot_bypass(figure, title);
        type_grid(figure, &grid);
    } else {
        gnuplot_title(figure, "set title ", "%s", title);
        plot_grid(figure, &grid);
    }
    carriers_close(grid.carriers);
    free(title);
    return true;
}
