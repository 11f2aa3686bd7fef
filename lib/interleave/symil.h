/* The symbol (frequency) interleaver of clause 8.5, and its variants; see t2pipe-methods(7). */
#pragma once

#include "interleave/address_generator.h"
#include "stage/stage.h"

enum { SYMIL_MAX_CODES = 4, SYMIL_CODE_BITS = ADDRESS_MAX_BITS - 1 };

/* What the keys fft, symil-codes, symil-scheme and symil-taps come to. */
struct symil_design {
    int bits;       /* of an address: log2 of the FFT size */
    unsigned taps;  /* as in struct address_rule */
    bool odd_even;  /* even symbols are permuted on writing; otherwise all are on reading */
    int code_count; /* symbol l has code l mod code_count */
    uint8_t codes[SYMIL_MAX_CODES][SYMIL_CODE_BITS];
};

/* Reads those four keys only. */
bool symil_design_of(const struct mode *mode, struct symil_design *design, struct error *err);

/* Refuses a symbol that is larger than the FFT. */
bool symil_check_cells(const struct symil_design *design, int cells, struct error *err);

/* The even number of symbols after which the permutations repeat. */
int symil_period(const struct symil_design *design);

/* For each cell of symbol l in turn, its place after interleaving. */
void symil_places(const struct symil_design *design, int64_t l, int cells, uint16_t *places);

struct symil;

/* Reads the same four keys, so that a receiver can open one as soon as it has seen P1. It moves
 * whole cells, and refuses a mode that needs more. */
struct symil *symil_open(const struct mode *mode, struct error *err);

/* Symbol l, of `cells` cells: geometry_symbol_cells(), in a T2 frame. No overlap. */
void symil_interleave(struct symil *symil, int64_t l, int cells, const any_cell *in, any_cell *out);
void symil_deinterleave(struct symil *symil, int64_t l, int cells, const any_cell *in,
                        any_cell *out);

/* For a caller that moves the cells itself: where each interleaved one comes from. */
const uint16_t *symil_origins(struct symil *symil, int64_t l, int cells);

void symil_close(struct symil *symil);

/* Block stages on T2 frames; with the option `cells`, running stages on symbols of that size. */
extern const struct stage_type symil_stage, symdeil_stage;
