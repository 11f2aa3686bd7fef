/* The outer code (clause 6.1.1). A message is k_bch packed bits and a word is k_ldpc. */
#pragma once

#include "mode/tables.h"

struct bch;

enum { BCH_FAILED = -1 };

struct bch *bch_open(const struct code_size *size);
void bch_close(struct bch *bch);

/* `word` may be `message` itself. */
void bch_encode(const struct bch *bch, const uint8_t *message, uint8_t *word);

/*
 * Corrects up to t errors in place and returns their number. With more, it returns BCH_FAILED and
 * leaves the word alone. The message is the start of the word.
 */
int bch_decode(struct bch *bch, uint8_t *word);
