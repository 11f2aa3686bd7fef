#include "bicm/bit_interleaver.h"

#include <stdlib.h>
#include <string.h>

#include "base/transpose.h"

struct bit_interleaver {
    int n, k;
    enum ldpc_order order, column_order; /* of the parity: outside, and in the columns */
    struct matrix parity;

    /* The first rows, which the twist fills from the ends of columns, are moved bit by bit. */
    int *head, head_size;
    struct matrix body;

    bool regroups; /* the demultiplexer needs a pass of its own */
    struct matrix groups, demuxed_groups;

    int8_t *word, *work[2], *unpacked[2];
};

static bool moves_bits(const struct demux *demux)
{
    for (int j = 0; demux && j < demux->size; j++)
        if (demux->take[j] != j)
            return true;
    return false;
}

/* A `demux` whose groups divide a row only changes the order in which the columns are read. */
static void set_columns(struct bit_interleaver *self, const struct bit_layout *layout,
                        const struct demux *demux)
{
    int columns = layout->columns, rows = layout->n / columns, head_rows = 0;

    for (int c = 0; c < columns; c++)
        head_rows = MAX(head_rows, layout->twist[c]);
    self->head_size = head_rows * columns;
    self->head = NEW(int, self->head_size);
    self->body = matrix_of(rows - head_rows, columns, rows);
    for (int j = 0; j < columns; j++) {
        int place = demux ? j - j % demux->size + demux->take[j % demux->size] : j;
        int column = layout->order[place], twist = layout->twist[column];
        self->body.start[j] = column * rows + head_rows - twist;
        for (int r = 0; r < head_rows; r++)
            self->head[r * columns + j] = column * rows + (r + rows - twist) % rows;
    }
}

static void set_groups(struct bit_interleaver *self, const struct demux *demux)
{
    int groups = self->n / demux->size;

    self->regroups = true;
    self->groups = self->demuxed_groups = matrix_of(groups, demux->size, groups);
    for (int j = 0; j < demux->size; j++)
        self->demuxed_groups.start[j] = demux->take[j] * groups;
}

struct bit_interleaver *bit_interleaver_open(const struct bit_layout *layout,
                                             const struct demux *demux, enum ldpc_order order)
{
    struct bit_interleaver *self = NEW(struct bit_interleaver, 1);
    bool composes = moves_bits(demux) && layout->columns % demux->size == 0;
    int room = ROUND_UP(layout->n, ALLOC_ALIGNMENT);

    self->n = layout->n;
    self->k = layout->k;
    self->order = order;
    self->column_order = layout->parity ? LDPC_INTERLEAVED : LDPC_NATURAL;
    self->parity = matrix_of(LDPC_LANES, (layout->n - layout->k) / LDPC_LANES, LDPC_LANES);
    set_columns(self, layout, composes ? demux : NULL);
    if (moves_bits(demux) && !composes)
        set_groups(self, demux);

    self->word = NEW(int8_t, room);
    for (int i = 0; i < 2; i++) {
        self->work[i] = NEW(int8_t, room);
        self->unpacked[i] = NEW(int8_t, room);
    }
    return self;
}

struct bit_interleaver *bit_interleaver_for(const struct plp *plp, struct error *err)
{
    struct bit_layout layout;
    struct demux demux;

    if (!bit_layout_of(plp, &layout, err) || !demux_of(plp, &demux, err))
        return NULL;
    return bit_interleaver_open(&layout, &demux, LDPC_INTERLEAVED);
}

void bit_interleaver_close(struct bit_interleaver *self)
{
    if (!self)
        return;
    for (int i = 0; i < 2; i++) {
        free(self->work[i]);
        free(self->unpacked[i]);
    }
    free(self->word);
    free(self->head);
    free(self);
}

static void reorder_parity(const struct bit_interleaver *self, const int8_t *in,
                           enum ldpc_order wanted, int8_t *out)
{
    memcpy(out, in, self->k);
    if (wanted == LDPC_INTERLEAVED)
        matrix_split(&self->parity, in + self->k, out + self->k);
    else
        matrix_merge(&self->parity, in + self->k, out + self->k);
}

static void read_rows(const struct bit_interleaver *self, const int8_t *word, int8_t *restrict rows)
{
    for (int i = 0; i < self->head_size; i++)
        rows[i] = word[self->head[i]];
    matrix_merge(&self->body, word, rows + self->head_size);
}

static void write_rows(const struct bit_interleaver *self, const int8_t *rows,
                       int8_t *restrict word)
{
    for (int i = 0; i < self->head_size; i++)
        word[self->head[i]] = rows[i];
    matrix_split(&self->body, rows + self->head_size, word);
}

/* One column moves nothing, so its pass is left out where another writes the output. */
static bool needs_columns(const struct bit_interleaver *self)
{
    return self->body.width > 1 || (self->order == self->column_order && !self->regroups);
}

void interleave_llrs(struct bit_interleaver *self, const int8_t *in, int8_t *out)
{
    if (self->order != self->column_order) {
        int8_t *word = needs_columns(self) || self->regroups ? self->word : out;
        reorder_parity(self, in, self->column_order, word);
        in = word;
    }
    if (needs_columns(self)) {
        read_rows(self, in, out);
        in = out;
    }
    if (self->regroups) {
        matrix_split(&self->groups, in, self->work[0]);
        matrix_merge(&self->demuxed_groups, self->work[0], out);
    }
}

void deinterleave_llrs(struct bit_interleaver *self, const int8_t *in, int8_t *out)
{
    int8_t *word = self->order != self->column_order ? self->word : out;

    if (self->regroups) {
        int8_t *rows = needs_columns(self) ? self->work[1] : word;
        matrix_split(&self->demuxed_groups, in, self->work[0]);
        matrix_merge(&self->groups, self->work[0], rows);
        in = rows;
    }
    if (needs_columns(self)) {
        write_rows(self, in, word);
        in = word;
    }
    if (self->order != self->column_order)
        reorder_parity(self, in, self->order, out);
}

typedef void llr_move(struct bit_interleaver *self, const int8_t *in, int8_t *out);

static void move_bits(struct bit_interleaver *self, llr_move *move, const uint8_t *in, uint8_t *out)
{
    self->body.kernels->unpack(in, CEIL_DIV(self->n, 8), self->unpacked[0]);
    move(self, self->unpacked[0], self->unpacked[1]);
    self->body.kernels->pack(self->unpacked[1], CEIL_DIV(self->n, 8), out);
}

void interleave_bits(struct bit_interleaver *self, const uint8_t *in, uint8_t *out)
{
    move_bits(self, interleave_llrs, in, out);
}

void deinterleave_bits(struct bit_interleaver *self, const uint8_t *in, uint8_t *out)
{
    move_bits(self, deinterleave_llrs, in, out);
}
