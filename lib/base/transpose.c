#include "base/transpose.h"

#include <string.h>

struct matrix matrix_of(int rows, int width, int pitch)
{
    struct matrix matrix = {transpose_kernels(cpu_level()), rows, width, {0}};

    for (int j = 0; j < width; j++)
        matrix.start[j] = j * pitch;
    return matrix;
}

/* Where a strip is narrower than the matrix, the last one overlaps its neighbour. */
static void move_strips(const struct matrix *m, bool merging, int row, int rows, const int8_t *in,
                        int8_t *out)
{
    struct strip strip = {MIN(m->width, TILE_WIDTH), m->width, rows, NULL};

    for (int done = 0; done < m->width; done += strip.width) {
        int place = MIN(done, m->width - strip.width), at = row * m->width + place;
        strip.start = m->start + place;
        if (merging)
            m->kernels->merge(&strip, in + row, out + at);
        else
            m->kernels->split(&strip, in + at, out + row);
    }
}

/* Moves the rows that kernels can without touching a byte past the end; returns their number. */
static int move_tiles(const struct matrix *m, bool merging, const int8_t *in, int8_t *out)
{
    bool dense = strip_is_dense(&(struct strip){.stride = m->width});
    int safe = dense ? m->rows : m->rows - (TILE_WIDTH - 1) / m->width;

    if (safe < TILE_ROWS)
        return 0;
    move_strips(m, merging, 0, safe - safe % TILE_ROWS, in, out);
    if (safe % TILE_ROWS)
        move_strips(m, merging, safe - TILE_ROWS, TILE_ROWS, in, out);
    return safe;
}

void matrix_split(const struct matrix *m, const int8_t *rows, int8_t *planes)
{
    if (m->width == 1) {
        memcpy(planes + m->start[0], rows, m->rows);
        return;
    }
    for (int r = move_tiles(m, false, rows, planes); r < m->rows; r++)
        for (int j = 0; j < m->width; j++)
            planes[m->start[j] + r] = rows[r * m->width + j];
}

void matrix_merge(const struct matrix *m, const int8_t *planes, int8_t *rows)
{
    if (m->width == 1) {
        memcpy(rows, planes + m->start[0], m->rows);
        return;
    }
    for (int r = move_tiles(m, true, planes, rows); r < m->rows; r++)
        for (int j = 0; j < m->width; j++)
            rows[r * m->width + j] = planes[m->start[j] + r];
}
