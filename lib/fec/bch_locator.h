/* Finds the errors in a BCH word from its remainder, by algebra in GF(2^m). */
#pragma once

#include "fec/code_tables.h"

struct bch_locator;

struct bch_locator *bch_locator_open(const struct code_size *size);
void bch_locator_close(struct bch_locator *locator);

/*
 * From the packed remainder of a word by the generator, lists the positions of its wrong bits and
 * returns their number. With more than t, that is BCH_FAILED.
 */
int bch_locate(const struct bch_locator *locator, const uint8_t *remainder,
               int positions[BCH_MAX_T]);
