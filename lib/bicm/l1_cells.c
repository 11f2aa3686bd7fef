#include "bicm/l1_cells.h"

#include <stdlib.h>

#include "bicm/bit_interleaver.h"
#include "bicm/demapper.h"
#include "bicm/mapper.h"
#include "mode/tables.h"

static struct modulation l1_modulation(int constellation, int bit_count)
{
    struct alphabet alphabet = alphabet_standard(constellation, RATE_1_2);

    return (struct modulation){.alphabet = alphabet, .cells = bit_count / alphabet.bits};
}

static struct bit_layout l1_layout(int constellation, int bit_count)
{
    return bit_layout_plain(bit_count,
                            constellation >= MOD_16QAM ? 2 * constellation_bits(constellation) : 1);
}

static struct bit_interleaver *l1_interleaver(int constellation, int bit_count)
{
    struct demux demux = demux_standard(FEC_SHORT, constellation, RATE_1_2);
    struct bit_layout layout = l1_layout(constellation, bit_count);

    return bit_interleaver_open(&layout, &demux, LDPC_NATURAL);
}

void l1_map(int constellation, const uint8_t *bits, int bit_count, cf32 *cells)
{
    struct modulation modulation = l1_modulation(constellation, bit_count);
    struct bit_interleaver *interleaver = l1_interleaver(constellation, bit_count);
    struct mapper *mapper = mapper_new(&modulation.alphabet);
    uint8_t *words = NEW(uint8_t, CEIL_DIV(bit_count, 8));

    interleave_bits(interleaver, bits, words);
    map_cells(mapper, words, modulation.cells, cells);
    free(words);
    free(mapper);
    bit_interleaver_close(interleaver);
}

void l1_tap_interleaved(const struct tap *tap, int constellation, const uint8_t *bits,
                        int bit_count)
{
    if (tap->point != TP_POST_INTERLEAVED)
        return;

    struct bit_layout layout = l1_layout(constellation, bit_count);
    struct bit_interleaver *interleaver = bit_interleaver_open(&layout, NULL, LDPC_NATURAL);
    uint8_t rows[FEC_SHORT / 8];

    interleave_bits(interleaver, bits, rows);
    tap_bits(tap, TP_POST_INTERLEAVED, rows, bit_count);
    bit_interleaver_close(interleaver);
}

void l1_demap(int constellation, const soft *cells, int bit_count, int8_t *llrs)
{
    struct modulation modulation = l1_modulation(constellation, bit_count);
    struct bit_interleaver *interleaver = l1_interleaver(constellation, bit_count);
    struct demapper *demapper = demapper_open(&modulation, DEMAP_STRICT);
    int8_t *words = NEW(int8_t, bit_count);

    /* L1 has few cells and a low rate, where the exact metric gains most. */
    demap(demapper, METRIC_EXACT, cells, words);
    deinterleave_llrs(interleaver, words, llrs);
    free(words);
    demapper_close(demapper);
    bit_interleaver_close(interleaver);
}
